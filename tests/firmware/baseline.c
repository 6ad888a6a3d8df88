/* The runtime's law and checks in plain C, as the yardstick for its instruction count. It reads the
 * same table. N, M and D are constants; the layout is the table's, as in the runtime. */
#include <stdint.h>

typedef struct {
    const float *common, *learning, *stages;
    uint32_t steady, last_step, window, compact;
    uint32_t steps, count, open, saturated;
    float mean[6], excess[6];
} controller;

static inline __attribute__((always_inline)) float accumulate(float sum, const float *a, const float *b, int count)
{
    for (int i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

static inline __attribute__((always_inline)) int step(controller *restrict c, const float *restrict x, float *restrict u, int compact)
{
    const float *x_ref = c->common, *u_ref = x_ref + N, *u_min = u_ref + M, *u_max = u_min + M, *center = u_max + M;
    if (c->steps > c->last_step) return 1;
    const float *k = c->stages + (c->steps > c->steady ? c->steps - c->steady : 0) * (M * (N + D)), *h = k + M * N;
    float deviation[N], surprise[D], estimate[D], command[M];
    for (int i = 0; i < N; i++) deviation[i] = x[i] - x_ref[i];
    for (int i = 0; i < D; i++) surprise[i] = c->mean[i] - center[i];
    if (compact) {
        const float *v_inverse = c->learning, *s = v_inverse + D * D, *v = s + D;
        float modes[D];
        for (int i = 0; i < D; i++) {
            const float evidence = (float)c->count * s[i];
            modes[i] = evidence / (1.0f + evidence) * accumulate(-0.0f, v_inverse + i * D, surprise, D);
        }
        for (int i = 0; i < D; i++) estimate[i] = center[i] + accumulate(-0.0f, v + i * D, modes, D);
    }
    uint32_t saturated = 0;
    for (int i = 0; i < M; i++) {
        float sum = accumulate(-0.0f, k + i * N, deviation, N);
        if (!compact) sum = accumulate(sum, c->learning + (c->count * M + i) * D, surprise, D);
        sum = accumulate(sum, h + i * D, compact ? estimate : center, D) + u_ref[i];
        if (!(sum >= u_min[i] && sum <= u_max[i])) {
            if (!__builtin_isfinite(sum)) return 2;
            sum = sum < u_min[i] ? u_min[i] : u_max[i];
            saturated = 1;
        }
        command[i] = sum;
    }
    for (int i = 0; i < M; i++) u[i] = command[i];
    c->saturated = saturated;
    c->open = 1;
    if (c->steps < UINT32_MAX) c->steps++;
    return 0;
}

static inline __attribute__((always_inline)) int observe(controller *restrict c, const float *restrict w)
{
    if (!c->open) return 3;
    const uint32_t count = c->count < c->window ? c->count + 1 : c->window;
    const float weight = 1.0f / (float)count;
    float mean[D], excess[D], probe = -0.0f;
    for (int i = 0; i < D; i++) {
        const float change = (w[i] - c->mean[i]) * weight - c->excess[i];
        mean[i] = c->mean[i] + change;
        excess[i] = (mean[i] - c->mean[i]) - change;
        probe += excess[i];
    }
    if (!__builtin_isfinite(probe)) return 2;
    for (int i = 0; i < D; i++) {
        c->mean[i] = mean[i];
        c->excess[i] = excess[i];
    }
    c->count = count;
    c->open = 0;
    return 0;
}

int NAME(controller *restrict c, const float *restrict x, const float *restrict w, float *restrict u)
{
    const int status = c->compact ? step(c, x, u, 1) : step(c, x, u, 0);
    return status ? status : observe(c, w);
}
