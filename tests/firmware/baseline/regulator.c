/* The regulator, as docs/table-format.md orders its arithmetic. */
#include "common.h"

typedef struct {
    float y_ref[P], y_min[P], y_max[P], period[P], u_ref[M], u_min[M], u_max[M], du_max[M];
    float change[N][N + D], b[N][M], c[P][N], l[N + D][P];
    float k[M][N + D], k_pending[M][DELAY][M], g[M][R];
    float start_y[N + D][P], start_u[N + D][M], start[N + D], mean[D], innovation_variance[P], fade;
    float turn[P][N], expected[P][P];
} law;

typedef struct {
    const law *law;
    const uint8_t *track;
    uint32_t wraps;
} table;

enum { AUTOMATIC, MANUAL, RETURNING, FADING };

typedef struct {
    const law *law;
    uint8_t track[R], wraps, running, known, mode;
    uint32_t oldest, missing[P];
    float estimate[N + D], excess[N + D], square[P], set_points[R];
    float last[M], pending[DELAY][M], operator[M], gap[M], share;
} regulator;

_Static_assert(sizeof(regulator) <= STATE_BYTES, "the state must fit");

/* NaN where the periods cannot be counted, which loses the estimate. */
INLINE float turns(float value, float period)
{
    if (period == 0.0f || __builtin_fabsf(value) <= 0.5f * period) return 0.0f;
    const float z = value / period;
    if (!(__builtin_fabsf(z) < 4194304.0f)) return __builtin_nanf("");
    return (float)(int32_t)(z + (z < 0.0f ? -0.5f : 0.5f));
}

INLINE uint32_t next_slot(uint32_t slot)
{
    return slot + 1 == DELAY ? 0 : slot + 1;
}

/* In two parts, because gcc unrolls no more than 16 terms. */
INLINE float times_estimate(const regulator *r, const float *row)
{
    return accumulate(dot(row, r->estimate, N), row + N, r->estimate + N, D);
}

INLINE int command(const regulator *r, const law *t, float *restrict u)
{
    float set_points[R];
    for (int i = 0; i < R; i++) {
        const int output = r->track[i];
        set_points[i] = r->set_points[i] - t->y_ref[output];
        if (r->wraps && t->period[output] > 0.0f) {
            const float error = set_points[i] - dot(t->c[output], r->estimate, N);
            set_points[i] -= turns(error, t->period[output]) * t->period[output];
        }
    }
    for (int i = 0; i < M; i++) {
        float sum = times_estimate(r, t->k[i]);
        for (int age = 0, slot = r->oldest; age < DELAY; age++, slot = next_slot(slot))
            sum = accumulate(sum, t->k_pending[i][age], r->pending[slot], M);
        u[i] = accumulate(sum, t->g[i], set_points, R) + t->u_ref[i];
        if (!__builtin_isfinite(u[i])) return 0;
    }
    return 1;
}

INLINE int follow(regulator *restrict r, const law *restrict t, const float *restrict y, float *restrict u)
{
    float acting[M], change[N], predicted[N], innovation[P], total = -0.0f;
    for (int i = 0; i < M; i++) acting[i] = r->last[i] - t->u_ref[i];
    if (DELAY > 0) {
        for (int i = 0; i < M; i++) {
            const float newest = acting[i];
            acting[i] = r->pending[r->oldest][i];
            r->pending[r->oldest][i] = newest;
        }
        r->oldest = next_slot(r->oldest);
    }
    for (int i = 0; i < N; i++) {
        change[i] = accumulate(times_estimate(r, t->change[i]), t->b[i], acting, M) - r->excess[i];
        predicted[i] = r->estimate[i] + change[i];
    }
    for (int i = 0; i < P; i++) {
        innovation[i] = 0.0f;
        if (r->missing[i]) continue;
        float e = (y[i] - t->y_ref[i]) - dot(t->c[i], predicted, N);
        if (r->wraps) e -= turns(e, t->period[i]) * t->period[i];
        innovation[i] = e;
        r->square[i] += (e * e - r->square[i]) * (1.0f / 128.0f);
        total += r->square[i];
    }
    if (!__builtin_isfinite(total)) return 0;
    for (int i = 0; i < N; i++) {
        const float step = accumulate(change[i], t->l[i], innovation, P), sum = r->estimate[i] + step;
        r->excess[i] = (sum - r->estimate[i]) - step;
        r->estimate[i] = sum;
    }
    for (int i = N; i < N + D; i++) {
        const float step = dot(t->l[i], innovation, P) - r->excess[i], sum = r->estimate[i] + step;
        r->excess[i] = (sum - r->estimate[i]) - step;
        r->estimate[i] = sum;
    }
    for (int i = 0; r->wraps && i < P; i++) {
        if (t->period[i] == 0.0f) continue;
        const float whole = turns(dot(t->c[i], r->estimate, N), t->period[i]);
        for (int j = 0; whole != 0.0f && j < N; j++) r->estimate[j] -= whole * t->turn[i][j];
    }
    return command(r, t, u);
}

static __attribute__((noinline, cold)) int start(regulator *r, const float *y, int missing, float *u)
{
    const law *t = r->law;
    float outputs[P], inputs[M];
    r->running = 0;
    for (int i = 0; i < P; i++) r->square[i] = 0.0f;
    if (missing) return 0;
    for (int i = 0; i < P; i++) {
        outputs[i] = y[i] - t->y_ref[i];
        outputs[i] -= turns(outputs[i], t->period[i]) * t->period[i];
    }
    if (r->wraps) {
        float misses[P];
        for (int i = 0; i < P; i++) misses[i] = outputs[i] - dot(t->expected[i], outputs, P);
        for (int i = 0; i < P; i++) outputs[i] -= turns(misses[i], t->period[i]) * t->period[i];
    }
    for (int i = 0; i < M; i++) {
        inputs[i] = r->last[i] - t->u_ref[i];
        for (int slot = 0; slot < DELAY; slot++) r->pending[slot][i] = inputs[i];
    }
    for (int i = 0; !r->known && i < R; i++) r->set_points[i] = y[r->track[i]];
    r->known = 1;
    for (int i = 0; i < N + D; i++) {
        r->estimate[i] = accumulate(dot(t->start_y[i], outputs, P), t->start_u[i], inputs, M) + t->start[i];
        r->excess[i] = 0.0f;
    }
    return r->running = command(r, t, u);
}

INLINE void select_input(regulator *restrict r, float fade, float *restrict u)
{
    if (r->mode == MANUAL) {
        for (int i = 0; i < M; i++) u[i] = r->operator[i];
    } else if (r->mode == RETURNING) {
        for (int i = 0; i < M; i++) {
            r->gap[i] = r->last[i] - u[i];
            u[i] = r->last[i];
        }
        r->mode = FADING;
        r->share = 1.0f;
    } else if ((r->share *= fade) < __FLT_EPSILON__) {
        r->mode = AUTOMATIC;
    } else {
        for (int i = 0; i < M; i++) u[i] += r->share * r->gap[i];
    }
}

void NAMED(start)(regulator *r, const table *t)
{
    *r = (regulator){.law = t->law, .wraps = t->wraps};
    for (int i = 0; i < R; i++) r->track[i] = t->track[i];
    for (int i = 0; i < M; i++) r->last[i] = t->law->u_ref[i];
}

int NAMED(step)(regulator *restrict r, const float *restrict y, const void *unused, output *restrict out)
{
    (void)unused;
    const law *t = r->law;
    int missing = 0;
    for (int i = 0; i < P; i++) {
        if (y[i] >= t->y_min[i] && y[i] <= t->y_max[i]) {
            r->missing[i] = 0;
        } else {
            r->missing[i] += r->missing[i] < UINT32_MAX;
            missing = 1;
        }
    }
    float u[M];
    if (!(r->running && follow(r, t, y, u))) {
        float first[M];
        if (!start(r, y, missing, first)) return 1;
        for (int i = 0; i < M; i++) u[i] = first[i];
    }
    if (r->mode != AUTOMATIC) select_input(r, t->fade, u);
    uint8_t saturated = 0;
    for (int i = 0; i < M; i++) {
        float input = u[i];
        const float change = input - r->last[i];
        if (__builtin_fabsf(change) > t->du_max[i]) {
            input = change < 0.0f ? r->last[i] - t->du_max[i] : r->last[i] + t->du_max[i];
            saturated = 1;
        }
        if (input < t->u_min[i] || input > t->u_max[i]) {
            input = input < t->u_min[i] ? t->u_min[i] : t->u_max[i];
            saturated = 1;
        }
        out->u[i] = r->last[i] = input;
    }
    out->saturated = saturated;
    return 0;
}
