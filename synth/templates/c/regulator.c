{% extends "c/base.c" %}

{% block banner %}{% include "regulator.txt" %}{% endblock %}

{% block body %}
enum { N = {{ n }}, M = {{ m }}, D = {{ d }}, P = {{ p }}, R = {{ track | length }}, DELAY = {{ delay }} };

enum {
    AUTOMATIC, /* the law's input is applied */
    MANUAL, /* the operator's is */
    RETURNING, /* the next step measures the gap between the two */
    FADING /* the law's input is applied, plus a share of that gap */
};

/* No reading, input or set point within this can overflow a step. */
#define LARGEST_READING {{ largest_reading }}

/* The newest squared innovation has this weight in its average. */
#define MONITOR_WEIGHT ((real)1 / 128)
{% if wrapping %}

/* How many periods from y_ref a reading or a set point may lie. */
#define MAX_TURNS ((real){{ max_turns }})

/* The whole number of periods nearest to a value. Returns 0 where so many leave nothing of the phase. */
INLINE int count_turns(real value, real period, real *turns)
{
    const real half = (real)1 / 2;
    *turns = 0;
    if (magnitude(value) <= magnitude(half * period)) return 1;
    const real ratio = value / period;
    if (magnitude(ratio) >= magnitude(4 * MAX_TURNS)) return 0;
    *turns = (real)(int32_t)(ratio < 0 ? ratio - half : ratio + half);
    return 1;
}

/* Takes that many periods off a value. A period of zero stands for none. */
INLINE int wrap(real *value, real period)
{
    real turns;
    if (magnitude(period) == 0) return 1;
    if (!count_turns(*value, period, &turns)) return 0;
    *value -= turns * period;
    return 1;
}

/* Takes whole turns of an output off the state, so that it keeps its precision however far it travels. */
INLINE int remove_turns({{ prefix }}_state *state, int output, real value)
{
    real turns;
    if (!count_turns(value, READ(Y_PERIOD, output), &turns)) return 0;
    if (RARELY(magnitude(turns) != 0)) {
        for (int i = 0; i < N; i++) state->estimate[i] -= turns * READ(TURN, output * N + i);
    }
    return 1;
}
{% endif %}

/* Notes which readings are missing, and returns whether any is. */
INLINE uint8_t check_readings({{ prefix }}_state *state, const real y[P])
{
    volatile uint32_t *missing = state->missing; /* so that the compiler does not call memset */
    uint8_t any_missing = 0;
    EACH(i, P) {
{% if ranged %}
        if (RARELY(!is_finite(y[i]) || y[i] < READ(Y_MIN, i) || y[i] > READ(Y_MAX, i))) {
{% else %}
        if (RARELY(magnitude(y[i]) > magnitude(LARGEST_READING))) {
{% endif %}
            increment(&state->missing[i]);
            any_missing = 1;
        } else {
            missing[i] = 0;
        }
    }
    return any_missing;
}

/* The input that has acted since the last reading, less u_ref. */
INLINE void advance_inputs({{ prefix }}_state *state, real acting[M])
{
{% if delay %}
    volatile real *pending = state->pending; /* so that the compiler does not call memmove */
    EACH(i, M) acting[i] = pending[i];
{% if delay > 1 %}
    EACH(i, (DELAY - 1) * M) pending[i] = pending[M + i];
{% endif %}
    EACH(i, M) pending[(DELAY - 1) * M + i] = state->last[i] - READ(U_REF, i);
{% else %}
    EACH(i, M) acting[i] = state->last[i] - READ(U_REF, i);
{% endif %}
}

/* y - y_ref - C predicted, and zero for a missing reading. Returns 0 if the prediction has run away. */
INLINE int innovate({{ prefix }}_state *state, const real y[P], const real predicted[N], real innovations[P])
{
    real total = 0;
    model_c(innovations, predicted);
    EACH(i, P) {
        if (RARELY(state->missing[i] > 0)) {
            innovations[i] = 0;
            continue;
        }
        innovations[i] = (y[i] - READ(Y_REF, i)) - innovations[i];
{% if wrapping %}
        if (!wrap(&innovations[i], READ(Y_PERIOD, i))) return 0;
{% endif %}
        state->mean_square[i] += (innovations[i] * innovations[i] - state->mean_square[i]) * MONITOR_WEIGHT;
        total += state->mean_square[i];
    }
    return is_finite(total);
}

/* Moves the estimate on to this reading. Returns 0 if it has overflowed. */
INLINE int follow({{ prefix }}_state *state, const real y[P])
{
    real acting[M], change[N], load_change[D], predicted[N], innovations[P];

    advance_inputs(state, acting);
    model_a(change, state->estimate);
    model_b(change, acting);
    EACH(i, N) {
        change[i] -= state->excess[i];
        predicted[i] = state->estimate[i] + change[i];
    }
    if (RARELY(!innovate(state, y, predicted, innovations))) return 0;

    /* The prediction and its correction go into the estimate in one compensated sum. */
    gain_l_state(change, innovations);
    EACH(i, N) state->estimate[i] = add_compensated(state->estimate[i], change[i], &state->excess[i]);
    gain_l_load(load_change, innovations);
    EACH(i, D) {
        real *load = &state->estimate[N + i], *excess = &state->excess[N + i];
        *load = add_compensated(*load, load_change[i] - *excess, excess);
    }
{% if wrapping %}

    real output;
{% for output in wrapping %}
    output_{{ output }}(&output, state->estimate);
    if (!remove_turns(state, {{ output }}, output)) return 0;
{% endfor %}
{% endif %}
    return 1;
}

/* Starts the estimate from the steady state that best explains this reading and the last input. */
SELDOM {{ prefix }}_status start({{ prefix }}_state *state, const real y[P])
{
    real outputs[P], inputs[M];
    state->running = 0;
    fill(state->mean_square, 0, P);
    if (state->any_missing) return {{ PREFIX }}_MISSING_READING;

    for (int i = 0; i < M; i++) fill(&inputs[i], state->last[i] - READ(U_REF, i), 1);
{% if delay %}
    for (int age = 0; age < DELAY; age++) store(&state->pending[age * M], inputs, M);
{% endif %}
{% if track %}
    if (!state->set_points_known) {
{% for output in track %}
        state->set_points[{{ loop.index0 }}] = y[{{ output }}];
{% endfor %}
        state->set_points_known = 1;
    }
{% endif %}
    for (int i = 0; i < P; i++) {
        fill(&outputs[i], y[i] - READ(Y_REF, i), 1);
{% if wrapping %}
        if (!wrap(&outputs[i], READ(Y_PERIOD, i))) return {{ PREFIX }}_OVERFLOW;
{% endif %}
    }
{% if wrapping %}

    /* An output that wraps goes into the turn that the other readings point to. */
    real expected[P], turns;
    start_expected(expected, outputs);
{% for output in wrapping %}
    if (!count_turns(outputs[{{ output }}] - expected[{{ output }}], READ(Y_PERIOD, {{ output }}), &turns)) return {{ PREFIX }}_OVERFLOW;
    outputs[{{ output }}] -= turns * READ(Y_PERIOD, {{ output }});
{% endfor %}

{% endif %}
    start_y(state->estimate, outputs);
    start_u(state->estimate, inputs);
    for (int i = 0; i < N + D; i++) state->estimate[i] += READ(START_OFFSET, i);
    fill(state->excess, 0, N + D);
    return {{ PREFIX }}_OK;
}

/* Writes the law's input, and returns whether it and the estimate are finite. */
INLINE int compute_law(const {{ prefix }}_state *state, real u[M])
{
    gain_k(u, state->estimate);
{% if delay %}
    gain_pending(u, state->pending);
{% endif %}
{% if track %}

    real targets[R];
{% for output in track %}
    targets[{{ loop.index0 }}] = state->set_points[{{ loop.index0 }}] - READ(Y_REF, {{ output }});
{% if output in wrapping %}
    {
        /* Of the set points a whole number of periods apart, the nearest is meant. */
        real output, turns;
        output_{{ output }}(&output, state->estimate);
        if (!count_turns(targets[{{ loop.index0 }}] - output, READ(Y_PERIOD, {{ output }}), &turns)) return 0;
        targets[{{ loop.index0 }}] -= turns * READ(Y_PERIOD, {{ output }});
    }
{% endif %}
{% endfor %}
    gain_g(u, targets);
{% endif %}
{% if products.gain_k.unread %}

    /* A NaN or an infinity in any other entry of the estimate reaches some input. */
{% for j in products.gain_k.unread %}
    if (RARELY(!is_finite(state->estimate[{{ j }}]))) return 0;
{% endfor %}
{% endif %}

    EACH(i, M) {
        u[i] += READ(U_REF, i);
        if (RARELY(!is_finite(u[i]))) return 0;
    }
    return 1;
}

/* Outside automatic mode, turns the law's input into the one that the mode asks for. */
INLINE void transfer({{ prefix }}_state *state, real u[M])
{
    if (state->mode == FADING) {
        state->share *= {{ fade }};
        if (state->share < {{ epsilon }}) {
            state->mode = AUTOMATIC; /* what is left is below the rounding of the gap */
            return;
        }
        EACH(i, M) u[i] += state->share * state->gap[i];
        return;
    }
    const volatile real *held = state->mode == MANUAL ? state->manual_input : state->last;
    if (state->mode == RETURNING) {
        EACH(i, M) state->gap[i] = state->last[i] - u[i];
        state->share = 1;
        state->mode = FADING;
    }
    EACH(i, M) u[i] = held[i];
}
{% if limited or rate_limited %}

/* Returns whether a limit cut any input.{{ " Where the rate and the range disagree, the range wins." if limited and rate_limited else "" }} */
INLINE uint8_t clamp(real u[M]{{ ", const real last[M]" if rate_limited else "" }})
{
    uint8_t saturated = 0;
    EACH(i, M) {
{% if rate_limited %}
        const real change = u[i] - last[i], most = READ(DU_MAX, i);
        if (RARELY(magnitude(change) > magnitude(most))) {
            u[i] = change < 0 ? last[i] - most : last[i] + most;
            saturated = 1;
        }
{% endif %}
{% if limited %}
        if (RARELY(cut(&u[i], READ(U_MIN, i), READ(U_MAX, i)))) saturated = 1;
{% endif %}
    }
    return saturated;
}
{% endif %}

/* Refuses an input or a set point that the arithmetic could not take. */
static {{ prefix }}_status check_values(const real *values, int count)
{
    if (all_within(values, count, LARGEST_READING)) return {{ PREFIX }}_OK;
    return all_finite(values, count) ? {{ PREFIX }}_OVERFLOW : {{ PREFIX }}_NON_FINITE;
}

static void forget(volatile {{ prefix }}_state *state)
{
    for (int i = 0; i < P; i++) state->missing[i] = 0;
    fill(state->mean_square, 0, P);
    state->saturated = 0;
    state->any_missing = 0;
    state->started = 0;
    state->running = 0;
    state->mode = AUTOMATIC;
    state->set_points_known = 0;
}

{{ prefix }}_status {{ prefix }}_init({{ prefix }}_state *state, const real u[{{ PREFIX }}_INPUTS])
{
    refuse_unsafe_math();
    forget(state);
    state->ready = 0;
    return {{ prefix }}_reset(state, u);
}

{{ prefix }}_status {{ prefix }}_reset({{ prefix }}_state *state, const real u[{{ PREFIX }}_INPUTS])
{
    const {{ prefix }}_status status = {{ prefix }}_applied(state, u);
    if (status != {{ PREFIX }}_OK) return status;
    forget(state);
    state->ready = 1;
    return {{ PREFIX }}_OK;
}

{{ prefix }}_status {{ prefix }}_step({{ prefix }}_state *state, const real y[{{ PREFIX }}_OUTPUTS], real u[{{ PREFIX }}_INPUTS])
{
    if (RARELY(!state->ready)) return {{ PREFIX }}_OUT_OF_ORDER;
    state->any_missing = check_readings(state, y);

    /* If there is no estimate, or it overflows, this reading starts one. */
    real command[M];
    uint8_t started = 0;
    int estimated = state->running && follow(state, y);
    while (RARELY(!estimated || !compute_law(state, command))) {
        const {{ prefix }}_status status = started ? {{ PREFIX }}_OVERFLOW : start(state, y);
        if (status != {{ PREFIX }}_OK) return status;
        started = 1;
        estimated = 1;
    }
    state->running = 1;
    state->started = started;

    if (RARELY(state->mode != AUTOMATIC)) transfer(state, command);
{% if limited or rate_limited %}
    state->saturated = clamp(command{{ ", state->last" if rate_limited else "" }});
{% endif %}
    store(state->last, command, M);
    store(u, command, M);
    return {{ PREFIX }}_OK;
}
{% if track %}

{{ prefix }}_status {{ prefix }}_track({{ prefix }}_state *state, const real r[{{ PREFIX }}_SET_POINTS])
{
    const {{ prefix }}_status status = check_values(r, R);
    if (status != {{ PREFIX }}_OK) return status;
{% for output in track %}
{% if output in wrapping %}
    if (magnitude(r[{{ loop.index0 }}] - READ(Y_REF, {{ output }})) > magnitude(MAX_TURNS * READ(Y_PERIOD, {{ output }}))) {
        return {{ PREFIX }}_OVERFLOW;
    }
{% endif %}
{% endfor %}
    store(state->set_points, r, R);
    state->set_points_known = 1;
    return {{ PREFIX }}_OK;
}
{% endif %}

{{ prefix }}_status {{ prefix }}_applied({{ prefix }}_state *state, const real u[{{ PREFIX }}_INPUTS])
{
    const {{ prefix }}_status status = check_values(u, M);
    if (status == {{ PREFIX }}_OK) store(state->last, u, M);
    return status;
}

{{ prefix }}_status {{ prefix }}_manual({{ prefix }}_state *state, const real u[{{ PREFIX }}_INPUTS])
{
    const {{ prefix }}_status status = check_values(u, M);
    if (status != {{ PREFIX }}_OK) return status;
    store(state->manual_input, u, M);
    state->mode = MANUAL;
    return {{ PREFIX }}_OK;
}

void {{ prefix }}_automatic({{ prefix }}_state *state)
{
    if (state->mode == MANUAL) state->mode = RETURNING;
}

int {{ prefix }}_is_manual(const {{ prefix }}_state *state)
{
    return state->mode == MANUAL;
}

const real *{{ prefix }}_estimate(const {{ prefix }}_state *state)
{
    return state->running ? state->estimate : 0;
}

const real *{{ prefix }}_load(const {{ prefix }}_state *state)
{
    return state->running ? state->estimate + N : 0;
}

int {{ prefix }}_alarm(const {{ prefix }}_state *state)
{
    for (int i = 0; i < P; i++) {
        if (state->mean_square[i] > READ(ALARM_LEVEL, i)) return 1;
    }
    return 0;
}
{% endblock %}

{% block perform %}
    if (call == CALL_INIT) status = {{ prefix }}_init(state, arguments);
    if (call == CALL_RESET) status = {{ prefix }}_reset(state, arguments);
    if (call == CALL_STEP) status = {{ prefix }}_step(state, arguments, results);
{% if track %}
    if (call == CALL_TRACK) status = {{ prefix }}_track(state, arguments);
{% endif %}
    if (call == CALL_APPLIED) status = {{ prefix }}_applied(state, arguments);
    if (call == CALL_MANUAL) status = {{ prefix }}_manual(state, arguments);
    if (call == CALL_AUTOMATIC) {{ prefix }}_automatic(state);
    const int stepped = call == CALL_STEP && status == {{ PREFIX }}_OK;
    counts[0] = stepped && state->saturated;
    counts[1] = stepped && state->any_missing;
    counts[2] = stepped && state->started;
    counts[3] = {{ prefix }}_is_manual(state) != 0;
    counts[4] = {{ prefix }}_alarm(state) != 0;
    for (int i = 0; i < P; i++) counts[5 + i] = state->missing[i];
    if ({{ prefix }}_load(state)) store(results + M, {{ prefix }}_load(state), D);
    store(results + M + D, state->mean_square, P);
{% endblock %}
