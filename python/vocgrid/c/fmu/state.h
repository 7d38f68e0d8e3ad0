/* Saves, restores and serialises all that an instance remembers. */
#ifndef VOCGRID_STATE_H
#define VOCGRID_STATE_H

#include "core.h"

/* A snapshot is plain bytes: this, and then the implicit solver's memory. */
typedef struct {
    uint64_t checksum; /* of the model's token and of all that follows, once serialised */
    uint64_t cosimulation;
    State state;
} Snapshot;

static inline size_t snapshot_size(const Instance *m) { return sizeof(Snapshot) + m->solver_bytes; }

/* FNV-1a */
static inline uint64_t checksum_of(const unsigned char *bytes, size_t size) {
    uint64_t sum = 14695981039346656037u;
    for (const char *c = MODEL_TOKEN; *c; c++) sum = (sum ^ (unsigned char)*c) * 1099511628211u;
    for (size_t k = sizeof sum; k < size; k++) sum = (sum ^ bytes[k]) * 1099511628211u;
    return sum;
}

static inline bool snapshot_fits(Instance *m, const Snapshot *snapshot) {
    return present(m, snapshot, 1) && (snapshot->cosimulation == m->cosimulation ||
                                       fail(m, "the saved state is of another kind of instance"));
}

/* Allocates *slot unless it holds a snapshot to overwrite. */
static inline bool snapshot_ready(Instance *m, void **slot) {
    if (!present(m, slot, 1)) return false;
    if (*slot) return snapshot_fits(m, *slot);
    Snapshot *snapshot = *slot = calloc(1, snapshot_size(m));
    if (!snapshot) return fail(m, "there is no memory for a saved state");
    snapshot->cosimulation = m->cosimulation;
    return true;
}

static inline bool save_state(Instance *m, void **slot) {
    if (!snapshot_ready(m, slot)) return false;
    Snapshot *snapshot = *slot;
    memcpy(&snapshot->state, &m->state, sizeof m->state);
    if (m->solver_memory) memcpy(snapshot + 1, m->solver_memory, m->solver_bytes);
    return true;
}

static inline bool restore_state(Instance *m, const Snapshot *snapshot) {
    if (!snapshot_fits(m, snapshot)) return false;
    memcpy(&m->state, &snapshot->state, sizeof m->state);
    if (m->solver) m->solver->reduced = m->solver->has_factors = false;
    if (m->solver_memory) memcpy(m->solver_memory, snapshot + 1, m->solver_bytes);
    return true;
}

static inline bool free_state(void **slot) {
    if (slot) free(*slot), *slot = NULL;
    return true;
}

static inline bool serialized_size(Instance *m, const Snapshot *snapshot, size_t *size) {
    if (!snapshot_fits(m, snapshot) || !present(m, size, 1)) return false;
    *size = snapshot_size(m);
    return true;
}

static inline bool serialize_state(Instance *m, const Snapshot *snapshot, void *bytes,
                                   size_t size) {
    if (!snapshot_fits(m, snapshot) || !present(m, bytes, 1)) return false;
    if (size < snapshot_size(m)) return fail(m, "the buffer is too small for the serialized state");
    const uint64_t checksum = checksum_of((const unsigned char *)snapshot, snapshot_size(m));
    memcpy(bytes, snapshot, snapshot_size(m));
    memcpy(bytes, &checksum, sizeof checksum);
    return true;
}

static inline bool deserialize_state(Instance *m, const void *bytes, size_t size, void **slot) {
    uint64_t head[2] = {0}; /* The bytes need not be aligned. */
    if (!present(m, bytes, 1) || !present(m, slot, 1)) return false;
    if (size >= snapshot_size(m)) memcpy(head, bytes, sizeof head);
    if (size < snapshot_size(m) || head[1] != m->cosimulation ||
        head[0] != checksum_of(bytes, snapshot_size(m)))
        return fail(m,
                    "the serialized state is damaged, or is of another model or kind of instance");
    /* The standard does not promise that *slot is initialised. */
    *slot = NULL;
    if (!snapshot_ready(m, slot)) return false;
    memcpy(*slot, bytes, snapshot_size(m));
    return true;
}

#endif
