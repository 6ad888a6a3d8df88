/* What the baselines share. They are the runtime's laws and checks in plain C, as the yardstick for its
 * instruction count, and read the same tables. The sizes are constants. */
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline))
#define JOIN_EXPANDED(a, b) a##_##b
#define JOIN(a, b) JOIN_EXPANDED(a, b)
/* Each plant and variant is compiled under its own PREFIX. */
#define NAMED(name) JOIN(PREFIX, name)

/* The bytes that src/bin/count sets aside for a baseline's state. */
#define STATE_BYTES 512

typedef struct {
    float u[M];
    uint8_t saturated;
} output;

INLINE float accumulate(float sum, const float *a, const float *b, int count)
{
    for (int i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

INLINE float dot(const float *a, const float *b, int count)
{
    return accumulate(-0.0f, a, b, count);
}
