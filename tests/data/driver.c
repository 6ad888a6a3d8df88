/* Runs a generated controller with the prefix "one" through commands on standard input, and prints
 * each status with the bits of what it left. It also links a second controller, "two". */
#include "one.h"
#include "two.h"

#include <stdio.h>
#include <string.h>

static void show(const one_real *values, int count)
{
    for (int i = 0; i < count; i++) {
        const double wide = values[i];
        unsigned long long bits;
        memcpy(&bits, &wide, sizeof bits);
        printf(" %llx", bits);
    }
}

int main(void)
{
    two_state other;
    two_init(&other);
    one_state state;
    one_real values[ONE_STATES], u[ONE_INPUTS] = {0};
    char command;
    while (scanf(" %c", &command) == 1) {
        for (int i = 0; i < ONE_STATES; i++) {
            double value;
            if (scanf("%lf", &value) != 1) return 1;
            values[i] = (one_real)value;
        }
        one_status status = ONE_OK;
        if (command == 'i') one_init(&state);
        if (command == 'f') status = one_init_from_states(&state);
        if (command == 'r') one_reset(&state);
        if (command == 's') status = one_step(&state, values, u);
        if (command == 'o') status = one_observe(&state, values);
        if (command == 'a') status = one_applied(&state, values);
        if (command == 'k') status = one_skip(&state);
        printf("%d %u %u %d", (int)status, state.steps, state.samples, state.saturated);
        show(u, ONE_INPUTS);
        show(state.mean, ONE_DISTURBANCES);
        printf("\n");
    }
    return 0;
}
