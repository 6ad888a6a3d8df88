{% extends "c/base.c" %}

{% block banner %}{% include "controller.txt" %}{% endblock %}

{% block body %}
{% set staged = products.gain_k.staged %}
enum { N = {{ n }}, M = {{ m }}, D = {{ d }} };

/* No sample within this can overflow the mean. */
#define LARGEST_SAMPLE {{ largest_sample }}

typedef struct {
    real value[D];
    real excess[D];
    uint32_t samples;
} running_mean;

INLINE int within_bound(const {{ prefix }}_state *state, const real w[D])
{
    EACH(i, D) {
        if (RARELY(magnitude(w[i]) > magnitude(state->bound[i]))) return 0;
    }
    return 1;
}

/* The mean with one more sample. At the horizon the count stops, which makes it an exponential average. */
INLINE void with_sample(const {{ prefix }}_state *state, const real w[D], running_mean *next)
{
    next->samples = state->samples < {{ PREFIX }}_HORIZON ? state->samples + 1u : {{ PREFIX }}_HORIZON;
    const real weight = (real)1 / (real)next->samples;
    EACH(i, D) {
        const real change = (w[i] - state->mean[i]) * weight - state->excess[i];
        next->value[i] = add_compensated(state->mean[i], change, &next->excess[i]);
    }
}

INLINE void without_sample(const volatile {{ prefix }}_state *state, running_mean *next)
{
    next->samples = state->samples;
    EACH(i, D) {
        next->value[i] = state->mean[i];
        next->excess[i] = state->excess[i];
    }
}

INLINE void keep_mean({{ prefix }}_state *state, const running_mean *mean)
{
    store(state->mean, mean->value, D);
    store(state->excess, mean->excess, D);
    state->samples = mean->samples;
}

static void forget_mean({{ prefix }}_state *state)
{
    fill(state->mean, 0, D);
    fill(state->excess, 0, D);
    state->samples = 0;
}
{% if recovery %}

/* The disturbance since the last step: pinv(Xi) (x - A last_x - B last_u), in deviations. */
INLINE void recover(const volatile {{ prefix }}_state *state, const real deviation[N], real w[D])
{
    real expected[D], input[M];
    EACH(i, D) expected[i] = state->drift[i];
    EACH(i, M) input[i] = state->input[i];
    from_input(expected, input);
    from_next(w, deviation);
    EACH(i, D) w[i] -= expected[i];
}
{% endif %}
{% if compact %}

/* theta + V diag(c s / (1 + c s)) inverse(V) offset: after c samples, the mean shrunk towards theta. */
INLINE void shrink(real estimate[D], const real offset[D], uint32_t samples)
{
    real modes[D];
    prior_inverse(modes, offset);
    EACH(i, D) {
        const real evidence = (real)samples * READ(PRIOR_S, i);
        modes[i] = evidence / ((real)1 + evidence) * modes[i];
    }
    prior_v(estimate, modes);
    EACH(i, D) estimate[i] = READ(THETA, i) + estimate[i];
}
{% endif %}

/* Writes the input before its limits, and returns whether it is finite. If it is not, says whether
 * the mean is the cause: whether K (x - x_ref) is finite in the first row that is not. */
INLINE int compute_law(real u[M], const real deviation[N], const running_mean *mean, {{ "uint32_t stage, " if staged else "" }}int *mean_overflows)
{
    real offset[D], estimate[D], feedback[M];
    EACH(i, D) offset[i] = mean->value[i] - READ(THETA, i);
{% if compact %}
    shrink(estimate, offset, mean->samples);
{% else %}
    EACH(i, D) estimate[i] = READ(THETA, i);
{% endif %}
    gain_k(feedback, deviation{{ ", stage" if staged else "" }});
    EACH(i, M) u[i] = feedback[i];
{% if not compact %}
    gain_lambda(u, offset{{ ", mean->samples" if products.gain_lambda.staged else "" }});
{% endif %}
    gain_h(u, estimate{{ ", stage" if staged else "" }});
{% if products.gain_k.unread %}

    /* A NaN or an infinity in any other state reaches some input. */
{% for j in products.gain_k.unread %}
    if (RARELY(!is_finite(deviation[{{ j }}]))) return 0;
{% endfor %}
{% endif %}
{% if compact and products.gain_h.unread %}
{% for j in products.gain_h.unread %}
    if (RARELY(!is_finite(estimate[{{ j }}]))) u[0] = estimate[{{ j }}];
{% endfor %}
{% endif %}

    EACH(i, M) {
        u[i] += READ(U_REF, i);
        if (RARELY(!is_finite(u[i]))) {
            *mean_overflows = is_finite(feedback[i]);
            return 0;
        }
    }
    return 1;
}
{% if limited %}

/* Returns whether a limit cut any input. */
INLINE uint8_t clamp(real u[M])
{
    uint8_t saturated = 0;
    EACH(i, M) {
        if (RARELY(cut(&u[i], READ(U_MIN, i), READ(U_MAX, i)))) saturated = 1;
    }
    return saturated;
}
{% endif %}

INLINE {{ prefix }}_status readiness(const {{ prefix }}_state *state)
{
{% if not recovery %}
    if (state->from_states) return {{ PREFIX }}_MUST_MEASURE;
{% endif %}
{% if stationary %}
    (void)state;
    return {{ PREFIX }}_OK;
{% else %}
    return state->steps < {{ PREFIX }}_HORIZON ? {{ PREFIX }}_OK : {{ PREFIX }}_HORIZON_REACHED;
{% endif %}
}

SELDOM {{ prefix }}_status refuse_step({{ prefix }}_state *state, const real x[N], int mean_overflows)
{
    /* The next state may be a whole period later: it must not be differenced with the last. */
    if (state->from_states) state->open = 0;
    if (!all_finite(x, N)) return {{ PREFIX }}_NON_FINITE;
    /* Such a mean would overflow every later step too. */
    if (mean_overflows) forget_mean(state);
    return {{ PREFIX }}_OVERFLOW;
}

SELDOM {{ prefix }}_status refuse_sample({{ prefix }}_state *state, const real w[D])
{
    if (!all_finite(w, D)) return {{ PREFIX }}_NON_FINITE;
    increment(&state->rejected);
    return all_within(w, D, LARGEST_SAMPLE) ? {{ PREFIX }}_BEYOND_BOUND : {{ PREFIX }}_OVERFLOW;
}

void {{ prefix }}_reset({{ prefix }}_state *state)
{
    forget_mean(state);
    fill(state->drift, 0, D);
    fill(state->input, 0, M);
    state->steps = 0;
    state->rejected = 0;
    state->saturated = 0;
    state->open = 0;
}

void {{ prefix }}_init({{ prefix }}_state *state)
{
    refuse_unsafe_math();
    {{ prefix }}_reset(state);
    fill(state->bound, LARGEST_SAMPLE, D);
    state->from_states = 0;
}

{{ prefix }}_status {{ prefix }}_init_from_states({{ prefix }}_state *state)
{
    {{ prefix }}_init(state);
    state->from_states = 1;
    return readiness(state);
}

{{ prefix }}_status {{ prefix }}_step({{ prefix }}_state *state, const real x[{{ PREFIX }}_STATES], real u[{{ PREFIX }}_INPUTS])
{
    const {{ prefix }}_status status = readiness(state);
    if (RARELY(status != {{ PREFIX }}_OK)) return status;

    real deviation[N];
    EACH(i, N) deviation[i] = x[i] - READ(X_REF, i);

    /* The new mean is kept only if the step succeeds. */
    running_mean mean;
{% if recovery %}
    int sampled = 0, rejected = 0;
    if (state->from_states && state->open) {
        real w[D];
        recover(state, deviation, w);
        sampled = within_bound(state, w);
        rejected = !sampled;
        if (sampled) with_sample(state, w, &mean);
    }
    if (!sampled) without_sample(state, &mean);
{% else %}
    without_sample(state, &mean);
{% endif %}

{% if staged %}
    const uint32_t stage = state->steps > {{ steady }}u ? state->steps - {{ steady }}u : 0u;
{% endif %}
    real command[M];
    int mean_overflows = 0;
    if (!compute_law(command, deviation, &mean, {{ "stage, " if staged else "" }}&mean_overflows)) {
        return refuse_step(state, x, mean_overflows);
    }
{% if limited %}
    state->saturated = clamp(command);
{% endif %}

{% if recovery %}
    if (state->from_states) {
        keep_mean(state, &mean);
        if (RARELY(rejected)) increment(&state->rejected);
        from_state(state->drift, deviation);
        EACH(i, M) state->input[i] = command[i] - READ(U_REF, i);
    }
{% endif %}
    store(u, command, M);
    state->open = 1;
    increment(&state->steps);
    return {{ PREFIX }}_OK;
}

{{ prefix }}_status {{ prefix }}_observe({{ prefix }}_state *state, const real w[{{ PREFIX }}_DISTURBANCES])
{
    if (state->from_states || !state->open) return {{ PREFIX }}_OUT_OF_ORDER;
    if (!within_bound(state, w)) return refuse_sample(state, w);
    running_mean mean;
    with_sample(state, w, &mean);
    keep_mean(state, &mean);
    state->open = 0;
    return {{ PREFIX }}_OK;
}

{{ prefix }}_status {{ prefix }}_applied({{ prefix }}_state *state, const real u[{{ PREFIX }}_INPUTS])
{
    if (!state->from_states || !state->open) return {{ PREFIX }}_OUT_OF_ORDER;
    if (!all_finite(u, M)) {
        state->open = 0; /* the input is unknown, and so is this period's disturbance */
        return {{ PREFIX }}_NON_FINITE;
    }
    EACH(i, M) state->input[i] = u[i] - READ(U_REF, i);
    return {{ PREFIX }}_OK;
}

{{ prefix }}_status {{ prefix }}_skip({{ prefix }}_state *state)
{
    const {{ prefix }}_status status = readiness(state);
    if (status != {{ PREFIX }}_OK) return status;
    state->open = state->from_states ? 0 : 1;
    increment(&state->steps);
    return {{ PREFIX }}_OK;
}

{{ prefix }}_status {{ prefix }}_set_sample_bound({{ prefix }}_state *state, const real bound[{{ PREFIX }}_DISTURBANCES])
{
    for (int i = 0; i < D; i++) {
        if (is_nan(bound[i]) || bound[i] <= 0) return {{ PREFIX }}_INVALID_BOUND;
    }
    for (int i = 0; i < D; i++) state->bound[i] = bound[i] < LARGEST_SAMPLE ? bound[i] : LARGEST_SAMPLE;
    return {{ PREFIX }}_OK;
}
{% endblock %}

{% block perform %}
    if (call == CALL_INIT) {{ prefix }}_init(state);
    if (call == CALL_INIT_FROM_STATES) status = {{ prefix }}_init_from_states(state);
    if (call == CALL_RESET) {{ prefix }}_reset(state);
    if (call == CALL_STEP) status = {{ prefix }}_step(state, arguments, results);
    if (call == CALL_OBSERVE) status = {{ prefix }}_observe(state, arguments);
    if (call == CALL_APPLIED) status = {{ prefix }}_applied(state, arguments);
    if (call == CALL_SKIP) status = {{ prefix }}_skip(state);
    if (call == CALL_SET_SAMPLE_BOUND) status = {{ prefix }}_set_sample_bound(state, arguments);
    counts[0] = state->steps;
    counts[1] = state->samples;
    counts[2] = state->rejected;
    counts[3] = call == CALL_STEP && status == {{ PREFIX }}_OK && state->saturated;
    store(results + M, state->mean, D);
{% endblock %}
