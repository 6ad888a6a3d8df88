/* ---- The self-test ---- */

#if defined(__GNUC__)
#define NOT_A_NUMBER ((real)__builtin_nanf(""))
#define INFINITE ((real)__builtin_inff())
#else
#include <math.h>
#define NOT_A_NUMBER ((real)NAN)
#define INFINITE ((real)INFINITY)
#endif

enum { CALLS = {{ trace.calls }}, ARGUMENTS = {{ trace.arguments }}, COUNTS = {{ trace.counts }}, RESULTS = {{ trace.results }} };
enum {
{% for name, code in trace.operations %}
    CALL_{{ name }} = {{ code }}{{ "," if not loop.last else "" }}
{% endfor %}
};

/* For each call: which it is, how often it is made, the status, and the counts. */
static const uint32_t TRACE_INTEGERS[CALLS * (3 + COUNTS)] FLASH = {
{% for line in trace.integers.lines %}
    {{ line }}
{% endfor %}
};

/* For each call: the arguments, and the results. */
static const real TRACE_NUMBERS[CALLS * (ARGUMENTS + RESULTS)] FLASH = {
{% for line in trace.numbers.lines %}
    {{ line }}
{% endfor %}
};

static uint32_t trace_integer(int call, int column)
{
    return FROM_FLASH(dword, TRACE_INTEGERS, call * (3 + COUNTS) + column);
}

static real trace_number(int call, int column)
{
    return READ(TRACE_NUMBERS, call * (ARGUMENTS + RESULTS) + column);
}

/* Makes one call, and reports what it leaves behind. */
static {{ prefix }}_status perform({{ prefix }}_state *state, uint32_t call, const real *arguments,
    volatile uint32_t *counts, real *results)
{
    {{ prefix }}_status status = {{ PREFIX }}_OK;
    fill(results, 0, RESULTS);
{{ perform }}    return status;
}

static int reproduces({{ prefix }}_state *state, int call)
{
    real arguments[ARGUMENTS], results[RESULTS];
    uint32_t counts[COUNTS], status, repeats = trace_integer(call, 1);
    for (int i = 0; i < ARGUMENTS; i++) fill(&arguments[i], trace_number(call, i), 1);
    do {
        status = (uint32_t)perform(state, trace_integer(call, 0), arguments, counts, results);
    } while (--repeats > 0);

    int same = status == trace_integer(call, 2);
    for (int i = 0; i < COUNTS; i++) same &= counts[i] == trace_integer(call, 3 + i);
    for (int i = 0; i < RESULTS; i++) same &= magnitude(results[i] - trace_number(call, ARGUMENTS + i)) == 0;
    return same;
}

int {{ prefix }}_self_test(void)
{
    {{ prefix }}_state state;
    for (int call = 0; call < CALLS; call++) {
        if (!reproduces(&state, call)) return call + 1;
    }
    return 0;
}

#ifdef {{ PREFIX }}_SELF_TEST_MAIN
#include <stdio.h>

int main(void)
{
    const int failure = {{ prefix }}_self_test();
    if (failure) printf("call %d of %d differs from the runtime\n", failure, CALLS);
    else printf("all %d calls equal the runtime's\n", CALLS);
    return failure != 0;
}
#endif
