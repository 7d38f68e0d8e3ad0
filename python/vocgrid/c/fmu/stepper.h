/* Co-simulation: takes an instance over a communication step of any length.
 *
 * Inside, it takes classical Runge-Kutta steps under error control. If stability rather than
 * accuracy holds them back, it goes over to the implicit solver for good. */
#ifndef VOCGRID_STEPPER_H
#define VOCGRID_STEPPER_H

#include "implicit.h"

#define LONGEST_STEP (LONGEST_IMPLICIT_STEP / 4)
#define STIFF_AFTER 12
#define CLOCK_TICK 1e-9 /* s */

static ALWAYS void rates_at(Instance *m, bool sloped, double t, const double *x, double *dx) {
    derivatives_at(m, t, x, inputs_at(m, sloped, t), dx);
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

static APART bool several_steps(Instance *m, double t, double span) {
    State *s = &m->state;
    double done = 0, reach;
    for (long tiny = 0; s->stiffness < STIFF_AFTER;) {
        const double left = ceil((span - done) / s->step), h = (span - done) / left;
        const double error = explicit_step(m, s->sloped, t + done, h, &reach);
        s->step = h * casadi_fmax(0.1, casadi_fmin(4, 0.85 / cbrt(error + 1e-9)));
        s->step = casadi_fmin(s->step, LONGEST_STEP);
        tiny = s->step < TINY_STEP ? tiny + 1 : 0;
        if (s->step < 1e-20 || tiny > MOST_TINY_STEPS)
            return fail(m, "the solution cannot be continued after t = %g s", t + done);
        if (error > 1) continue;
        s->stiffness = reach > 1 ? s->stiffness + 2 : s->stiffness > 0 ? s->stiffness - 1 : 0;
        if (left == 1) return true;
        done += h;
    }
    move_time(m, t + done);
    return implicit_steps(m, t + span);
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
    if (!is_prepared(m)) return false;
    s->value[TIME] = t;
    s->stale |= STALE_RESULTS;
    if (ALWAYS_IMPLICIT) {
        if (!implicit_steps(m, t + span)) return false;
    } else if (N_STATES > 0 && span > 0) {
        const bool at_once = span <= s->step && !s->stiffness && !s->sloped &&
                             explicit_step(m, false, t, span, NULL) <= 1;
        if (!at_once && !several_steps(m, t, span)) return false;
    }
    if (N_END_CHECKS && (!complete_step(m) || s->ended)) return false;
    if (s->sloped) finish_slopes(m, t + span);
    s->value[TIME] = t + span;
    return N_RUNNING_CHECKS == 0 || refresh_rarely(m, STALE_LOOPS);
}

#endif
