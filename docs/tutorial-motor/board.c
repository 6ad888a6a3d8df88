/* QEMU's Cortex-M4F board without a C library, and a simulated motor in place of a real one. */
#include "board.h"
#include <stddef.h>
#include <stdint.h>

int main(void);

static float angle, speed, current;
static int elapsed_ms;

static int nearest(float value)
{
    return (int)(value + (value < 0 ? -0.5f : 0.5f));
}

int read_encoder(void)
{
    return nearest(angle * (4096 / 6.2831853f));
}

/* A load of 30 mN m comes after half a second. */
void drive_for_one_period(float volts)
{
    const float load = elapsed_ms++ < 500 ? 0 : 0.03f, step = 0.001f / 50;
    for (int i = 0; i < 50; i++) {
        angle += step * speed;
        speed += step * (500 * current - speed - 10000 * load);
        current += step * 500 * (volts - current - 0.05f * speed);
    }
}

static void call_debugger(int operation, const void *argument)
{
    register int r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

void print(const char *text)
{
    call_debugger(0x04, text);
}

void print_row(const float *values, int count)
{
    for (int i = 0; i < count; i++) {
        char text[16], *first = text + 14;
        int whole = nearest(values[i]), rest = whole < 0 ? -whole : whole;
        first[0] = i + 1 < count ? '\t' : '\n';
        first[1] = '\0';
        do *--first = (char)('0' + rest % 10); while (rest /= 10);
        if (whole < 0) *--first = '-';
        print(first);
    }
}

/* The compiler may call these for any C code. */
void *memset(void *to, int value, size_t count)
{
    while (count--) ((volatile char *)to)[count] = (char)value;
    return to;
}

void *memcpy(void *to, const void *from, size_t count)
{
    while (count--) ((volatile char *)to)[count] = ((const char *)from)[count];
    return to;
}

/* QEMU loads the whole program into RAM, so there is nothing to copy or to clear. */
void _start(void)
{
    *(volatile uint32_t *)0xE000ED88 |= 0xF << 20; /* turns the FPU on */
    const int exit_status[2] = {0x20026, main()};
    call_debugger(0x20, exit_status);
}

/* The stack's top, and where to start. */
__attribute__((section(".vectors"), used))
static void (*const vectors[2])(void) = {(void (*)(void))0x20010000, _start};
