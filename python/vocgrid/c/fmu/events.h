/* Runs an event as Modelica says: solves with the previous values held, makes the new values the
 * previous ones, and goes on until that changes nothing.
 *
 * model_updates gives the discrete variables and the relations, model_memories the present value of
 * all that has a previous one, and model_restarts the states after reinit(). model_times gives the
 * times that relations wait for, and then each sample's start and interval. */
#ifndef VOCGRID_EVENTS_H
#define VOCGRID_EVENTS_H

#include "equations.h"

/* Times this close to t are the same. */
static inline double tick(double t) { return 1e-13 * (1 + fabs(t)); }

/* The first instant of a sample that is later than t. */
static inline double next_sample(const double *times, ptrdiff_t sample, double t) {
    const double *own = times + N_TIMES - 2 * (N_SAMPLES - sample);
    return own[0] + own[1] * casadi_fmax(0, floor((t + tick(t) - own[0]) / own[1]) + 1);
}

static inline bool remember(Instance *m) {
    model_memories(m->state.value, m->scratch.event, m->scratch.work);
    return moves(m->state.value + PREVIOUS, m->scratch.event, N_PREVIOUS, N_ITERATED ? 1e-12 : 0);
}

static inline void check_for_the_end(Instance *m) {
    model_end_checks(m->state.value, m->scratch.event, m->scratch.work);
    m->state.ended |= broken(m->scratch.event, N_END_CHECKS, model_end_messages) != NULL;
}

/* Makes the checks of a solved round, and carries out its reinit() and terminate(). */
static bool close_round(Instance *m, bool *moved) {
    State *s = &m->state;
    s->stale |= STALE_PREPARED | STALE_RESULTS;
    if (!refresh_rarely(m, STALE_LOOPS)) return false;
    check_for_the_end(m);
    model_restarts(s->value, m->scratch.start, m->scratch.work);
    *moved = remember(m) | moves(s->value + STATES, m->scratch.start, N_RESTARTS, 0);
    for (int flag = SAMPLES; flag <= INITIAL; flag++)
        *moved |= s->value[flag] != 0, s->value[flag] = 0;
    s->stale |= STALE_PREPARED | STALE_RESULTS;
    return true;
}

static inline bool leave_start(Instance *m) {
    bool moved;
    m->state.sampled_until = m->state.value[TIME] - 3 * tick(m->state.value[TIME]);
    m->state.next_time = INFINITY;
    return !N_HELD || close_round(m, &moved);
}

static APART bool run_rounds(Instance *m) {
    State *s = &m->state;
    const double t = s->value[TIME], *const times = m->scratch.event;
    if (N_ITERATED) prepare_unchecked(m), solve_loops_now(m, 0, N_RUNNING_LOOPS);
    remember(m);
    model_times(s->value, m->scratch.event, m->scratch.work);
    EACH(k, N_SAMPLES) {
        if (!(times[N_TIMES - 2 * (N_SAMPLES - k) + 1] > 0))
            return fail(m, "the interval of sample() must be positive");
        s->value[SAMPLES + k] = next_sample(times, k, s->sampled_until) <= t + tick(t);
    }
    s->sampled_until = t;
    int rounds = 0;
    for (bool moved = true; moved && !s->ended;) {
        for (; ++rounds < MOST_ROUNDS && update_held(m);) {
            if (N_ITERATED) prepare_unchecked(m), solve_loops_now(m, 0, N_RUNNING_LOOPS);
        }
        if (rounds >= MOST_ROUNDS) return fail(m, "the event at t = %g s does not come to rest", t);
        if (!close_round(m, &moved)) return false;
    }
    model_times(s->value, m->scratch.event, m->scratch.work);
    s->next_time = INFINITY;
    EACH(k, N_TIMES - 2 * N_SAMPLES) {
        if (times[k] - tick(times[k]) > t) s->next_time = casadi_fmin(s->next_time, times[k]);
    }
    EACH(k, N_SAMPLES) s->next_time = casadi_fmin(s->next_time, next_sample(times, k, t));
    if (!refresh_rarely(m, STALE_INDICATORS)) return false;
    EACH(k, N_INDICATORS) s->positive[k] = s->value[INDICATORS + k] > 0;
    return true;
}

static inline bool run_event(Instance *m) {
    m->state.solving = m->state.retuned = false;
    return N_HELD ? run_rounds(m) : is_prepared(m);
}

/* After a step that is final. */
static inline bool complete_step(Instance *m) {
    if (!N_END_CHECKS) return true;
    if (!refresh_rarely(m, STALE_LOOPS)) return false;
    check_for_the_end(m);
    return true;
}

#endif
