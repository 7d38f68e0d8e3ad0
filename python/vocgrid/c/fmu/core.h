/* Gets and sets the variables of an instance, and computes each only when it is needed. */
#ifndef VOCGRID_CORE_H
#define VOCGRID_CORE_H

#include "instance.h"

static ALWAYS bool checks_hold(Instance *m, const double *checks, size_t count,
                               const char *const *messages) {
    EACH(k, count) {
        if (checks[k] != 1) return fail(m, "%s (at t = %g s)", messages[k], m->state.value[TIME]);
    }
    return true;
}

static COLD void report_not_finite(Instance *m, size_t first) {
    while (first + 1 < N_VARIABLES && isfinite(m->state.value[first])) first++;
    report(m, "%s is not finite at t = %g s", model_names[first], m->state.value[TIME]);
}

static ALWAYS bool finite_group(Instance *m, size_t first, size_t count) {
    return all_finite(m->state.value + first, count) || (report_not_finite(m, first), false);
}

static APART bool prepare(Instance *m) {
    State *s = &m->state;
    if (s->stale & STALE_PREPARED) {
        model_prepare(s->value, s->prepared, m->scratch.work);
        memcpy(s->value + CALCULATED, s->prepared, N_CALCULATED * sizeof(double));
        if (!checks_hold(m, s->prepared + N_CALCULATED, N_SETTING_CHECKS, model_setting_messages))
            return false;
        if (!finite_group(m, CALCULATED, N_CALCULATED)) return false;
    }
    if (s->stale & STALE_START) {
        SCRATCH(m, start);
        model_start(s->value, start, m->scratch.work);
        memcpy(s->value + STATES, start, N_STATES * sizeof(double));
        if (!checks_hold(m, start + N_STATES, N_START_CHECKS, model_start_messages)) return false;
        if (!finite_group(m, STATES, N_STATES)) return false;
    }
    s->stale &= ~(unsigned)(STALE_PREPARED | STALE_START);
    return true;
}

/* An empty group is passed as NULL, for its place is that of the next, which may be written to. */
#define AT_NOW(s) \
    (s)->value + TIME, N_STATES ? (s)->value + STATES : NULL, \
        N_INPUTS ? (s)->value + FAST_INPUTS : NULL, (s)->prepared + COEFFICIENTS

#define RESULTS(s) PROGRAM(results), (s)->prepared + COEFFICIENTS + RESULT_COEFFICIENTS

/* Slots for the program `results` at a point that is not the instance's own. */
static inline double *slots_at(Instance *m, double t, const double *x, const double *u) {
    double *const w = m->scratch.work;
    w[TIME] = t;
    memcpy(w + STATES, x, N_STATES * sizeof *w);
    memcpy(w + FAST_INPUTS, u, N_FAST_INPUTS * sizeof *w);
    return w;
}

static ALWAYS void derivatives_at(Instance *m, double t, const double *x, const double *u,
                                  double *dx) {
#if ROLLED
    model_run(RESULTS(&m->state), slots_at(m, t, x, u));
    memcpy(dx, m->scratch.work + DERIVATIVES, N_STATES * sizeof *dx);
#else
    model_derivatives(&t, x, u, m->state.prepared + COEFFICIENTS, dx, m->scratch.work);
#endif
}

static APART void partials_at(Instance *m, double t, const double *x, const double *u, double *y) {
    model_differentiate(RESULTS(&m->state), slots_at(m, t, x, u), y);
}

static ALWAYS bool running_checks_hold(Instance *m) {
    SCRATCH(m, checks);
    model_running_checks(AT_NOW(&m->state), checks, m->scratch.work);
    return checks_hold(m, checks, N_RUNNING_CHECKS, model_running_messages);
}

/* Brings the preparation up to date, and those results that `wanted` names. */
static ALWAYS bool refresh(Instance *m, unsigned wanted) {
    State *s = &m->state;
    if (s->stale & (STALE_PREPARED | STALE_START) && !prepare(m)) return false;
    wanted &= s->stale;
    if (wanted && !running_checks_hold(m)) return false;
#if ROLLED
    if (wanted & (STALE_OUTPUTS | STALE_DERIVATIVES)) {
        model_run(RESULTS(s), s->value);
        if (!finite_group(m, OUTPUTS, N_OUTPUTS + N_DERIVATIVES)) return false;
        wanted |= STALE_OUTPUTS | STALE_DERIVATIVES;
    }
#else
    if (wanted & STALE_OUTPUTS) {
        model_outputs(AT_NOW(s), s->value + OUTPUTS, m->scratch.work);
        if (!finite_group(m, OUTPUTS, N_OUTPUTS)) return false;
    }
    if (wanted & STALE_DERIVATIVES) {
        model_derivatives(AT_NOW(s), s->value + DERIVATIVES, m->scratch.work);
        if (!finite_group(m, DERIVATIVES, N_DERIVATIVES)) return false;
    }
#endif
    if (wanted & STALE_LOCALS) {
        model_locals(AT_NOW(s), s->value + LOCALS, m->scratch.work);
        if (!finite_group(m, LOCALS, N_LOCALS)) return false;
    }
    s->stale &= ~wanted;
    return true;
}

static ALWAYS bool in_group(uint32_t reference, int first, int count) {
    return count && reference - (uint32_t)first < (uint32_t)count;
}

static inline bool get_one(Instance *m, uint32_t reference, double *value) {
    if (reference >= N_VARIABLES)
        return fail(m, "there is no variable with value reference %u", reference);
    const unsigned wanted = reference >= LOCALS        ? STALE_LOCALS
                            : reference >= DERIVATIVES ? STALE_DERIVATIVES
                            : reference >= OUTPUTS     ? STALE_OUTPUTS
                                                       : 0;
    const bool given =
        reference == TIME || in_group(reference, FAST_INPUTS, CALCULATED - FAST_INPUTS);
    if (!given && !refresh(m, wanted)) return false;
    *value = m->state.value[reference];
    return true;
}

static APART bool get_any(Instance *m, const uint32_t *references, size_t count, double *values) {
    if (!present(m, references, count) || !present(m, values, count)) return false;
    if (count && count == N_PARTIALS && references[0] == FIRST_PARTIAL) {
        const double *now = m->state.value;
        if (!refresh(m, 0)) return false;
        partials_at(m, now[TIME], now + STATES, now + FAST_INPUTS, values);
        return true;
    }
    for (size_t k = 0; k < count; k++) {
        if (!get_one(m, references[k], values + k)) return false;
    }
    return true;
}

/* A master reads outputs and sets inputs at every step. Those calls take a short way, and hand
 * anything else to the general one, which starts over. */
static ALWAYS bool get_values(Instance *m, const uint32_t *references, size_t count,
                              double *values) {
    State *s = &m->state;
    if (!references || !values || !count || !in_group(references[0], OUTPUTS, N_OUTPUTS) ||
        s->stale & (STALE_PREPARED | STALE_START))
        return get_any(m, references, count, values);
    if (!refresh(m, STALE_OUTPUTS)) return false;
    values[0] = s->value[references[0]];
    for (size_t k = 1; k < count; k++) {
        if (!in_group(references[k], OUTPUTS, N_OUTPUTS))
            return get_any(m, references, count, values);
        values[k] = s->value[references[k]];
    }
    return true;
}

static inline bool set_one(Instance *m, uint32_t reference, double value) {
    State *s = &m->state;
    if (reference >= N_VARIABLES)
        return fail(m, "there is no variable with value reference %u", reference);
    const char *name = model_names[reference];
    const bool state = in_group(reference, STATES, N_STATES) && s->mode & (EVENT | CONTINUOUS);
    if (!state && !in_group(reference, FAST_INPUTS, CALCULATED - FAST_INPUTS))
        return fail(m, "%s is calculated, and cannot be set", name);
    if (!isfinite(value)) return fail(m, "the value given for %s is not finite", name);
    if (s->value[reference] == value) return true;
    if (reference >= FIXED && !(s->mode & SETTING_UP))
        return fail(m, "%s only shapes the start, and cannot be set after initialization", name);
    s->value[reference] = value;
    s->stale |= STALE_RESULTS | (s->mode & SETTING_UP ? STALE_START : 0);
    if (reference >= SLOW_INPUTS) {
        s->stale |= STALE_PREPARED;
        s->radau.taken = 0; /* The implicit solver starts afresh. */
    }
    return true;
}

static APART bool set_any(Instance *m, const uint32_t *references, size_t count,
                          const double *values) {
    if (!present(m, references, count) || !present(m, values, count)) return false;
    for (size_t k = 0; k < count; k++) {
        if (!set_one(m, references[k], values[k])) return false;
    }
    return true;
}

static ALWAYS bool set_values(Instance *m, const uint32_t *references, size_t count,
                              const double *values) {
    State *s = &m->state;
    if (!references || !values || !(s->mode & RUNNING))
        return set_any(m, references, count, values);
    s->stale |= OUTPUTS_USE_INPUTS ? STALE_RESULTS : STALE_DERIVATIVES | STALE_LOCALS;
    for (size_t k = 0; k < count; k++) {
        if (!in_group(references[k], FAST_INPUTS, N_FAST_INPUTS) || !is_finite(values[k]))
            return set_any(m, references, count, values);
        s->value[references[k]] = values[k];
    }
    return true;
}

static ALWAYS bool set_time(Instance *m, double time) {
    if (!is_finite(time)) return fail(m, "the time is not finite");
    m->state.value[TIME] = time;
    m->state.stale |= STALE_RESULTS | (m->state.mode & SETTING_UP ? STALE_START : 0);
    return true;
}

static inline bool set_experiment(Instance *m, double tolerance, double start, double stop) {
    set_tolerance(m, tolerance);
    m->state.stop_time = stop < DBL_MAX ? stop : DBL_MAX;
    return set_time(m, start);
}

static ALWAYS bool one_for_each_state(Instance *m, const void *array, size_t count) {
    if (count != N_STATES)
        return fail(m, "the model has %d states, not %lu", N_STATES, (unsigned long)count);
    return present(m, array, count);
}

static ALWAYS bool set_states(Instance *m, const double *x, size_t count) {
    if (!one_for_each_state(m, x, count)) return false;
    if (!all_finite(x, N_STATES))
        return fail(m, "a state is not finite at t = %g s", m->state.value[TIME]);
    EACH(k, N_STATES) m->state.value[STATES + k] = x[k];
    m->state.stale |= STALE_RESULTS;
    return true;
}

/* Copies the states (STATES, 0) or their derivatives (DERIVATIVES, STALE_DERIVATIVES). */
static ALWAYS bool get_state_group(Instance *m, int first, unsigned wanted, double *values,
                                   size_t count) {
    if (!one_for_each_state(m, values, count) || !refresh(m, wanted)) return false;
    EACH(k, N_STATES) values[k] = m->state.value[first + k];
    return true;
}

static inline bool get_nominals(Instance *m, double *values, size_t count) {
    if (!one_for_each_state(m, values, count)) return false;
    EACH(k, N_STATES) values[k] = model_nominals[k];
    return true;
}

static inline bool finish_initialization(Instance *m) {
    return refresh(m, STALE_OUTPUTS | STALE_DERIVATIVES) &&
           enter(m, m->cosimulation ? STEPPING : EVENT);
}

#endif
