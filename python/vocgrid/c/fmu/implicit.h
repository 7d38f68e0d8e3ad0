/* Co-simulation of a stiff model: gives its equations to the implicit solver. */
#ifndef VOCGRID_IMPLICIT_H
#define VOCGRID_IMPLICIT_H

#include "inputs.h"

/* Longer steps could hit a periodic input at the same phase each time, and miss it. */
#define LONGEST_IMPLICIT_STEP 4e-3

static Outcome implicit_evaluate(void *context, double t, const double *x, double *rates,
                                 double *outputs) {
    Instance *m = context;
    const double *u = inputs_at(m, m->state.sloped, t);
    derivatives_at(m, t, x, u, rates);
#if ROLLED
    memcpy(outputs, m->scratch.work + OUTPUTS, N_OUTPUTS * sizeof *outputs);
#else
    model_outputs(&t, x, u, m->state.prepared + COEFFICIENTS, outputs, m->scratch.work);
#endif
    return all_finite(rates, N_STATES) && all_finite(outputs, N_OUTPUTS) ? SUCCESS : RETRY;
}

static Outcome implicit_linearize(void *context, double t, const double *x, double *jacobian) {
    Instance *m = context;
    partials_at(m, t, x, inputs_at(m, m->state.sloped, t), jacobian);
    return SUCCESS;
}

/* A slot's row and column in the Jacobian. Time and the inputs share one that nothing moves. */
static inline uint32_t place_in_jacobian(uint32_t slot) {
    if (in_group(slot, STATES, N_STATES)) return slot - STATES;
    if (in_group(slot, DERIVATIVES, N_DERIVATIVES)) return slot - DERIVATIVES;
    if (in_group(slot, OUTPUTS, N_OUTPUTS)) return slot - OUTPUTS + N_STATES;
    return N_STATES + N_OUTPUTS + (slot < N_VARIABLES ? 0 : 1 + slot - N_VARIABLES);
}

static COLD bool create_solver(Instance *m) {
    uint32_t *rows = malloc((2 * N_PARTIALS + 1) * sizeof *rows);
    Radau *solver = rows ? malloc(sizeof *solver) : NULL;
    if (solver) {
        uint32_t *columns = rows + N_PARTIALS, count = 0;
        const Slot *at = model_results_slots;
        for (const uint32_t *run = model_results_runs; run[0]; run += 2) {
            EACH(statement, run[0]) {
                const uint32_t row = place_in_jacobian(*at++);
                EACH(k, model_operands[run[1]]) {
                    rows[count] = row, columns[count++] = place_in_jacobian(*at++);
                }
            }
        }
        const Pattern pattern = {place_in_jacobian(N_SLOTS), count, N_STATES + N_OUTPUTS, rows,
                                 columns};
        const Equations equations = {
            N_STATES,          N_STATES,           N_OUTPUTS, model_nominals, model_output_nominals,
            implicit_evaluate, implicit_linearize, m};
        if (radau_create(solver, equations, &pattern, &m->state.radau, m->solver_memory))
            m->solver = solver;
        else
            radau_free(solver), free(solver);
    }
    free(rows);
    return m->solver || fail(m, "there is no memory for the implicit solver");
}

/* Takes the states from t to `end`. With no inputs to wait for, the solver runs ahead in steps of
 * its own, and the states and the outputs come from within them. */
static APART bool implicit_steps(Instance *m, double t, double end) {
    State *s = &m->state;
    if (!m->solver && !create_solver(m)) return false;
    Radau *const solver = m->solver;
    Outcome outcome = SUCCESS;
    if (s->radau.taken == 0) {
        s->radau.tolerance = s->tolerance, s->radau.longest = LONGEST_IMPLICIT_STEP;
        memcpy(radau_unknowns(solver), s->value + STATES, N_STATES * sizeof(double));
        outcome = radau_start(solver, t);
    } else if (N_INPUTS) {
        s->radau.t = t;
        outcome = radau_resume(solver);
    }
    const double stop = N_INPUTS ? end : casadi_fmax(end, s->stop_time);
    for (long tiny = 0; outcome == SUCCESS && s->radau.t < end;) {
        outcome = radau_step(solver, stop, end);
        tiny = s->radau.taken < TINY_STEP ? tiny + 1 : 0;
        if (tiny > MOST_TINY_STEPS) outcome = RETRY;
    }
    if (outcome != SUCCESS)
        return fail(m, "the solution cannot be continued after t = %g s", s->radau.t);
    radau_at(solver, solver->x, end, s->value + STATES);
    if (!N_INPUTS) {
        radau_at(solver, solver->y, end, s->value + OUTPUTS);
        s->stale &= ~(unsigned)STALE_OUTPUTS;
    }
    return true;
}

#endif
