/* A bare program for QEMU's Cortex-M boards, linked with exported C or Rust and no C library.
 *
 * It exits with the result of the self-test. With COUNT, it instead prints the most instructions that
 * a step takes, and a hash of the inputs. That needs -icount shift=10, and `point.h` with the operating
 * point and the ticks of SysTick in 1,000 instructions. */
#include <stdint.h>

enum { WRITE_TEXT = 0x04, EXIT = 0x20, APPLICATION_EXIT = 0x20026 };

static void semihost(uint32_t operation, const void *argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

#ifdef COUNT
#include "point.h"

#define SYSTICK ((volatile uint32_t *)0xE000E010)

enum { STEPS = 50, STARTING_STEPS = 2 };

typedef int step_function(void *state, const float *y, float *u);
step_function drro_step;
int begin(void *state, const float *u);

static int nothing(void *state, const float *y, float *u)
{
    (void)state, (void)y, (void)u;
    return 0;
}

__attribute__((noipa)) static uint32_t instructions(step_function *step, void *state, const float *y, float *u, int *status)
{
    const uint32_t start = SYSTICK[2];
    *status = step(state, y, u);
    const uint64_t ticks = (start - SYSTICK[2]) & 0xFFFFFF;
    return (uint32_t)((ticks * 1000 + TICKS / 2) / TICKS);
}

static void print(uint32_t number)
{
    char text[12], *digit = text + sizeof text;
    *--digit = 0;
    *--digit = ' ';
    do *--digit = (char)('0' + number % 10);
    while (number /= 10);
    semihost(WRITE_TEXT, digit);
}

static int run(void)
{
    uint32_t state[256], most = 0, hash = 0, seed = 1;
    float y[sizeof Y_REF / sizeof(float)];
    union { float value[sizeof U_REF / sizeof(float)]; uint32_t bits[sizeof U_REF / sizeof(float)]; } u;
    SYSTICK[1] = 0xFFFFFF;
    SYSTICK[2] = 0;
    SYSTICK[0] = 5;
    int status = begin(state, U_REF);
    for (int t = 0; t < STEPS && status == 0; t++) {
        /* So near the operating point that nothing saturates. */
        for (unsigned i = 0; i < sizeof y / sizeof *y; i++) {
            seed = seed * 1664525u + 1013904223u;
            y[i] = Y_REF[i] + (float)(int32_t)seed * 1e-13f;
        }
        const uint32_t empty = instructions(nothing, state, y, u.value, &status);
        const uint32_t count = instructions(drro_step, state, y, u.value, &status) - empty;
        if (t >= STARTING_STEPS && count > most) most = count;
        for (unsigned i = 0; i < sizeof u.bits / sizeof *u.bits; i++) hash = hash * 31 + u.bits[i];
    }
    print(most);
    print(hash);
    return status;
}
#else
int drro_self_test(void);

static int run(void)
{
    const int failure = drro_self_test();
    return failure > 255 ? 255 : failure;
}
#endif

void reset(void)
{
#ifdef __ARM_FP
    *(volatile uint32_t *)0xE000ED88 |= 0xFu << 20; /* turns the FPU on */
    __asm__ volatile("dsb; isb" ::: "memory");
#endif
    int (*volatile later)(void) = run; /* so that no floating-point instruction comes before that */
    const uint32_t outcome[2] = {APPLICATION_EXIT, (uint32_t)later()};
    semihost(EXIT, outcome);
}

__attribute__((section(".vectors"), used)) static void (*const VECTORS[])(void) = {reset};
