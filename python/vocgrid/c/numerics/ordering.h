/* Orders a sparse matrix for elimination along its diagonal, and finds the entries that fill in.
 *
 * The next pivot is the one with the fewest entries in its row times those in its column, as
 * Markowitz proposed. A radial feeder is so taken from its ends inwards, with no fill. Among
 * equals, the one that has waited longest goes first. That interleaves branches, which a processor
 * can then work on side by side. */
#ifndef VOCGRID_ORDERING_H
#define VOCGRID_ORDERING_H

#include <stdint.h>
#include <stdlib.h>

#include "arithmetic.h"

/* Where a square matrix has entries, apart from its diagonal. A place may be listed twice. */
typedef struct {
    size_t size, count;
    size_t wanted; /* Only the first so many unknowns have a right side, or are asked for. */
    const uint32_t *rows, *columns;
} Pattern;

enum { ROW, COLUMN };
#define NOWHERE UINT32_MAX

typedef struct {
    uint32_t at[2];   /* its row and its column */
    uint32_t next[2]; /* entry in each of them */
} Entry;

typedef struct {
    uint32_t first[2], live[2]; /* the entries in its row and in its column */
    uint32_t heap_place, position;
    uint64_t rank;
} Pivot;

typedef struct {
    size_t wanted;
    size_t unwanted; /* how many pivots went before any that is wanted, and need no solving */
    Pivot *pivots;
    Entry *entries;
    size_t count, room;
    uint32_t *table; /* finds an entry by its place, and has twice the room */
    uint32_t *heap, waiting, clock;
    bool solving; /* whether the unwanted pivots are past */
} Ordering;

static inline uint32_t *ordering_lookup(const Ordering *o, uint32_t row, uint32_t column) {
    const uint64_t hash = (((uint64_t)row << 32 | column) * 0x9E3779B97F4A7C15u) >> 32;
    for (size_t k = (size_t)hash;; k++) {
        uint32_t *const slot = o->table + (k & (2 * o->room - 1));
        if (*slot == NOWHERE ||
            (o->entries[*slot].at[ROW] == row && o->entries[*slot].at[COLUMN] == column))
            return slot;
    }
}

static COLD bool ordering_grow(Ordering *o) {
    if (o->room > SIZE_MAX / 4 / sizeof(Entry) || o->room > NOWHERE / 4) return false;
    o->room = o->room ? 2 * o->room : 64;
    Entry *entries = realloc(o->entries, o->room * sizeof *entries);
    if (!entries) return false;
    o->entries = entries;
    free(o->table);
    if (!(o->table = malloc(2 * o->room * sizeof *o->table))) return false;
    EACH(k, 2 * o->room) o->table[k] = NOWHERE;
    EACH(k, o->count) *ordering_lookup(o, entries[k].at[ROW], entries[k].at[COLUMN]) = (uint32_t)k;
    return true;
}

static APART bool ordering_add(Ordering *o, uint32_t row, uint32_t column) {
    if (o->count == o->room && !ordering_grow(o)) return false;
    uint32_t *const slot = ordering_lookup(o, row, column);
    if (*slot != NOWHERE) return true;
    Entry *entry = o->entries + (*slot = (uint32_t)o->count++);
    *entry = (Entry){{row, column}, {NOWHERE, NOWHERE}};
    if (row == column) return true;
    EACH(side, 2) {
        Pivot *pivot = o->pivots + entry->at[side];
        entry->next[side] = pivot->first[side];
        pivot->first[side] = *slot;
        pivot->live[side]++;
    }
    return true;
}

/* Ranks a waiting pivot anew, and moves it to its place in the heap. One that is not wanted goes
 * ahead of all others, unless its fill would cost a solution more than it does itself. */
static APART void ordering_rank(Ordering *o, uint32_t k) {
    Pivot *const pivots = o->pivots;
    const uint64_t rows = pivots[k].live[ROW], columns = pivots[k].live[COLUMN];
    const uint64_t fill = rows * columns < INT32_MAX ? rows * columns : INT32_MAX;
    const uint64_t solved = o->solving || k < o->wanted || fill > rows + columns + 3;
    const uint64_t rank = pivots[k].rank = solved << 63 | fill << 32 | o->clock++;
    size_t place = pivots[k].heap_place;
    for (;;) {
        size_t other = 2 * place + 1;
        if (other + 1 < o->waiting && pivots[o->heap[other + 1]].rank < pivots[o->heap[other]].rank)
            other++;
        if (place && pivots[o->heap[(place - 1) / 2]].rank > rank)
            other = (place - 1) / 2;
        else if (other >= o->waiting || pivots[o->heap[other]].rank > rank)
            break;
        pivots[o->heap[place] = o->heap[other]].heap_place = (uint32_t)place;
        place = other;
    }
    pivots[o->heap[place] = k].heap_place = (uint32_t)place;
}

/* Lists the waiting pivots that pivot k meets along one side, and takes it out of their counts. */
static inline size_t ordering_leave(Ordering *o, uint32_t k, int side, uint32_t *met) {
    size_t count = 0;
    for (uint32_t e = o->pivots[k].first[side]; e != NOWHERE; e = o->entries[e].next[side]) {
        const uint32_t other = o->entries[e].at[!side];
        if (o->pivots[other].position != NOWHERE) continue;
        o->pivots[other].live[!side]--;
        met[count++] = other;
    }
    return count;
}

/* Gives each pivot its position, and lists all entries of the factors. False without memory. */
static COLD UNUSED bool ordering_find(Ordering *o, const Pattern *pattern) {
    const uint32_t size = (uint32_t)pattern->size;
    *o = (Ordering){.wanted = pattern->wanted};
    o->pivots = malloc((size + 1) * sizeof *o->pivots);
    o->heap = malloc(3 * ((size_t)size + 1) * sizeof *o->heap);
    if (!o->pivots || !o->heap) return false;
    EACH(k, size) o->pivots[k] = (Pivot){{NOWHERE, NOWHERE}, {0, 0}, (uint32_t)k, NOWHERE, 0};
    EACH(k, pattern->count) {
        if (!ordering_add(o, pattern->rows[k], pattern->columns[k])) return false;
    }
    for (uint32_t k = 0; k < size; k++) {
        if (!ordering_add(o, k, k)) return false;
        o->waiting++;
        ordering_rank(o, k);
    }
    for (uint32_t position = 0; position < size; position++) {
        const uint32_t k = o->heap[0], last = o->heap[--o->waiting];
        o->solving |= (bool)(o->pivots[k].rank >> 63);
        o->unwanted += !o->solving;
        o->pivots[k].position = position;
        o->pivots[last].heap_place = 0;
        if (o->waiting) ordering_rank(o, last);

        uint32_t *const columns = o->heap + size, *const rows = columns + size;
        const size_t width = ordering_leave(o, k, ROW, columns);
        const size_t height = ordering_leave(o, k, COLUMN, rows);
        EACH(i, height) {
            EACH(j, width) {
                if (!ordering_add(o, rows[i], columns[j])) return false;
            }
        }
        EACH(i, height) ordering_rank(o, rows[i]);
        EACH(j, width) ordering_rank(o, columns[j]);
    }
    return true;
}

static inline void ordering_free(Ordering *o) {
    free(o->pivots), free(o->entries), free(o->table), free(o->heap);
}

#endif
