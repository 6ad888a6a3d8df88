/*
{% set banner %}{% block banner %}{% endblock %}{% endset %}
{% for line in banner | lines %}
 *{{ " " ~ line if line else "" }}
{% endfor %}
 *
 * The inputs equal those of drro-runtime{{ ", after set_fused(true)," if fused else "" }} bit for bit.
 */
#include "{{ header }}"

#include <float.h>

typedef {{ prefix }}_real real;

{% include "c/arithmetic.c" %}

{% include "c/products.c" %}

/* ---- The {{ kind }} ---- */

{% block body %}{% endblock %}
{% if trace %}

{% set perform %}{% block perform %}{% endblock %}{% endset %}
{% include "c/self_test.c" %}
{% endif %}
