/* The implicit solver: starting, and choosing and taking steps. */
#ifndef VOCGRID_RADAU_STEPS_H
#define VOCGRID_RADAU_STEPS_H

#include "radau_error.h"
#include "radau_newton.h"

SOLVER bool radau_create(Radau *r, Equations is, const Pattern *pattern, RadauState *state,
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

SOLVER Outcome radau_resume(Radau *r) {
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

SOLVER void radau_at(const Radau *r, const double *nodes, double t, double *result) {
    const RadauState *s = r->state;
    const size_t count = nodes == r->x ? r->is.unknowns : r->is.signals;
    if (t >= s->t || s->taken == 0)
        memcpy(result, nodes + STAGES * count, count * sizeof *result);
    else
        radau_interpolate(nodes, count, 1 - (s->t - t) / s->taken, result);
}

static inline void radau_accept(Radau *r, double h, double end) {
    const size_t n = r->is.unknowns, count = r->is.signals;
    forecast_note(r, h);
    EACH(k, n) r->slope[k] = radau_dot(radau_last_slope, r->w[k].at) / h;
    memcpy(r->x, radau_unknowns(r), n * sizeof *r->x);
    memcpy(r->x + n, r->stages, STAGES * n * sizeof *r->x);
    memcpy(r->y, radau_signals(r), count * sizeof *r->y);
    memcpy(r->y + count, r->signals, STAGES * count * sizeof *r->y);
    r->state->t = end, r->state->taken = h;
}

/* The error swings over a cycle, and each new length needs new factors. So the step grows at once
 * only by a large factor, and otherwise to the least that a run of steps has allowed. A
 * new length also ends a forecast. */
static inline void radau_choose_step(RadauState *s, double h, double room, bool forecast) {
    const double allowed = h * casadi_fmin(0.9 * room, 8);
    const double wish = casadi_fmin(s->wish, s->longest);
    s->least = s->calm++ ? casadi_fmin(s->least, allowed) : allowed;
    if (allowed < 0.95 * h)
        s->wish = allowed, s->calm = 0;
    else if (allowed > 2 * wish)
        s->wish = 0.8 * allowed, s->calm = 0;
    else if (s->calm == 8)
        s->wish = s->least > (forecast ? 1.2 : 1.05) * wish ? s->least : wish, s->calm = 0;
}

SOLVER Outcome radau_step(Radau *r, double stop, double sample) {
    RadauState *const s = r->state;
    if (stop - s->t <= 1e-14 * fabs(stop)) { /* Only rounding lies between. */
        s->t = stop, s->taken = 0;
        return SUCCESS;
    }
    for (bool first = true; s->wish > 1e-20; first = false) {
        /* The last few steps are made equal, so that their factors last and none is a sliver. */
        const double wish = casadi_fmin(s->wish, s->longest);
        const double left = ceil((stop - s->t) / wish * (1 - 1e-6));
        const double h = left <= 4 ? (stop - s->t) / left : wish, end = left == 1 ? stop : s->t + h;
        const bool fresh = !s->linearized;
        double contraction = 0;
        const bool forecast = radau_predict(r, h, h < 3 * s->taken);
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
            s->linearized = false, r->equal_steps = 0;
            if (fresh) s->wish = h / 3, s->calm = 0;
            continue;
        }
        const double room = radau_headroom(r, h, end, sample);
        if (!(room >= 1)) {
            s->wish = h * casadi_fmax(0.85 * room, 0.1), s->calm = 0;
            continue;
        }
        radau_choose_step(s, h, first && contraction < 0.3 ? room : casadi_fmin(room, 1.1),
                          forecast);
        if (contraction > (forecast ? 0.3 : 0.03)) s->linearized = false;
        radau_accept(r, h, end);
        return SUCCESS;
    }
    return RETRY;
}

#endif
