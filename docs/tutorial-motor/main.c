/* The control loop of the motor tutorial. */
#include "board.h"
#include "servo.h"

#define RADIANS_PER_COUNT (6.2831853f / 4096)

int main(void)
{
    servo_state regulator;
    float volts[1] = {0};
    if (servo_init(&regulator, volts) != SERVO_OK) return 1;

    print("ms\tset\tcount\tmV\tload, mN m\n");
    for (int ms = 0; ms < 1000; ms++) {
        int wanted = ms < 100 ? 0 : 200;
        int count = read_encoder();
        float set_point[1] = {wanted * RADIANS_PER_COUNT};
        float angle[1] = {count * RADIANS_PER_COUNT};
        if (servo_track(&regulator, set_point) != SERVO_OK) return 1;
        if (servo_step(&regulator, angle, volts) != SERVO_OK) return 1;
        drive_for_one_period(volts[0]);

        if (ms % 100 == 20) {
            float row[] = {ms, wanted, count, 1000 * volts[0], 1000 * servo_load(&regulator)[0]};
            print_row(row, 5);
        }
    }
    return 0;
}
