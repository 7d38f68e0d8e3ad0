/* Model exchange: all units as one system of equations, and the explicit method on it. */
#ifndef VOCGRID_EXCHANGE_H
#define VOCGRID_EXCHANGE_H

#include "master.h"

#define SAME_TIME NAN /* as in the last evaluation, so that the units need not be told again */

/* The rates, the ports' signals and some of the buses' at one time and state.
 *
 * A source with feedthrough closes an algebraic loop. It is given its currents from among the
 * unknowns, whose rates are then what those are off by. */
static ALWAYS bool evaluate(Master *m, const size_t phases, const bool loops, double t,
                            const double *x, double *rates, double *v, size_t bus_signals) {
    const size_t sources = m->sources, ports = phases ? sources * phases : port_count(m);
    const Unit *const units = m->units, *const network = units + sources;
    const double *const currents = x + m->states, *given = currents;
    double *const i = v + ports, *const mismatch = rates + m->states;
    const bool moved = !isnan(t);
    if (moved && m->ramp_count && !follow_ramps(m, t)) return false;
    if (loops && m->link_count && !follow_links(m, currents - network->kind->states)) return false;
    for (size_t k = 0; k <= sources; k++) {
        const Kind *kind = units[k].kind;
        if (moved) CALL_ON(kind, k, set_time, units[k].instance, t);
        if (kind->states) CALL_ON(kind, k, set_states, units[k].instance, x, kind->states);
        x += kind->states;
        if (loops && kind->feedthrough) {
            CALL_ON(kind, k, set_real, units[k].instance, kind->inputs, PHASES_OF(k), given);
            given += PHASES_OF(k);
        }
        if (k < sources)
            CALL_ON(kind, k, get_real, units[k].instance, kind->outputs, PHASES_OF(k),
                    v + PORT_OF(k));
    }
    CALL_ON(network->kind, sources, set_real, network->instance, network->kind->inputs, ports, v);
    CALL_ON(network->kind, sources, get_real, network->instance, network->kind->outputs,
            ports + bus_signals, i);
    for (size_t k = 0, loop = 0; k <= sources; k++) {
        const Kind *kind = units[k].kind;
        if (loops && kind->feedthrough) {
            EACH(j, PHASES_OF(k)) mismatch[loop] = i[PORT_OF(k) + j] - currents[loop], loop++;
        } else if (k < sources) {
            CALL_ON(kind, k, set_real, units[k].instance, kind->inputs, PHASES_OF(k),
                    i + PORT_OF(k));
        }
        /* Once asked for their derivatives, OpenModelica's FMUs leave their outputs as they were.
         */
        if (loops && !read_further_of(m, k, v)) return false;
        if (kind->states) CALL_ON(kind, k, get_derivatives, units[k].instance, rates, kind->states);
        rates += kind->states;
    }
    return true;
}

static bool evaluate_all(Master *m, double t, const double *x, double *rates, double *signals) {
    return evaluate(m, 0, true, t, x, rates, signals, m->bus_signals);
}

static bool stage_rates(Master *m, double t, const double *x, size_t bus_signals) {
    if (m->phases == 1) return evaluate(m, 1, false, t, x, m->rates, m->signals, bus_signals);
    if (m->phases == 0) return evaluate_all(m, t, x, m->rates, m->signals);
    return evaluate(m, 3, false, t, x, m->rates, m->signals, bus_signals);
}

/* One classical Runge-Kutta step. The first stage is the last step's evaluation. */
static bool explicit_step(Master *m, double t, double end) {
    const size_t n = m->states;
    double *RESTRICT x = m->x, *RESTRICT y = m->work, *RESTRICT sum = y + n;
    const double *k = m->rates, h = end - t;
    EACH(j, n) sum[j] = k[j], y[j] = x[j] + h / 2 * k[j];
    if (!stage_rates(m, t + h / 2, y, 0)) return false;
    EACH(j, n) sum[j] += 2 * k[j], y[j] = x[j] + h / 2 * k[j];
    if (!stage_rates(m, SAME_TIME, y, 0)) return false;
    EACH(j, n) sum[j] += 2 * k[j], y[j] = x[j] + h * k[j];
    if (!stage_rates(m, end, y, 0)) return false;
    EACH(j, n) x[j] += h / 6 * (sum[j] + k[j]);
    return stage_rates(m, SAME_TIME, x, m->bus_signals);
}

#endif
