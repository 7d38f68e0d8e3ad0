/* Co-simulation: takes an instance over a communication step of any length.
 *
 * Inside, it takes classical Runge-Kutta steps under error control. If stability rather than
 * accuracy holds them back, it goes over to the implicit method of radau.h for good. */
#ifndef VOCGRID_STEPPER_H
#define VOCGRID_STEPPER_H

#include "core.h"

/* Longer steps could hit a periodic input at the same phase each time, and miss it. */
#define LONGEST_STEP 1e-3
#define STIFF_AFTER 12
#define CLOCK_TICK 1e-9 /* s */

/* How far input k has moved at some time into the communication step. */
static ALWAYS double drift(const State *s, ptrdiff_t k, double since) {
    return since * (s->slope[0][k] + since * (s->slope[1][k] + since * s->slope[2][k]));
}

static ALWAYS bool slow_input_drifts(const State *s) {
    bool found = false;
    EACH(order, s->sloped) {
        EACH(k, N_SLOW_INPUTS) found |= s->slope[order][N_FAST_INPUTS + k] != 0;
    }
    return found;
}

static APART void move_all_inputs(Instance *m, double since) {
    State *s = &m->state;
    EACH(k, N_FAST_INPUTS) m->scratch.inputs[k] = s->value[FAST_INPUTS + k] + drift(s, k, since);
    if (slow_input_drifts(s)) {
        memcpy(m->scratch.known, s->value, sizeof m->scratch.known);
        EACH(k, N_INPUTS) m->scratch.known[FAST_INPUTS + k] += drift(s, k, since);
        model_prepare(m->scratch.known, s->prepared);
    }
}

/* The fast inputs at a time in the current communication step. Slow ones are prepared for. */
static ALWAYS const double *sloped_inputs(Instance *m, double t) {
    const State *s = &m->state;
    double *const u = m->scratch.inputs;
    const double since = t - s->value[TIME];
    if (s->sloped > 1 || slow_input_drifts(s)) {
        move_all_inputs(m, since);
    } else {
        EACH(k, N_FAST_INPUTS) u[k] = s->value[FAST_INPUTS + k] + since * s->slope[0][k];
    }
    return u;
}

static ALWAYS void rates_at(Instance *m, bool sloped, double t, const double *x, double *dx) {
    const double *u = sloped ? sloped_inputs(m, t) : m->state.value + FAST_INPUTS;
    model_derivatives(&t, x, u, m->state.prepared + COEFFICIENTS, dx);
}

static bool implicit_rates(void *m, double t, const double *x, double *dx) {
    rates_at(m, ((Instance *)m)->state.sloped, t, x, dx);
    return all_finite(dx, N_STATES);
}

/* Tries one step, and keeps it if its error is at most 1, which is the tolerance.
 *
 * The error is gauged by h(k1 - k2 - k3 + k4). That is a third-order term, far above the true
 * error, but it costs no further evaluation. `reach` gets h times the fastest rate, if wanted. */
static ALWAYS double explicit_step(Instance *m, bool sloped, double t, double h, double *reach) {
    State *s = &m->state;
    double *x = s->value + STATES;
    SCRATCH(m, k1);
    SCRATCH(m, k2);
    SCRATCH(m, k3);
    SCRATCH(m, k4);
    SCRATCH(m, y);
    rates_at(m, sloped, t, x, k1);
    EACH(k, N_STATES) y[k] = x[k] + h / 2 * k1[k];
    rates_at(m, sloped, t + h / 2, y, k2);
    EACH(k, N_STATES) y[k] = x[k] + h / 2 * k2[k];
    rates_at(m, sloped, t + h / 2, y, k3);
    EACH(k, N_STATES) y[k] = x[k] + h * k3[k];
    rates_at(m, sloped, t + h, y, k4);

    double error = 0, first = 0, second = 0;
    EACH(k, N_STATES) {
        const double weight = 1 / (casadi_fmax(s->peak[k], fabs(x[k])) + 1e-3 * model_nominals[k]);
        y[k] = x[k] + h / 6 * (k1[k] + 2 * (k2[k] + k3[k])) + h / 6 * k4[k];
        error = casadi_fmax(error, fabs(k1[k] - k2[k] - k3[k] + k4[k]) * weight);
        first += casadi_sq((k2[k] - k1[k]) * weight);
        second += casadi_sq((k3[k] - k2[k]) * weight);
    }
    if (reach) *reach = first > 0 ? 2 * sqrt(second / first) : 0;
    if (!all_finite(y, N_STATES)) return INFINITY;
    error *= h / s->explicit_tolerance;
    if (error <= 1) {
        EACH(k, N_STATES) x[k] = y[k], s->peak[k] = casadi_fmax(0.99 * s->peak[k], fabs(y[k]));
    }
    return error;
}

static APART bool implicit_steps(Instance *m, double t, double span) {
    State *s = &m->state;
    const Radau solver = {N_STATES,     implicit_rates, m,      model_nominals,
                          s->tolerance, &s->radau,      m->work};
    const double count = ceil(span / LONGEST_STEP), h = span / count;
    if (!m->work)
        return fail(
            m, "the model is stiff, and too large for the implicit solver; use model exchange");
    for (double k = 0; k < count; k++) {
        if (!radau_advance(&solver, t + k * h, h, s->value + STATES))
            return fail(m, "the solution cannot be continued after t = %g s", t + k * h);
    }
    return true;
}

static APART bool several_steps(Instance *m, double t, double span) {
    State *s = &m->state;
    double done = 0, reach;
    for (long tiny = 0; s->stiffness < STIFF_AFTER;) {
        const double left = ceil((span - done) / s->step), h = (span - done) / left;
        const double error = explicit_step(m, s->sloped, t + done, h, &reach);
        s->step = h * casadi_fmax(0.1, casadi_fmin(4, 0.85 / cbrt(error + 1e-9)));
        s->step = casadi_fmin(s->step, LONGEST_STEP);
        tiny = s->step < 1e-10 ? tiny + 1 : 0;
        if (s->step < 1e-20 || tiny > 100000)
            return fail(m, "the solution cannot be continued after t = %g s", t + done);
        if (error > 1) continue;
        s->stiffness = reach > 1 ? s->stiffness + 2 : s->stiffness > 0 ? s->stiffness - 1 : 0;
        if (left == 1) return true;
        done += h;
    }
    return implicit_steps(m, t + done, span - done);
}

/* Input derivatives hold for one step, which leaves the inputs where their slopes lead. */
static APART void finish_slopes(Instance *m, double span) {
    State *s = &m->state;
    if (slow_input_drifts(s)) s->stale |= STALE_PREPARED;
    EACH(k, N_INPUTS) s->value[FAST_INPUTS + k] += drift(s, k, span);
    memset(s->slope, 0, sizeof s->slope);
    s->sloped = 0;
}

static inline bool set_slope(Instance *m, uint32_t reference, int order, double slope) {
    State *s = &m->state;
    if (!in_group(reference, FAST_INPUTS, N_INPUTS))
        return fail(m, "value reference %u is not an input", reference);
    if (order < 1 || order > HIGHEST_ORDER)
        return fail(m, "the order of a derivative must be from 1 to %d, not %d", HIGHEST_ORDER,
                    order);
    if (!isfinite(slope))
        return fail(m, "the derivative given for %s is not finite", model_names[reference]);
    s->slope[order - 1][reference - FAST_INPUTS] =
        order == 1 ? slope : slope / (order == 2 ? 2 : 6);
    if (order > s->sloped) s->sloped = order;
    return true;
}

/* Whether a step that does not fit exactly may be taken. Importers round their clocks, but a step
 * that is repeated or left out must not pass, however short it is. */
static APART bool step_fits(Instance *m, double t, double span) {
    const State *s = &m->state;
    const double now = s->value[TIME];
    const double slack = casadi_fmin(1e-5, span / 4) + CLOCK_TICK + 1e-14 * fabs(now);
    if (!(span >= 0 && span < INFINITY))
        return fail(m, "the communication step must be positive, not %g s", span);
    if (!(fabs(t - now) <= slack))
        return fail(m, "the step starts at %.9g s, but the instance is at %.9g s", t, now);
    return t + span <= s->stop_time + slack ||
           fail(m, "the step ends after the stop time of %g s", s->stop_time);
}

static ALWAYS bool do_step(Instance *m, double t, double span) {
    State *s = &m->state;
    const bool exact =
        span > 0 && fabs(t - s->value[TIME]) <= CLOCK_TICK && t + span <= s->stop_time;
    if (!exact && !step_fits(m, t, span)) return false;
    if (!refresh(m, 0)) return false;
    s->value[TIME] = t;
    if (N_STATES > 0 && span > 0) {
        const bool at_once = span <= s->step && !s->stiffness && !s->sloped &&
                             explicit_step(m, false, t, span, NULL) <= 1;
        if (!at_once && !several_steps(m, t, span)) return false;
    }
    if (s->sloped) finish_slopes(m, span);
    s->value[TIME] = t + span;
    s->stale |= STALE_RESULTS;
    return N_RUNNING_CHECKS == 0 || (refresh(m, 0) && running_checks_hold(m));
}

#endif
