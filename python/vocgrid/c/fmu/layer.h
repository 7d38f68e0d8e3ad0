/* What fmi2.c and fmi3.c share. In their functions, the instance is called c. */
#ifndef VOCGRID_LAYER_H
#define VOCGRID_LAYER_H

#include "derivative.h"
#include "state.h"
#include "stepper.h"

/* Whether a call is in its place in the calling sequence. */
#define WHEN(modes) allowed(c, modes, __func__)
#define EXCHANGE(modes) (WHEN(modes) && of_kind(c, false, __func__))
#define COSIMULATION(modes) (WHEN(modes) && of_kind(c, true, __func__))

/* Errors are all that is logged, and they always are. */
#define LOG_CATEGORY "logStatusError"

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
        if (!categories[k] || strcmp(categories[k], LOG_CATEGORY))
            return fail(m, "the only log category is " LOG_CATEGORY);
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
