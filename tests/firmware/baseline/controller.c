/* The paper's controller. The layout is the table's, as in the runtime. */
#include "common.h"

typedef struct {
    const float *common, *learning, *recovery, *stages;
    uint32_t steady, last_step, window, compact;
} table;

typedef struct {
    float value[D], excess[D];
    uint32_t count;
} mean;

typedef struct {
    table table;
    uint32_t steps, open, rejected;
    mean mean;
    float bound[D], drift[D], input[M];
} controller;

_Static_assert(sizeof(controller) <= STATE_BYTES, "the state must fit");

INLINE int within_bound(const controller *c, const float *w)
{
    for (int i = 0; i < D; i++)
        if (!(__builtin_fabsf(w[i]) <= c->bound[i])) return 0;
    return 1;
}

INLINE void add_sample(mean *restrict mean, const float *restrict w, uint32_t window)
{
    mean->count = mean->count < window ? mean->count + 1 : window;
    const float weight = 1.0f / (float)mean->count;
    for (int i = 0; i < D; i++) {
        const float change = (w[i] - mean->value[i]) * weight - mean->excess[i];
        const float sum = mean->value[i] + change;
        mean->excess[i] = (sum - mean->value[i]) - change;
        mean->value[i] = sum;
    }
}

INLINE int command(controller *restrict c, const mean *mean, const float *deviation, output *restrict out, int compact)
{
    const table *t = &c->table;
    const float *u_ref = t->common + N, *u_min = u_ref + M, *u_max = u_min + M, *center = u_max + M;
    const float *k = t->stages + (c->steps > t->steady ? c->steps - t->steady : 0) * (M * (N + D)), *h = k + M * N;
    float offset[D], estimate[D], u[M];
    for (int i = 0; i < D; i++) offset[i] = mean->value[i] - center[i];
    if (compact) {
        const float *v_inverse = t->learning, *s = v_inverse + D * D, *v = s + D;
        float modes[D];
        for (int i = 0; i < D; i++) {
            const float evidence = (float)mean->count * s[i];
            modes[i] = evidence / (1.0f + evidence) * dot(v_inverse + i * D, offset, D);
        }
        for (int i = 0; i < D; i++) estimate[i] = center[i] + dot(v + i * D, modes, D);
    }
    uint8_t saturated = 0;
    for (int i = 0; i < M; i++) {
        const float feedback = dot(k + i * N, deviation, N);
        float sum = feedback;
        if (!compact) sum = accumulate(sum, t->learning + (mean->count * M + i) * D, offset, D);
        sum = accumulate(sum, h + i * D, compact ? estimate : center, D) + u_ref[i];
        if (!(sum >= u_min[i] && sum <= u_max[i])) {
            if (!__builtin_isfinite(sum)) return __builtin_isfinite(feedback) ? 4 : 2;
            sum = sum < u_min[i] ? u_min[i] : u_max[i];
            saturated = 1;
        }
        u[i] = sum;
    }
    for (int i = 0; i < M; i++) out->u[i] = u[i];
    out->saturated = saturated;
    return 0;
}

/* Returns 0, or else 1 after the horizon, 2 for a state that overflows, and 4 for a mean that does. */
INLINE int step(controller *restrict c, const float *restrict x, output *restrict out, int from_states)
{
    const table *t = &c->table;
    if (c->steps > t->last_step) return 1;
    float deviation[N], drift[D];
    for (int i = 0; i < N; i++) deviation[i] = x[i] - t->common[i];

    mean updated;
    const mean *learned = &c->mean;
    int rejected = 0;
    if (from_states) {
        const float *next = t->recovery, *state = next + D * N, *input = state + D * N;
        float w[D];
        for (int i = 0; i < D; i++) {
            w[i] = dot(next + i * N, deviation, N) - accumulate(c->drift[i], input + i * M, c->input, M);
            drift[i] = dot(state + i * N, deviation, N);
        }
        updated = c->mean;
        learned = &updated;
        if (c->open) {
            rejected = !within_bound(c, w);
            if (!rejected) add_sample(&updated, w, t->window);
        }
    }

    const int status = t->compact ? command(c, learned, deviation, out, 1) : command(c, learned, deviation, out, 0);
    if (status) {
        if (status == 4) c->mean = (mean){0};
        if (from_states) c->open = 0;
        return status;
    }
    if (from_states) {
        c->mean = updated;
        for (int i = 0; i < D; i++) c->drift[i] = drift[i];
        for (int i = 0; i < M; i++) c->input[i] = out->u[i] - t->common[N + i];
        if (rejected && c->rejected < UINT32_MAX) c->rejected++;
    }
    c->open = 1;
    if (c->steps < UINT32_MAX) c->steps++;
    return 0;
}

INLINE int observe(controller *restrict c, const float *restrict w)
{
    if (!c->open) return 3;
    if (!within_bound(c, w)) {
        if (c->rejected < UINT32_MAX) c->rejected++;
        return 2;
    }
    add_sample(&c->mean, w, c->table.window);
    c->open = 0;
    return 0;
}

void NAMED(start)(controller *c, const table *t)
{
    *c = (controller){.table = *t};
    for (int i = 0; i < D; i++) c->bound[i] = 1e30f;
}

int NAMED(measured)(controller *restrict c, const float *restrict x, const float *restrict w, output *restrict out)
{
    const int status = step(c, x, out, 0);
    return status ? status : observe(c, w);
}

int NAMED(from_states)(controller *restrict c, const float *restrict x, const float *w, output *restrict out)
{
    (void)w;
    return step(c, x, out, 1);
}
