{% extends "c/base.h" %}

{% block banner %}{% include "regulator.txt" %}{% endblock %}

{% block sizes %}
#define {{ PREFIX }}_OUTPUTS {{ p }}
#define {{ PREFIX }}_SET_POINTS {{ track | length }}
#define {{ PREFIX }}_DELAY {{ delay }}
{% endblock %}

{% block interface %}
typedef enum {
    {{ PREFIX }}_OK = 0,
    {{ PREFIX }}_NON_FINITE = 1, /* an input or a set point is NaN or infinite */
    {{ PREFIX }}_OVERFLOW = 2, /* a value is too large for the arithmetic */
    {{ PREFIX }}_OUT_OF_ORDER = 4, /* init has not succeeded */
    {{ PREFIX }}_MISSING_READING = 8 /* the estimate must start, and that takes every reading */
} {{ prefix }}_status;

/* Read the first five fields freely. Write none. */
typedef struct {
    uint32_t missing[{{ PREFIX }}_OUTPUTS]; /* for how many steps in a row each reading has been left out */
    {{ prefix }}_real mean_square[{{ PREFIX }}_OUTPUTS]; /* of each innovation, over about 128 readings */
    uint8_t saturated; /* whether a limit cut the last input */
    uint8_t any_missing; /* whether the last step left a reading out */
    uint8_t started; /* whether it started the estimate: the first step does, and one after an overflow */
    uint8_t ready, running, mode, set_points_known;
    {{ prefix }}_real estimate[{{ PREFIX }}_STATES + {{ PREFIX }}_DISTURBANCES]; /* x - x_ref, then the load */
    {{ prefix }}_real excess[{{ PREFIX }}_STATES + {{ PREFIX }}_DISTURBANCES]; /* what rounding has added to it */
    {{ prefix }}_real last[{{ PREFIX }}_INPUTS]; /* the input applied after the last step */
{% if delay %}
    {{ prefix }}_real pending[{{ PREFIX }}_DELAY * {{ PREFIX }}_INPUTS]; /* those before it, less u_ref, oldest first */
{% endif %}
{% if track %}
    {{ prefix }}_real set_points[{{ PREFIX }}_SET_POINTS];
{% endif %}
    {{ prefix }}_real manual_input[{{ PREFIX }}_INPUTS];
    {{ prefix }}_real gap[{{ PREFIX }}_INPUTS], share; /* what is left of the way from it to the law's input */
} {{ prefix }}_state;

/* Takes over a plant whose input is now u. The first step starts the estimate, without a kick. */
{{ prefix }}_status {{ prefix }}_init({{ prefix }}_state *state, const {{ prefix }}_real u[{{ PREFIX }}_INPUTS]);

/* Forgets the estimate, the set points and the mode, like init. After an error, it changes nothing. */
{{ prefix }}_status {{ prefix }}_reset({{ prefix }}_state *state, const {{ prefix }}_real u[{{ PREFIX }}_INPUTS]);

/* Takes this period's readings y, with NaN where one is missing, and writes the input to u. After an
 * error, u is as it was: hold the actuators or make them safe, and call again in the next period. */
{{ prefix }}_status {{ prefix }}_step({{ prefix }}_state *state, const {{ prefix }}_real y[{{ PREFIX }}_OUTPUTS], {{ prefix }}_real u[{{ PREFIX }}_INPUTS]);
{% if track %}

/* Changes the set points. Until it is called, they are the first readings. */
{{ prefix }}_status {{ prefix }}_track({{ prefix }}_state *state, const {{ prefix }}_real r[{{ PREFIX }}_SET_POINTS]);
{% endif %}

/* Reports the input that was really applied after the last step, where it differs from the command. */
{{ prefix }}_status {{ prefix }}_applied({{ prefix }}_state *state, const {{ prefix }}_real u[{{ PREFIX }}_INPUTS]);

/* Enters manual mode, or changes the operator's input in it. Go on calling step, which gives that input. */
{{ prefix }}_status {{ prefix }}_manual({{ prefix }}_state *state, const {{ prefix }}_real u[{{ PREFIX }}_INPUTS]);

/* Leaves manual mode without a bump. */
void {{ prefix }}_automatic({{ prefix }}_state *state);

int {{ prefix }}_is_manual(const {{ prefix }}_state *state);

/* The estimates of x - x_ref and of the load on each channel, or a null pointer before the start. */
const {{ prefix }}_real *{{ prefix }}_estimate(const {{ prefix }}_state *state);
const {{ prefix }}_real *{{ prefix }}_load(const {{ prefix }}_state *state);

/* Whether some sensor's innovations are larger than the problem's balls allow. */
int {{ prefix }}_alarm(const {{ prefix }}_state *state);
{% endblock %}
