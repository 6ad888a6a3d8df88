{% extends "c/base.h" %}

{% block banner %}{% include "controller.txt" %}{% endblock %}

{% block sizes %}
#define {{ PREFIX }}_HORIZON {{ horizon }}u
{% endblock %}

{% block interface %}
typedef enum {
    {{ PREFIX }}_OK = 0,
    {{ PREFIX }}_NON_FINITE = 1, /* a measurement is NaN or infinite */
    {{ PREFIX }}_OVERFLOW = 2, /* a measurement is so large that the arithmetic overflows */
    {{ PREFIX }}_HORIZON_REACHED = 3, /* the episode is over; reset starts another */
    {{ PREFIX }}_OUT_OF_ORDER = 4, /* no step is waiting for this call, or it belongs to the other mode */
    {{ PREFIX }}_MUST_MEASURE = 5, /* the states of this plant do not reveal w */
    {{ PREFIX }}_BEYOND_BOUND = 6, /* the sample is beyond its bound, and was not learned from */
    {{ PREFIX }}_INVALID_BOUND = 7 /* a bound is not positive */
} {{ prefix }}_status;

/* Read the first five fields freely. Write none. */
typedef struct {
    {{ prefix }}_real mean[{{ PREFIX }}_DISTURBANCES];
    uint32_t samples; /* in the mean */
    uint32_t steps; /* since the last reset */
    uint32_t rejected; /* samples beyond their bound, since the last reset */
    uint8_t saturated; /* whether a limit cut the last input */
    uint8_t from_states;
    uint8_t open; /* whether the period since the last step can still give a sample */
    {{ prefix }}_real excess[{{ PREFIX }}_DISTURBANCES]; /* what rounding has added to the mean */
    {{ prefix }}_real bound[{{ PREFIX }}_DISTURBANCES];
    {{ prefix }}_real drift[{{ PREFIX }}_DISTURBANCES]; /* pinv(Xi) A (x - x_ref) of the last step */
    {{ prefix }}_real input[{{ PREFIX }}_INPUTS]; /* u - u_ref as applied after it */
} {{ prefix }}_state;

/* Starts a controller whose disturbance is measured: call observe after each step. */
void {{ prefix }}_init({{ prefix }}_state *state);

/* Starts a controller that recovers w from the states. After MUST_MEASURE, every step is refused. */
{{ prefix }}_status {{ prefix }}_init_from_states({{ prefix }}_state *state);

/* Starts a new episode: step 0, and nothing learned. */
void {{ prefix }}_reset({{ prefix }}_state *state);

/* Writes the input for the state x to u. After an error, u and the step count are as they were: put
 * the actuators in a safe state. The mean is kept too, unless it caused the overflow. */
{{ prefix }}_status {{ prefix }}_step({{ prefix }}_state *state, const {{ prefix }}_real x[{{ PREFIX }}_STATES], {{ prefix }}_real u[{{ PREFIX }}_INPUTS]);

/* Records the disturbance that acted after the last step. Leave the call out if it was not measured. */
{{ prefix }}_status {{ prefix }}_observe({{ prefix }}_state *state, const {{ prefix }}_real w[{{ PREFIX }}_DISTURBANCES]);

/* When recovering w: reports the input that really acted, where it differs from the command. */
{{ prefix }}_status {{ prefix }}_applied({{ prefix }}_state *state, const {{ prefix }}_real u[{{ PREFIX }}_INPUTS]);

/* Lets one period pass without a step, because its state was missed or rejected. */
{{ prefix }}_status {{ prefix }}_skip({{ prefix }}_state *state);

/* From now on, learns nothing from a sample with some |w[i]| > bound[i]. A reset keeps the bound. */
{{ prefix }}_status {{ prefix }}_set_sample_bound({{ prefix }}_state *state, const {{ prefix }}_real bound[{{ PREFIX }}_DISTURBANCES]);
{% endblock %}
