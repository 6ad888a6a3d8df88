/* Starts exported C for board.c's count. */
#include "drro.h"

int begin(drro_state *state, const float *u)
{
#ifdef DRRO_OUTPUTS
    return drro_init(state, u);
#else
    (void)u;
    return drro_init_from_states(state);
#endif
}
