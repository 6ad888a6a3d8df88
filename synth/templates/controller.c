/*
{% include "banner.txt" %}
 *
 * With -ffp-contract=off the inputs equal those of drro-runtime bit for bit.
 */
{% macro table(name, rows, columns) %}
static const real {{ name }}[{{ rows | length }}][{{ columns }}] = {
{% for row in rows %}
    { {{- row -}} },
{% endfor %}
};
{%- endmacro %}
#include "{{ header }}"

#include <float.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "-ffast-math would remove the checks for NaN and the compensation of the mean"
#endif
{% if not single %}
#if DBL_MANT_DIG < 53
#error "this table needs a 64-bit double"
#endif
{% endif %}

enum { N = {{ n }}, M = {{ m }}, D = {{ d }} };
typedef {{ prefix }}_real real;

static const real X_REF[N] = { {{- x_ref -}} };
static const real U_REF[M] = { {{- u_ref -}} };
static const real U_MIN[M] = { {{- u_min -}} };
static const real U_MAX[M] = { {{- u_max -}} };
static const real THETA[D] = { {{- center -}} };

/* M rows for each stored stage. */
{{ table("K", k, "N") }}
{{ table("H", h, "D") }}

{% if prior %}
/* Lambda = H V diag(c S / (1 + c S)) V_INVERSE after c samples. */
{{ table("V", prior.v, "D") }}
{{ table("V_INVERSE", prior.v_inverse, "D") }}
static const real S[D] = { {{- prior.s -}} };
{% else %}
/* M rows for each number of samples. */
{{ table("LAMBDA", lambda, "D") }}
{% endif %}
{% if recovery %}

/* w = FROM_NEXT x' - FROM_STATE x - FROM_INPUT u, in deviations. */
{{ table("FROM_NEXT", recovery.next, "N") }}
{{ table("FROM_STATE", recovery.state, "N") }}
{{ table("FROM_INPUT", recovery.input, "M") }}
{% endif %}

typedef struct {
    real value[D];
    real excess[D]; /* what rounding has added to value */
    uint32_t samples;
} running_mean;

static int is_finite(real value)
{
    return value >= -{{ "FLT_MAX" if single else "DBL_MAX" }} && value <= {{ "FLT_MAX" if single else "DBL_MAX" }};
}

static int all_finite(const real *values, int count)
{
    for (int i = 0; i < count; i++) {
        if (!is_finite(values[i])) return 0;
    }
    return 1;
}

/* The destination is volatile so that the compiler does not call memcpy. */
static void copy(volatile real *to, const real *from, int count)
{
    for (int i = 0; i < count; i++) to[i] = from[i];
}

static real accumulate(real sum, const real *row, const real *vector, int count)
{
    for (int i = 0; i < count; i++) sum += row[i] * vector[i];
    return sum;
}

static real dot(const real *row, const real *vector, int count)
{
    return accumulate(row[0] * vector[0], row + 1, vector + 1, count - 1);
}

/* The mean with one more sample, by Kahan's summation. Returns whether it is finite. */
static int with_sample(const {{ prefix }}_state *state, const real w[D], running_mean *next)
{
    next->samples = state->samples < {{ PREFIX }}_HORIZON ? state->samples + 1u : {{ PREFIX }}_HORIZON;
    const real weight = (real)1 / (real)next->samples;
    real probe = 0;
    for (int i = 0; i < D; i++) {
        const real change = (w[i] - state->mean[i]) * weight - state->excess[i];
        next->value[i] = state->mean[i] + change;
        next->excess[i] = (next->value[i] - state->mean[i]) - change;
        probe += next->excess[i];
    }
    return is_finite(probe);
}

static void keep({{ prefix }}_state *state, const running_mean *mean)
{
    copy(state->mean, mean->value, D);
    copy(state->excess, mean->excess, D);
    state->samples = mean->samples;
}

static {{ prefix }}_status readiness(const {{ prefix }}_state *state)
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

static {{ prefix }}_status refuse({{ prefix }}_state *state, const real x[N])
{
    /* The next state may be a whole period later: it must not be differenced with the last. */
    if (state->from_states) state->open = 0;
    return all_finite(x, N) ? {{ PREFIX }}_OVERFLOW : {{ PREFIX }}_NON_FINITE;
}

void {{ prefix }}_reset({{ prefix }}_state *state)
{
    volatile {{ prefix }}_state *cleared = state; /* so that the compiler does not call memset */
    for (int i = 0; i < D; i++) {
        cleared->mean[i] = 0;
        cleared->excess[i] = 0;
        cleared->drift[i] = 0;
    }
    for (int i = 0; i < M; i++) cleared->input[i] = 0;
    cleared->samples = 0;
    cleared->steps = 0;
    cleared->saturated = 0;
    cleared->open = 0;
}

void {{ prefix }}_init({{ prefix }}_state *state)
{
    {{ prefix }}_reset(state);
    state->from_states = 0;
}

{{ prefix }}_status {{ prefix }}_init_from_states({{ prefix }}_state *state)
{
    {{ prefix }}_reset(state);
    state->from_states = 1;
    return readiness(state);
}

{{ prefix }}_status {{ prefix }}_step({{ prefix }}_state *state, const real x[{{ PREFIX }}_STATES], real u[{{ PREFIX }}_INPUTS])
{
    const {{ prefix }}_status status = readiness(state);
    if (status != {{ PREFIX }}_OK) return status;

    real deviation[N];
    for (int i = 0; i < N; i++) deviation[i] = x[i] - X_REF[i];

    const real *mean = state->mean;
    uint32_t samples = state->samples;
{% if recovery %}
    running_mean next;
    const int recovering = state->from_states && state->open;
    if (recovering) {
        real w[D];
        for (int i = 0; i < D; i++) {
            w[i] = dot(FROM_NEXT[i], deviation, N) - accumulate(state->drift[i], FROM_INPUT[i], state->input, M);
        }
        if (!with_sample(state, w, &next)) return refuse(state, x);
        mean = next.value;
        samples = next.samples;
    }
{% endif %}
    real surprise[D];
    for (int i = 0; i < D; i++) surprise[i] = mean[i] - THETA[i];
{% if prior %}

    /* The mean, pulled towards theta while samples are few. */
    real modes[D], estimate[D];
    for (int i = 0; i < D; i++) {
        const real evidence = (real)samples * S[i];
        modes[i] = evidence / ((real)1 + evidence) * dot(V_INVERSE[i], surprise, D);
    }
    for (int i = 0; i < D; i++) estimate[i] = THETA[i] + dot(V[i], modes, D);
{% endif %}

{% if stationary %}
    const uint32_t stage = 0;
{% else %}
    const uint32_t stage = state->steps > {{ steady }}u ? state->steps - {{ steady }}u : 0u;
{% endif %}
    real command[M];
    uint8_t saturated = 0;
    for (uint32_t i = 0; i < M; i++) {
        real sum = dot(K[stage * M + i], deviation, N);
{% if prior %}
        sum = accumulate(sum, H[stage * M + i], estimate, D);
{% else %}
        sum = accumulate(sum, LAMBDA[samples * M + i], surprise, D);
        sum = accumulate(sum, H[stage * M + i], THETA, D);
{% endif %}
        sum += U_REF[i];
        /* Every state enters every input, so this check covers x too. */
        if (!is_finite(sum)) return refuse(state, x);
        if (sum < U_MIN[i] || sum > U_MAX[i]) {
            sum = sum < U_MIN[i] ? U_MIN[i] : U_MAX[i];
            saturated = 1;
        }
        command[i] = sum;
    }

{% if recovery %}
    if (recovering) keep(state, &next);
    if (state->from_states) {
        for (int i = 0; i < D; i++) state->drift[i] = dot(FROM_STATE[i], deviation, N);
        for (int i = 0; i < M; i++) state->input[i] = command[i] - U_REF[i];
    }
{% endif %}
    copy(u, command, M);
    state->saturated = saturated;
    state->open = 1;
    if (state->steps < UINT32_MAX) state->steps++;
    return {{ PREFIX }}_OK;
}

{{ prefix }}_status {{ prefix }}_observe({{ prefix }}_state *state, const real w[{{ PREFIX }}_DISTURBANCES])
{
    running_mean next;
    if (state->from_states || !state->open) return {{ PREFIX }}_OUT_OF_ORDER;
    if (!with_sample(state, w, &next)) return all_finite(w, D) ? {{ PREFIX }}_OVERFLOW : {{ PREFIX }}_NON_FINITE;
    keep(state, &next);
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
    for (int i = 0; i < M; i++) state->input[i] = u[i] - U_REF[i];
    return {{ PREFIX }}_OK;
}

{{ prefix }}_status {{ prefix }}_skip({{ prefix }}_state *state)
{
    const {{ prefix }}_status status = readiness(state);
    if (status != {{ PREFIX }}_OK) return status;
    state->open = state->from_states ? 0 : 1;
    if (state->steps < UINT32_MAX) state->steps++;
    return {{ PREFIX }}_OK;
}
