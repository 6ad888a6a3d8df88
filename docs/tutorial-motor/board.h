/* What main.c needs from its board. */

int read_encoder(void);
void drive_for_one_period(float volts);
void print(const char *text);
/* Whole numbers, separated by tabs. */
void print_row(const float *values, int count);
