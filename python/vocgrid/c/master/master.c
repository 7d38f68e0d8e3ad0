/* Steps FMI 2.0 instances that Python has loaded and initialised: some sources and one network.
 * The structures are mirrored in cosim/kernel.py. */
#include <stdarg.h>
#include <stdio.h>

#include "fmi2FunctionTypes.h"
#include "kernel.h"
#include "radau.h"

/* What the instances of one FMU share. */
typedef struct {
    fmi2SetRealTYPE *set_real;
    fmi2GetRealTYPE *get_real;
    fmi2SetTimeTYPE *set_time;
    fmi2SetContinuousStatesTYPE *set_states;
    fmi2GetDerivativesTYPE *get_derivatives;
    fmi2CompletedIntegratorStepTYPE *completed_step; /* NULL if not needed */
    fmi2DoStepTYPE *do_step;
    fmi2SetRealInputDerivativesTYPE *set_slopes; /* NULL if not offered */
    const fmi2ValueReference *inputs, *outputs;
    size_t states;
} Kind;

typedef struct {
    const Kind *kind;
    fmi2Component instance;
} Unit;

enum { EXPLICIT, IMPLICIT, COSIMULATION };
enum { DONE, UNIT_FAILED, UNIT_HAS_EVENT, DIVERGED, STALLED };

typedef struct {
    const Unit *units; /* the sources, then the network */
    size_t sources, phases, bus_signals, states;
    int method, report_steps;
    double time, voltage_limit;
    double *signals; /* now: the sources' voltages, their currents, and the recorded bus voltages */
    double *x, *rates, *nominal; /* of all units' states, for model exchange */
    double *work;
    const fmi2Integer *orders; /* a 1 for each voltage, and then a 2 for each */
    double last_step;
    RadauMemory radau;
    size_t culprit; /* the unit to blame for the last failure */
} Master;

#define CALL(k, call) \
    if ((call) > fmi2Warning) return m->culprit = (k), false

/* Model exchange: the signals and all rates at one time and state. */
static ALWAYS bool evaluate(Master *m, const size_t phases, double t, const double *x,
                            double *rates, size_t bus_signals) {
    const size_t sources = m->sources, ports = sources * phases;
    const Unit *const units = m->units;
    double *const v = m->signals, *const i = v + ports;
    for (size_t k = 0; k <= sources; k++) {
        const Kind *kind = units[k].kind;
        CALL(k, kind->set_time(units[k].instance, t));
        if (kind->states) CALL(k, kind->set_states(units[k].instance, x, kind->states));
        if (k < sources)
            CALL(k, kind->get_real(units[k].instance, kind->outputs, phases, v + k * phases));
        x += kind->states;
    }
    const Kind *network = units[sources].kind;
    CALL(sources, network->set_real(units[sources].instance, network->inputs, ports, v));
    CALL(sources,
         network->get_real(units[sources].instance, network->outputs, ports + bus_signals, i));
    for (size_t k = 0; k <= sources; k++) {
        const Kind *kind = units[k].kind;
        if (k < sources)
            CALL(k, kind->set_real(units[k].instance, kind->inputs, phases, i + k * phases));
        if (kind->states) CALL(k, kind->get_derivatives(units[k].instance, rates, kind->states));
        rates += kind->states;
    }
    return true;
}

static bool stage_rates(void *context, double t, const double *x, double *rates) {
    Master *m = context;
    return evaluate(m, m->phases, t, x, rates, 0);
}

/* Newton's method may try states that no FMU should see, since a failed FMU cannot go on. */
static bool trial_rates(void *context, double t, const double *x, double *rates) {
    const Master *m = context;
    EACH(j, m->states)
        if (!(fabs(x[j]) < 1e30)) return false;
    return stage_rates(context, t, x, rates);
}

static bool evaluate_now(Master *m, double t) {
    return evaluate(m, m->phases, t, m->x, m->rates, m->bus_signals);
}

/* One classical Runge-Kutta step. The first stage is the last step's evaluation. */
static bool explicit_step(Master *m, double t, double h) {
    const size_t n = m->states;
    double *RESTRICT x = m->x, *RESTRICT y = m->work, *RESTRICT sum = y + n;
    const double *k = m->rates;
    EACH(j, n) sum[j] = k[j], y[j] = x[j] + h / 2 * k[j];
    if (!stage_rates(m, t + h / 2, y, m->rates)) return false;
    EACH(j, n) sum[j] += 2 * k[j], y[j] = x[j] + h / 2 * k[j];
    if (!stage_rates(m, t + h / 2, y, m->rates)) return false;
    EACH(j, n) sum[j] += 2 * k[j], y[j] = x[j] + h * k[j];
    if (!stage_rates(m, t + h, y, m->rates)) return false;
    EACH(j, n) x[j] += h / 6 * (sum[j] + k[j]);
    return true;
}

static int report_step(Master *m) {
    for (size_t k = 0; k <= m->sources; k++) {
        const Unit *unit = m->units + k;
        fmi2Boolean event = fmi2False, end = fmi2False;
        if (!unit->kind->completed_step) continue;
        m->culprit = k;
        if (unit->kind->completed_step(unit->instance, fmi2True, &event, &end) > fmi2Warning)
            return UNIT_FAILED;
        if (event || end) return UNIT_HAS_EVENT;
    }
    return DONE;
}

/* Co-simulation: the network's outputs for the voltages of now. */
static ALWAYS bool read_network(Master *m, bool set_voltages) {
    const size_t ports = m->sources * m->phases;
    const Unit *unit = m->units + m->sources;
    if (set_voltages)
        CALL(m->sources,
             unit->kind->set_real(unit->instance, unit->kind->inputs, ports, m->signals));
    CALL(m->sources, unit->kind->get_real(unit->instance, unit->kind->outputs,
                                          ports + m->bus_signals, m->signals + ports));
    return true;
}

/* Co-simulation: leads the network's voltages from the last step's to now's, along the parabola
 * through three. On a straight line, a capacitor's current would come half a step late. */
static bool give_parabolas(Master *m, const double *last_v, double h) {
    const size_t ports = m->sources * m->phases;
    const Unit *unit = m->units + m->sources;
    double *const first = m->work + 3 * ports, *const second = first + ports,
                  *const chord = second + ports;
    EACH(j, ports) {
        const double slope = (m->signals[j] - last_v[j]) / h;
        second[j] = m->last_step > 0 ? 2 * (slope - chord[j]) / (h + m->last_step) : 0;
        first[j] = slope - second[j] * h / 2;
        chord[j] = slope;
    }
    m->last_step = h;
    EACH(k, 2) {
        CALL(m->sources, unit->kind->set_slopes(unit->instance, unit->kind->inputs, ports,
                                                m->orders + k * ports, first + k * ports));
    }
    return true;
}

/* Co-simulation: the sources step, then the network follows them.
 *
 * A source is given the current extrapolated to the middle of the step. That is accurate to second
 * order, like handing it the slope, and works with FMUs that take no slopes. */
static ALWAYS bool cosimulation_step(Master *m, const size_t phases, double t, double h) {
    const size_t sources = m->sources, ports = sources * phases;
    double *const v = m->signals, *const i = v + ports;
    double *const slope = m->work, *const last_i = slope + ports, *const last_v = last_i + ports;
    double *const given = last_v + ports;
    const Unit *const units = m->units, *const unit = units + sources;
    const Kind *const network = unit->kind;
    const double per_step = 1 / h;
    if (network->states) memcpy(last_v, v, ports * sizeof *v);
    for (size_t k = 0; k < sources; k++) {
        for (size_t j = k * phases; j < (k + 1) * phases; j++)
            last_i[j] = i[j], given[j] = i[j] + h / 2 * slope[j];
        CALL(k, units[k].kind->set_real(units[k].instance, units[k].kind->inputs, phases,
                                        given + k * phases));
        CALL(k, units[k].kind->do_step(units[k].instance, t, h, fmi2True));
        CALL(k, units[k].kind->get_real(units[k].instance, units[k].kind->outputs, phases,
                                        v + k * phases));
    }

    if (!network->states) {
        CALL(sources, network->set_real(unit->instance, network->inputs, ports, v));
    } else if (network->set_slopes) {
        if (!give_parabolas(m, last_v, h)) return false;
    } else {
        EACH(j, ports) given[j] = (v[j] + last_v[j]) / 2;
        CALL(sources, network->set_real(unit->instance, network->inputs, ports, given));
    }
    CALL(sources, network->do_step(unit->instance, t, h, fmi2True));
    if (!read_network(m, network->states)) return false;
    EACH(j, ports) slope[j] = (i[j] - last_i[j]) * per_step;
    return true;
}

static ALWAYS int step(Master *m, double end) {
    const double t = m->time, h = end - t;
    if (m->method == COSIMULATION) {
        if (!(m->phases == 1 ? cosimulation_step(m, 1, t, h) : cosimulation_step(m, 3, t, h)))
            return UNIT_FAILED;
    } else {
        const Radau solver = {m->states, trial_rates, m, m->nominal, 1e-6, &m->radau, m->work};
        if (m->method == IMPLICIT && !radau_advance(&solver, t, h, m->x)) return STALLED;
        if ((m->method == EXPLICIT && !explicit_step(m, t, h)) || !evaluate_now(m, end))
            return UNIT_FAILED;
        const int status = m->report_steps ? report_step(m) : DONE;
        if (status != DONE) return status;
    }
    m->time = end;
    EACH(j, m->sources * m->phases) {
        if (!(fabs(m->signals[j]) < m->voltage_limit))
            return m->culprit = (size_t)j / m->phases, DIVERGED;
    }
    return DONE;
}

static ALWAYS int step_to(Master *m, double end, size_t steps) {
    const double start = m->time;
    for (size_t k = 1; k <= steps; k++) {
        const int status =
            step(m, k == steps ? end : start + (end - start) * (double)k / (double)steps);
        if (status != DONE) return status;
    }
    return DONE;
}

/* Brings the signals up to date at the start, and after anything has been set. */
EXPORT int master_refresh(Master *m) {
    m->radau = (RadauMemory){0};
    if (m->method != COSIMULATION) return evaluate_now(m, m->time) ? DONE : UNIT_FAILED;
    for (size_t k = 0; k < m->sources; k++) {
        const Unit *unit = m->units + k;
        m->culprit = k;
        if (unit->kind->get_real(unit->instance, unit->kind->outputs, m->phases,
                                 m->signals + k * m->phases) > fmi2Warning)
            return UNIT_FAILED;
    }
    return read_network(m, true) ? DONE : UNIT_FAILED;
}

/* Goes to the time `end` in equal steps. */
EXPORT int master_step_to(Master *m, double end, size_t steps) { return step_to(m, end, steps); }

/* Goes to the times `first`, `first` + 1, ... times `spacing`, in `steps` steps each, and writes
 * the signals at each as a row. On return, *count is the number of rows written. */
EXPORT int master_run(Master *m, double first, double spacing, size_t steps, double *rows,
                      size_t *count) {
    const size_t width = 2 * m->sources * m->phases + m->bus_signals, wanted = *count;
    for (size_t row = 0; row < wanted; row++) {
        const int status = step_to(m, (first + (double)row) * spacing, steps);
        if (status != DONE) return *count = row, status;
        EACH(j, width) rows[row * width + j] = m->signals[j];
    }
    return DONE;
}

/* An fmi2CallbackLogger, which Python cannot be as it takes a format. It adds warnings and errors
 * to the text at `environment`, which has room for 1024 bytes. */
EXPORT void master_log(void *environment, const char *name, fmi2Status status, const char *category,
                       const char *format, ...) {
    char *text = environment;
    (void)name, (void)category;
    if (!text || !format || status == fmi2OK) return;
    const size_t used = strlen(text) < 512 ? strlen(text) : 0;
    va_list arguments;
    va_start(arguments, format);
    text[used] = '\n';
    vsnprintf(text + used + 1, 1023 - used, format, arguments);
    va_end(arguments);
}
