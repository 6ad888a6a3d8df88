/* Runs the self-test of exported C on an AVR, and writes the verdict to its serial port. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

int drro_self_test(void);

#ifdef BALLAST
/* Pushes the tables beyond the first 64 kB of flash, where a 16-bit address no longer reaches. */
__asm__(".section .progmem.gcc_ballast,\"a\",@progbits\n.space 66000\n.text");
#endif

int main(void)
{
    UCSR0B = 1 << TXEN0;
    for (const char *verdict = drro_self_test() ? "differs\n" : "equal\n"; *verdict; verdict++) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = (uint8_t)*verdict;
    }
    /* The simulator ends when nothing can wake the chip. */
    cli();
    sleep_mode();
}
