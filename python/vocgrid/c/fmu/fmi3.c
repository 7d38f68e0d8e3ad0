/* FMI 3.0, for model exchange and co-simulation. Each function checks its place in the calling
 * sequence and hands over to the core. This is the only file to compile. */
#include "layer.h"

/* The prefix lets the sources of several FMUs be linked together. For a shared library, define
 * FMI3_OVERRIDE_FUNCTION_PREFIX. */
#ifndef FMI3_FUNCTION_PREFIX
#define FMI3_FUNCTION_PREFIX WITH_UNDERSCORE(MODEL_IDENTIFIER)
#endif
#include "fmi3Functions.h"

#define STATUS(succeeded) ((succeeded) ? fmi3OK : DISCARDED ? fmi3Discard : fmi3Error)

/* The importer takes # for the start of a value reference. */
static void log_message(const Importer *to, bool is_error, const char *message) {
    char text[2 * LONGEST_MESSAGE];
    escape(text, message, "#");
    if (to->logger)
        ((fmi3LogMessageCallback)to->logger)(to->environment, is_error ? fmi3Error : fmi3Discard,
                                             LOG_CATEGORY(is_error), text);
}

static Importer importer_of(fmi3String name, fmi3InstanceEnvironment environment,
                            fmi3LogMessageCallback logger) {
    return (Importer){log_message, (Callback)logger, environment, name ? name : ""};
}

/* Every variable is a scalar. */
static ALWAYS bool one_each(Instance *m, size_t references, size_t values) {
    return references == values || fail(m, "there must be one value for each value reference");
}

static inline bool clear(Instance *m, fmi3Boolean *flag) {
    if (!present(m, flag, 1)) return false;
    *flag = fmi3False;
    return true;
}

static bool give_count(Instance *m, size_t *place, size_t count) {
    if (!present(m, place, 1)) return false;
    *place = count;
    return true;
}

/* Common functions */

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count,
                               const fmi3String categories[]) {
    (void)on;
    return STATUS(c && known_categories(c, categories, count));
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
                                          fmi3Boolean visible, fmi3Boolean logging,
                                          fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    (void)resources, (void)visible, (void)logging;
    const Importer importer = importer_of(name, environment, logger);
    return instantiate(&importer, token, false);
}

fmi3Instance
fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources,
                            fmi3Boolean visible, fmi3Boolean logging, fmi3Boolean event_mode,
                            fmi3Boolean early_return, const fmi3ValueReference intermediate[],
                            size_t intermediate_count, fmi3InstanceEnvironment environment,
                            fmi3LogMessageCallback logger, fmi3IntermediateUpdateCallback update) {
    (void)resources, (void)visible, (void)logging, (void)early_return;
    (void)intermediate, (void)intermediate_count, (void)update;
    const Importer importer = importer_of(name, environment, logger);
    if (event_mode) return refuse(&importer, "co-simulation of this FMU has no event mode");
    return instantiate(&importer, token, true);
}

fmi3Instance fmi3InstantiateScheduledExecution(
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean logging, fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
    fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
    fmi3UnlockPreemptionCallback unlock) {
    (void)token, (void)resources, (void)visible, (void)logging, (void)update, (void)lock,
        (void)unlock;
    const Importer importer = importer_of(name, environment, logger);
    return refuse(&importer, "this FMU does not offer scheduled execution");
}

void fmi3FreeInstance(fmi3Instance c) { destroy(c); }

/* There are no structural parameters, but some importers enter this mode all the same. */
fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) {
    return STATUS(WHEN(INSTANTIATED) && enter(c, CONFIGURING));
}

fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) {
    return STATUS(WHEN(CONFIGURING) && enter(c, INSTANTIATED));
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop) {
    return STATUS(
        WHEN(INSTANTIATED) &&
        set_experiment(c, has_tolerance ? tolerance : 0, start, has_stop ? stop : INFINITY) &&
        enter(c, INITIALIZING));
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) {
    return STATUS(WHEN(INITIALIZING) && finish_initialization(c));
}

fmi3Status fmi3Terminate(fmi3Instance c) { return STATUS(WHEN(RUNNING) && enter(c, TERMINATED)); }

fmi3Status fmi3Reset(fmi3Instance c) {
    if (c) reset(c);
    return STATUS(c);
}

fmi3Status fmi3GetFloat64(fmi3Instance c, const fmi3ValueReference vr[], size_t count,
                          fmi3Float64 values[], size_t value_count) {
    return STATUS(c && one_each(c, count, value_count) && get_values(c, vr, count, values));
}

fmi3Status fmi3SetFloat64(fmi3Instance c, const fmi3ValueReference vr[], size_t count,
                          const fmi3Float64 values[], size_t value_count) {
    return STATUS(WHEN(SETTING_UP | RUNNING) && one_each(c, count, value_count) &&
                  set_values(c, vr, count, values));
}

#define TYPED(Type, letter) \
    fmi3Status fmi3Get##Type(fmi3Instance c, const fmi3ValueReference vr[], size_t count, \
                             fmi3##Type values[], size_t value_count) { \
        if (c && !one_each(c, count, value_count)) return fmi3Error; \
        GET_TYPED(letter, fmi3##Type); \
    } \
    fmi3Status fmi3Set##Type(fmi3Instance c, const fmi3ValueReference vr[], size_t count, \
                             const fmi3##Type values[], size_t value_count) { \
        if (c && !one_each(c, count, value_count)) return fmi3Error; \
        SET_TYPED(letter); \
    }
TYPED(Int32, 'I')
TYPED(Boolean, 'B')

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) {
    return STATUS(c && save_state(c, state));
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) {
    return STATUS(c && restore_state(c, state));
}

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) {
    return STATUS(c && free_state(state));
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    return STATUS(c && serialized_size(c, state, size));
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[],
                                 size_t size) {
    return STATUS(c && serialize_state(c, state, bytes, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state) {
    return STATUS(c && deserialize_state(c, bytes, size, state));
}

fmi3Status fmi3GetDirectionalDerivative(fmi3Instance c, const fmi3ValueReference unknowns[],
                                        size_t unknown_count, const fmi3ValueReference knowns[],
                                        size_t known_count, const fmi3Float64 seeds[],
                                        size_t seed_count, fmi3Float64 result[],
                                        size_t result_count) {
    return STATUS(
        WHEN(INITIALIZING | RUNNING | ENDED) && one_each(c, known_count, seed_count) &&
        one_each(c, unknown_count, result_count) &&
        directional_derivative(c, unknowns, unknown_count, knowns, known_count, seeds, result));
}

/* Model exchange. One call runs an event to its end. */

fmi3Status fmi3EnterEventMode(fmi3Instance c) {
    return STATUS(WHEN(EVENT | CONTINUOUS) && enter(c, EVENT));
}

fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) { return STATUS(WHEN(EVENT)); }

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *end,
                                    fmi3Boolean *new_nominals, fmi3Boolean *new_states,
                                    fmi3Boolean *has_next_event, fmi3Float64 *next_event) {
    if (!WHEN(EVENT) || !clear(c, again) || !clear(c, end) || !clear(c, new_nominals) ||
        !clear(c, new_states) || !clear(c, has_next_event) || !run_event(c))
        return fmi3Error;
    const State *s = &((Instance *)c)->state;
    *end = s->ended, *new_states = N_RESTARTS > 0, *has_next_event = s->next_time < INFINITY;
    if (next_event) *next_event = *has_next_event ? s->next_time : 0;
    return fmi3OK;
}

fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) {
    return STATUS(WHEN(EVENT) && enter(c, CONTINUOUS));
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_restore, fmi3Boolean *event,
                                       fmi3Boolean *end) {
    (void)no_restore;
    if (!WHEN(CONTINUOUS) || !clear(c, event) || !clear(c, end)) return fmi3Error;
    const bool done = complete_step(c);
    *end = ((Instance *)c)->state.ended;
    return STATUS(done);
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) {
    return STATUS(WHEN(EVENT | CONTINUOUS) && set_time(c, time));
}

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t count) {
    return STATUS(WHEN(EVENT | CONTINUOUS) && set_states(c, x, count));
}

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 derivatives[],
                                             size_t count) {
    return STATUS(EXCHANGE(INITIALIZING | RUNNING | ENDED) &&
                  get_state_group(c, DERIVATIVES, STALE_DERIVATIVES, derivatives, count));
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t count) {
    return STATUS(EXCHANGE(INITIALIZING | RUNNING | ENDED) && get_indicators(c, indicators, count));
}

fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t count) {
    return STATUS(EXCHANGE(INITIALIZING | RUNNING | ENDED) &&
                  get_state_group(c, STATES, 0, x, count));
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t count) {
    return STATUS(EXCHANGE(ANY_MODE) && get_nominals(c, nominals, count));
}

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *count) {
    return STATUS(EXCHANGE(ANY_MODE) && give_count(c, count, N_INDICATORS));
}

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *count) {
    return STATUS(EXCHANGE(ANY_MODE) && give_count(c, count, N_STATES));
}

/* Co-simulation. A step is whole when its call returns. */

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 step, fmi3Boolean no_restore,
                      fmi3Boolean *event, fmi3Boolean *end, fmi3Boolean *early,
                      fmi3Float64 *reached) {
    (void)no_restore;
    if (!WHEN(STEPPING) || !clear(c, event) || !clear(c, end) || !clear(c, early) ||
        !present(c, reached, 1))
        return fmi3Error;
    const bool done = do_step(c, time, step);
    *reached = ((Instance *)c)->state.value[TIME], *end = ((Instance *)c)->state.ended;
    return done || DISCARDED ? fmi3OK : fmi3Error; /* An ending is no failure in this version. */
}

/* The standard wants every function to exist, also those for what the FMU does not offer. */

#if defined(__GNUC__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"
#elif defined(_MSC_VER)
#pragma warning(push)
#pragma warning(disable : 4100)
#endif

/* These succeed for an empty list of value references. */
#define NO_VARIABLES(function, things, ...) \
    fmi3Status function(fmi3Instance c, const fmi3ValueReference vr[], size_t count, \
                        __VA_ARGS__) { \
        return STATUS(c && none(c, count, things)); \
    }
#define NO_TYPE(Type) \
    NO_VARIABLES(fmi3Get##Type, #Type " variables", fmi3##Type values[], size_t n) \
    NO_VARIABLES(fmi3Set##Type, #Type " variables", const fmi3##Type values[], size_t n)
#define NOT_OFFERED(function, ...) \
    fmi3Status function(__VA_ARGS__) { \
        return STATUS(c && fail(c, "this FMU does not offer %s", __func__)); \
    }

/* clang-format off */
NO_TYPE(Int8) NO_TYPE(Int16) NO_TYPE(Int64)
NO_TYPE(UInt8) NO_TYPE(UInt16) NO_TYPE(UInt32) NO_TYPE(UInt64)
NO_TYPE(Float32) NO_TYPE(String)
NO_VARIABLES(fmi3GetBinary, "Binary variables", size_t sizes[], fmi3Binary values[], size_t n)
NO_VARIABLES(fmi3SetBinary, "Binary variables", const size_t sizes[], const fmi3Binary values[],
             size_t n)
NO_VARIABLES(fmi3GetClock, "clocks", fmi3Clock values[])
NO_VARIABLES(fmi3SetClock, "clocks", const fmi3Clock values[])
NO_VARIABLES(fmi3GetIntervalDecimal, "clocks", fmi3Float64 values[], fmi3IntervalQualifier kinds[])
NO_VARIABLES(fmi3SetIntervalDecimal, "clocks", const fmi3Float64 values[])
NO_VARIABLES(fmi3GetIntervalFraction, "clocks", fmi3UInt64 tops[], fmi3UInt64 bottoms[],
             fmi3IntervalQualifier kinds[])
NO_VARIABLES(fmi3SetIntervalFraction, "clocks", const fmi3UInt64 tops[], const fmi3UInt64 bottoms[])
NO_VARIABLES(fmi3GetShiftDecimal, "clocks", fmi3Float64 values[])
NO_VARIABLES(fmi3SetShiftDecimal, "clocks", const fmi3Float64 values[])
NO_VARIABLES(fmi3GetShiftFraction, "clocks", fmi3UInt64 tops[], fmi3UInt64 bottoms[])
NO_VARIABLES(fmi3SetShiftFraction, "clocks", const fmi3UInt64 tops[], const fmi3UInt64 bottoms[])
NO_VARIABLES(fmi3GetOutputDerivatives, "derivatives of outputs", const fmi3Int32 orders[],
             fmi3Float64 values[], size_t n)

NOT_OFFERED(fmi3EnterStepMode, fmi3Instance c)
NOT_OFFERED(fmi3ActivateModelPartition, fmi3Instance c, fmi3ValueReference clock, fmi3Float64 time)
NOT_OFFERED(fmi3GetNumberOfVariableDependencies, fmi3Instance c, fmi3ValueReference vr, size_t *n)
NOT_OFFERED(fmi3GetVariableDependencies, fmi3Instance c, fmi3ValueReference vr, size_t elements[],
            fmi3ValueReference knowns[], size_t known_elements[], fmi3DependencyKind kinds[],
            size_t count)
NOT_OFFERED(fmi3GetAdjointDerivative, fmi3Instance c, const fmi3ValueReference unknowns[],
            size_t unknown_count, const fmi3ValueReference knowns[], size_t known_count,
            const fmi3Float64 seeds[], size_t seed_count, fmi3Float64 result[], size_t result_count)
/* clang-format on */

#if defined(__GNUC__)
#pragma GCC diagnostic pop
#elif defined(_MSC_VER)
#pragma warning(pop)
#endif
