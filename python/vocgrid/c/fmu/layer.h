/* What fmi2.c and fmi3.c share. In their functions, the instance is called c. */
#ifndef VOCGRID_LAYER_H
#define VOCGRID_LAYER_H

#include "derivative.h"
#include "state.h"
#include "stepper.h"

#define JOIN(a, b) a##b
#define WITH_UNDERSCORE(name) JOIN(name, _)

/* Whether a call is in its place in the calling sequence. */
#define WHEN(modes) allowed(c, modes, __func__)
#define EXCHANGE(modes) (WHEN(modes) && of_kind(c, false, __func__))
#define COSIMULATION(modes) (WHEN(modes) && of_kind(c, true, __func__))

/* A call that fails and leaves the instance whole has been discarded. */
#define DISCARDED (c && ((Instance *)c)->state.mode != FAILED)

/* Failed calls are all that is logged, and they always are. */
#define LOG_CATEGORY(is_error) ((is_error) ? "logStatusError" : "logStatusDiscard")

/* The bodies of the functions that get and set Integers and Booleans. */
#define GET_TYPED(type, Type) \
    bool done = c && present(c, vr, count) && present(c, values, count); \
    for (size_t k = 0; done && k < count; k++) { \
        double value = 0; \
        done = has_type(c, vr[k], type) && get_one(c, vr[k], &value); \
        values[k] = (Type)casadi_fmax(INT32_MIN, casadi_fmin(value, INT32_MAX)); \
    } \
    return STATUS(done)
#define SET_TYPED(type) \
    bool done = c && (!count || WHEN(SETTING_UP | EVENT | STEPPING)) && present(c, vr, count) && \
                present(c, values, count); \
    for (size_t k = 0; done && k < count; k++) \
        done = \
            has_type(c, vr[k], type) && set_one(c, vr[k], type == 'B' ? !!values[k] : values[k]); \
    return STATUS(done)

static ALWAYS bool of_kind(Instance *m, bool cosimulation, const char *function) {
    return m->cosimulation == cosimulation ||
           fail(m, "%s is only for %s", function,
                cosimulation ? "co-simulation" : "model exchange");
}

static inline bool none(Instance *m, size_t count, const char *things) {
    return count == 0 || fail(m, "the model has no %s", things);
}

static inline bool known_categories(Instance *m, const char *const *categories, size_t count) {
    if (!present(m, categories, count)) return false;
    for (size_t k = 0; k < count; k++) {
        const char *name = categories[k] ? categories[k] : "";
        if (strcmp(name, LOG_CATEGORY(true)) && strcmp(name, LOG_CATEGORY(false)))
            return fail(m, "the log categories are %s and %s", LOG_CATEGORY(true),
                        LOG_CATEGORY(false));
    }
    return true;
}

/* Copies a message with its special characters doubled. */
static inline void escape(char *copy, const char *message, const char *special) {
    for (; *message; message++) {
        if (strchr(special, *message)) *copy++ = *message;
        *copy++ = *message;
    }
    *copy = 0;
}

#endif
