/*
{% set banner %}{% block banner %}{% endblock %}{% endset %}
{% for line in banner | lines %}
 *{{ " " ~ line if line else "" }}
{% endfor %}
 */
#ifndef {{ PREFIX }}_DRRO_H
#define {{ PREFIX }}_DRRO_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define {{ PREFIX }}_STATES {{ n }}
#define {{ PREFIX }}_INPUTS {{ m }}
#define {{ PREFIX }}_DISTURBANCES {{ d }}
{% block sizes %}{% endblock %}
#define {{ PREFIX }}_FINGERPRINT "{{ fingerprint }}"
{% for group in signals if group %}

enum {
{% for signal in group %}
    {{ PREFIX }}_{{ signal.identifier }} = {{ signal.index }}{{ "," if not loop.last else "" }} /* {{ signal.comment }} */
{% endfor %}
};
{% endfor %}

typedef {{ "float" if single else "double" }} {{ prefix }}_real;

{% block interface %}{% endblock %}
{% if trace %}

/* Makes {{ trace.calls }} calls that cover every mode and fault, and compares the results with those of
 * drro-runtime. Returns 0 if all are equal, or else the number of the first call that differs. */
int {{ prefix }}_self_test(void);
{% endif %}

#ifdef __cplusplus
}
#endif

#endif
