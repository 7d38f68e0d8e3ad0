/* The implicit solver, of both the FMUs and the master: Radau IIA with five stages, of order 9.
 *
 * It is L-stable, and its steps follow its error. The method and the estimate of the states' error
 * are those of Hairer and Wanner, "Solving Ordinary Differential Equations II", section IV.8.
 *
 * Samples come from the polynomial through a step, so a step that holds one must also be right all
 * along, and in its signals. The states' error alone does not show that: what is left of a current
 * that a breaker has cut may be microamperes, and yet make kilovolts in a bus's insulation. Such a
 * step is cut back until it holds no sample, and then damps what was left. */
#ifndef VOCGRID_RADAU_H
#define VOCGRID_RADAU_H

#include "collocation.h"

/* What became of an evaluation or a step. After RETRY, a shorter step may succeed. */
typedef enum { SUCCESS, RETRY, FAILURE } Outcome;

/* The unknowns are the states and then any algebraic ones, whose "rates" must be zero.
 *
 * The Jacobian's pattern has the unknowns, then the signals, and then any inner values. A row of a
 * state holds the derivatives of its rate; of an algebraic unknown, those of the value that it must
 * take; and any other, those of its own value. */
typedef struct {
    size_t states, unknowns, signals;
    const double *nominal, *signal_nominal;
    Outcome (*evaluate)(void *context, double t, const double *x, double *rates, double *signals);
    Outcome (*linearize)(void *context, double t, const double *x, double *jacobian);
    void *context;
} Equations;

/* With its array of RADAU_MEMORY doubles, this is all that lasts from one step to the next. */
typedef struct {
    double t, tolerance, longest;
    double taken;    /* the step that ended at t, or 0 after a start */
    double wish;     /* the step to try */
    double factored; /* the step that the factors are for, or 0 */
    double least;    /* the shortest that the last `calm` steps have allowed */
    int calm, linearized;
} RadauState;

#define RADAU_MEMORY(unknowns, signals, entries) \
    ((size_t)(entries) + (STAGES + 2) * (size_t)(unknowns) + (STAGES + 1) * (size_t)(signals))

typedef struct {
    Equations is;
    RadauState *state;
    double *jacobian, *slope; /* in the memory, as are the next two */
    double *y, *x;            /* the last step's signals and unknowns, a row for each node */
    double *stages, *rates, *signals; /* of the step under way, a row for each stage */
    double *weight, *error;
    Lanes *w, *change; /* the stages' transformed increments, and Newton's correction to them */
    Lu lu;
    bool reduced, has_factors; /* The factors are no part of the memory, and follow from it. */
    uint64_t steps, rejections, iterations, factorisations;
} Radau;

/* The tolerance is what Newton's method works to. These many times it are allowed of the signals'
 * error between the nodes, and of the states' estimate, which overstates theirs about sixfold. */
#define RADAU_SIGNAL_SHARE 3
#define RADAU_STATE_SHARE 10
#define RADAU_MOST_ITERATIONS 10
/* A solution that needs so many such steps in a row has stalled. */
#define TINY_STEP 1e-10
#define MOST_TINY_STEPS 100000

static inline void radau_free(Radau *r) { lu_free(&r->lu), free(r->stages), free(r->w); }

/* False without memory. Call radau_free in either case. */
static COLD bool radau_create(Radau *r, Equations is, const Pattern *pattern, RadauState *state,
                              double *memory) {
    const size_t n = is.unknowns;
    *r = (Radau){.is = is, .state = state, .jacobian = memory, .slope = memory + pattern->count};
    r->y = r->slope + n, r->x = r->y + (STAGES + 1) * is.signals;
    if (!lu_create(&r->lu, pattern)) return false;
    r->stages = calloc(STAGES * (2 * n + is.signals) + n + r->lu.solved + 1, sizeof(double));
    r->w = calloc(n + r->lu.solved + 1, sizeof(Lanes));
    if (!r->stages || !r->w) return false;
    r->rates = r->stages + STAGES * n, r->signals = r->rates + STAGES * n;
    r->weight = r->signals + STAGES * is.signals, r->error = r->weight + n;
    r->change = r->w + n;
    return true;
}

/* The unknowns and the signals at the time reached. */
static inline double *radau_unknowns(const Radau *r) { return r->x + STAGES * r->is.unknowns; }
static inline double *radau_signals(const Radau *r) { return r->y + STAGES * r->is.signals; }

/* Some of the last step's nodes, r->x or r->y, at a time within it. */
static inline void radau_at(const Radau *r, const double *nodes, double t, double *result) {
    const RadauState *s = r->state;
    const size_t count = nodes == r->x ? r->is.unknowns : r->is.signals;
    if (t >= s->t || s->taken == 0)
        memcpy(result, nodes + STAGES * count, count * sizeof *result);
    else
        radau_interpolate(nodes, count, 1 - (s->t - t) / s->taken, result);
}

static inline bool radau_factor(Radau *r, double h) {
    RadauState *s = r->state;
    if (!(fabs(s->factored - h) < 1e-6 * h)) s->factored = h, r->has_factors = false;
    if (r->has_factors) return true;
    Lanes shift = radau_eigenvalues;
    EACH(k, LANES) shift.at[k] /= s->factored;
    if (!r->reduced) lu_reduce(&r->lu, r->jacobian);
    r->reduced = true, r->has_factors = lu_factor(&r->lu, r->is.states, shift);
    r->factorisations++;
    return r->has_factors;
}

static inline Outcome radau_linearize(Radau *r, double t, const double *x) {
    const Outcome outcome = r->is.linearize(r->is.context, t, x, r->jacobian);
    r->reduced = r->has_factors = false, r->state->linearized = outcome == SUCCESS;
    return outcome;
}

/* Takes note of the rates and signals at the time reached, as after a jump of an input. It solves
 * for the algebraic unknowns, by steps so short that the states stay. */
static APART Outcome radau_resume(Radau *r) {
    const Equations *is = &r->is;
    double *const x = radau_unknowns(r);
    EACH(iteration, 30) {
        Outcome outcome = is->evaluate(is->context, r->state->t, x, r->slope, radau_signals(r));
        bool solved = true;
        memset(r->error, 0, r->lu.solved * sizeof *r->error);
        for (size_t k = is->states; k < is->unknowns; k++) {
            r->error[k] = r->slope[k];
            solved &= fabs(r->slope[k]) <= r->state->tolerance * (fabs(x[k]) + is->nominal[k]);
        }
        if (outcome != SUCCESS || solved) return outcome;
        if ((outcome = radau_linearize(r, r->state->t, x)) != SUCCESS) return outcome;
        if (!radau_factor(r, 1e-30)) return RETRY;
        lu_solve_real(&r->lu, r->error);
        for (size_t k = is->states; k < is->unknowns; k++) x[k] += r->error[k];
    }
    return RETRY;
}

/* Starts afresh from the time t, and from what has been put in radau_unknowns. */
static inline Outcome radau_start(Radau *r, double t) {
    RadauState *s = r->state;
    s->t = t, s->taken = 0, s->linearized = false;
    if (s->wish == 0) s->wish = 1e-5;
    return radau_resume(r);
}

/* Guesses the stages by continuing the last step, if that was not much shorter. */
static APART void radau_predict(Radau *r, double h, bool continued) {
    const size_t n = r->is.unknowns;
    const double *x = radau_unknowns(r);
    EACH(i, STAGES) {
        if (continued)
            radau_interpolate(r->x, n, 1 + radau_nodes[i + 1] * h / r->state->taken,
                              r->stages + i * n);
        else
            memcpy(r->stages + i * n, x, n * sizeof *x);
    }
    EACH(k, n) {
        double z[STAGES];
        EACH(i, STAGES) z[i] = r->stages[i * n + k] - x[k];
        EACH(i, LANES) r->w[k].at[i] = radau_dot(radau_t_inverse[i], z);
        r->weight[k] = 1 / (r->state->tolerance * (fabs(x[k]) + r->is.nominal[k]));
    }
}

/* One of Newton's corrections to the stages. Returns its size over the tolerance. */
static APART double radau_correct(Radau *r, double h) {
    const size_t n = r->is.unknowns;
    Lanes *RESTRICT change = r->change, *RESTRICT w = r->w, shift = radau_eigenvalues;
    double *RESTRICT stages = r->stages, size = 0, sum = 0;
    EACH(i, LANES) shift.at[i] /= h;
    EACH(k, n) {
        double f[STAGES];
        EACH(i, STAGES) f[i] = r->rates[i * n + k];
        EACH(i, LANES) change[k].at[i] = radau_dot(radau_t_inverse[i], f);
    }
    EACH(k, r->is.states) lanes_subtract(change + k, shift, w[k]);
    memset(change + n, 0, (r->lu.solved - n) * sizeof *change);
    lu_solve(&r->lu, change);
    EACH(k, n) {
        double largest = 0;
        EACH(i, STAGES) {
            const double step = radau_dot(radau_t[i], change[k].at);
            stages[i * n + k] += step;
            largest = casadi_fmax(largest, fabs(step));
        }
        EACH(i, LANES) w[k].at[i] += change[k].at[i];
        size = casadi_fmax(size, largest * r->weight[k]), sum += largest;
    }
    r->iterations++;
    return sum < 1e30 ? size : INFINITY; /* No model should be shown such states. */
}

/* Carries the last correction over to the signals, which rids them of rounding too. If they move
 * far while the states do not, the Jacobian is that of a circuit which has since been switched. */
static APART bool radau_correct_signals(Radau *r) {
    const size_t count = r->is.signals;
    bool slight = true;
    EACH(k, count) {
        EACH(i, STAGES) {
            const double step = radau_dot(radau_t[i], r->change[r->is.unknowns + k].at);
            const double value = r->signals[i * count + k] += step;
            slight &= fabs(step) <= 0.01 * (fabs(value) + r->is.signal_nominal[k]);
        }
    }
    return slight;
}

/* Solves for the stages, and gives the factor by which an iteration shrank the error. */
static APART Outcome radau_newton(Radau *r, double h, double *contraction) {
    const Equations *is = &r->is;
    const size_t n = is->unknowns;
    double last = INFINITY;
    *contraction = 0;
    EACH(iteration, RADAU_MOST_ITERATIONS) {
        EACH(i, STAGES) {
            const Outcome outcome =
                is->evaluate(is->context, r->state->t + radau_nodes[i + 1] * h, r->stages + i * n,
                             r->rates + i * n, r->signals + i * is->signals);
            if (outcome != SUCCESS) return outcome;
        }
        const double size = radau_correct(r, h), ratio = iteration ? size / last : 1;
        if (iteration && size > 0.03) *contraction = ratio;
        if (size <= 5 && size * ratio <= 0.03 && radau_correct_signals(r)) return SUCCESS;
        /* The first corrections may go to different states, so that they cannot be compared. */
        if (!(size < INFINITY) || (iteration > 1 && ratio > 0.9) || ratio > 100) break;
        last = size;
    }
    return RETRY;
}

/* The states' error over the tolerance: all along the step, or only what is left at its end. */
static APART double radau_state_error(Radau *r, double h, bool all_along) {
    const size_t n = r->is.states;
    const double *end = r->stages + (STAGES - 1) * r->is.unknowns;
    double *const error = r->error, size = INFINITY;
    EACH(k, n) error[k] = r->slope[k] - radau_dot(radau_first_slope, r->w[k].at) / h;
    for (int pass = 0; pass < 2 - all_along && !(size <= 0.1); pass++) {
        EACH(k, pass * n) error[k] *= radau_eigenvalues.at[REAL] / h;
        memset(error + n, 0, (r->lu.solved - n) * sizeof *error);
        lu_solve_real(&r->lu, error);
        size = all_finite(error, n) ? 0 : INFINITY;
        EACH(k, n) {
            const double scale = casadi_fmax(fabs(end[k]), fabs(radau_unknowns(r)[k]));
            size = casadi_fmax(size, fabs(error[k]) / (scale + r->is.nominal[k]));
        }
        size /= RADAU_STATE_SHARE * r->state->tolerance;
    }
    return size;
}

/* The signals' error over the tolerance, from how far a known value is off the polynomial through
 * the step's nodes from `first` on. That value is at some share `at` of the step, and `worth` turns
 * its distance into an error. */
static APART double radau_signal_error(const Radau *r, const double *known, double at, int first,
                                       double worth) {
    const size_t count = r->is.signals;
    const double *start = radau_signals(r);
    double basis[STAGES + 1], size = 0;
    radau_basis(at, first, basis);
    EACH(k, count) {
        double y[STAGES], scale = 0;
        EACH(i, STAGES) y[i] = r->signals[i * count + k], scale = casadi_fmax(scale, fabs(y[i]));
        const double off = known[k] - radau_dot(basis + 1, y) - (first ? 0 : basis[0] * start[k]);
        size = casadi_fmax(size, fabs(off) / (scale + 1e-3 * r->is.signal_nominal[k]));
    }
    return worth * size / r->state->tolerance;
}

/* The signals' error between the nodes. A node of the last step gives it to the right order.
 * Without one, the start must do, which overstates it. */
static inline double radau_error_along(const Radau *r, double h) {
    const double ratio = r->state->taken / h, at = (radau_nodes[STAGES - 1] - 1) * ratio;
    if (ratio < 0.25) return radau_signal_error(r, radau_signals(r), 0, 1, 0.1);
    double there = 1, within = 1; /* The error has the shape of the product over the nodes. */
    EACH(i, STAGES + 1) there *= at - radau_nodes[i], within *= 0.43 - radau_nodes[i];
    const double *known = r->y + (STAGES - 1) * r->is.signals;
    return radau_signal_error(r, known, at, 0, fabs(within / there) / RADAU_SIGNAL_SHARE);
}

/* By what factor the step could have been longer. Below 1, its error is too large. */
static inline double radau_headroom(Radau *r, double h, double end, double sample) {
    const double slack = 1e-6 * h;
    const bool inside = sample < end - slack;
    double error = radau_state_error(r, h, inside);
    /* A signal may jump with no event, and no step is then short enough. */
    if (sample <= end + slack && h > 1e-12) {
        double signals = radau_error_along(r, h);
        if (!inside && signals > 0.1) /* Only the end counts, which the stages alone bear out. */
            signals =
                casadi_fmin(signals, radau_signal_error(r, r->signals, radau_nodes[1], 2, 0.1));
        error = casadi_fmax(signals, error);
    }
    return pow(error + 1e-30, -1.0 / (STAGES + 1));
}

static inline void radau_accept(Radau *r, double h, double end) {
    const size_t n = r->is.unknowns, count = r->is.signals;
    EACH(k, n) r->slope[k] = radau_dot(radau_last_slope, r->w[k].at) / h;
    memcpy(r->x, radau_unknowns(r), n * sizeof *r->x);
    memcpy(r->x + n, r->stages, STAGES * n * sizeof *r->x);
    memcpy(r->y, radau_signals(r), count * sizeof *r->y);
    memcpy(r->y + count, r->signals, STAGES * count * sizeof *r->y);
    r->state->t = end, r->state->taken = h;
    r->steps++;
}

/* The error swings over a cycle, and each new length needs new factors. So the step grows at once
 * only by a large factor, and otherwise to the least that a run of steps has allowed. */
static inline void radau_choose_step(RadauState *s, double h, double room) {
    const double allowed = h * casadi_fmin(0.9 * room, 8);
    const double wish = casadi_fmin(s->wish, s->longest);
    s->least = s->calm++ ? casadi_fmin(s->least, allowed) : allowed;
    if (allowed < 0.95 * h)
        s->wish = allowed, s->calm = 0;
    else if (allowed > 2 * wish)
        s->wish = 0.8 * allowed, s->calm = 0;
    else if (s->calm == 8)
        s->wish = s->least > 1.05 * wish ? s->least : wish, s->calm = 0;
}

/* Takes one step, which goes no further than `stop`. The next sample is due at the time `sample`.
 * RETRY means that no step was short enough. */
static APART Outcome radau_step(Radau *r, double stop, double sample) {
    RadauState *const s = r->state;
    if (stop - s->t <= 1e-14 * fabs(stop)) { /* Only rounding lies between. */
        s->t = stop, s->taken = 0;
        return SUCCESS;
    }
    for (bool first = true; s->wish > 1e-20; first = false, r->rejections++) {
        /* The last few steps are made equal, so that their factors last and none is a sliver. */
        const double wish = casadi_fmin(s->wish, s->longest);
        const double left = ceil((stop - s->t) / wish * (1 - 1e-6));
        const double h = left <= 4 ? (stop - s->t) / left : wish, end = left == 1 ? stop : s->t + h;
        const bool fresh = !s->linearized;
        double contraction = 0;
        radau_predict(r, h, h < 3 * s->taken);
        Outcome outcome = SUCCESS;
        if (fresh) {
            const size_t middle = STAGES / 2;
            outcome = radau_linearize(r, s->t + radau_nodes[middle + 1] * h,
                                      r->stages + middle * r->is.unknowns);
        }
        if (outcome == SUCCESS)
            outcome = radau_factor(r, h) ? radau_newton(r, h, &contraction) : RETRY;
        if (outcome == FAILURE) return FAILURE;
        if (outcome == RETRY) {
            s->linearized = false;
            if (fresh) s->wish = h / 3, s->calm = 0;
            continue;
        }
        const double room = radau_headroom(r, h, end, sample);
        if (!(room >= 1)) {
            s->wish = h * casadi_fmax(0.85 * room, 0.1), s->calm = 0;
            continue;
        }
        radau_choose_step(s, h, first && contraction < 0.3 ? room : casadi_fmin(room, 1.1));
        if (contraction > 0.03) s->linearized = false;
        radau_accept(r, h, end);
        return SUCCESS;
    }
    return RETRY;
}

/* Looks for a state event in the last step, which began at `start`. `crossed` gives 1 for a time
 * after one, 0 for one before, or -1 if it fails. So does this, and *time is just after the event.
 */
static inline int radau_locate(const Radau *r, double start, int (*crossed)(void *, double),
                               void *context, double *time) {
    const RadauState *s = r->state;
    double before = start, after = start;
    int found = 0;
    for (int node = 1; node <= STAGES && !found; node++) {
        before = after, after = casadi_fmax(start, s->t - (1 - radau_nodes[node]) * s->taken);
        found = crossed(context, after);
    }
    while (found > 0 && after - before > 1e-13 + 1e-15 * fabs(after)) {
        const double middle = (before + after) / 2;
        const int answer = crossed(context, middle);
        if (answer < 0) return answer;
        *(answer ? &after : &before) = middle;
    }
    *time = after;
    return found;
}

#endif
