{% from "st/macros.st" import REAL, declare %}
{% set tables = arrays + (products | items | map("last") | map(attribute="table") | list) %}
(*
{% set banner %}{% block banner %}{% endblock %}{% endset %}
{% for line in banner | lines %}
 *{{ " " ~ line if line else "" }}
{% endfor %}
 *
 * Call the block once in every sample period. Apply U only while Valid is TRUE.
 * In TwinCAT, turn off the task's "Floating point exceptions", or a NaN will stop the PLC.
{% for group in signals if group %}
 *
{% for signal in group %}
 *   {{ signal.letter }}[{{ signal.index }}]  {{ signal.comment }}
{% endfor %}
{% endfor %}
 *)
FUNCTION_BLOCK FB_{{ prefix }}

{% block interface %}{% endblock %}

VAR CONSTANT
  Scale : {{ REAL }} := 1.8446744073709552E19; (* 2 to the power of 64 *)
{% block constants %}{% endblock %}
  (* Matrices are stored by rows, one stage after another. *)
{% for table in tables if not table.assignments %}
{{ declare(table) }}
{% endfor %}
END_VAR

VAR
  Prepared : BOOL;
  Largest : {{ REAL }};
{% for table in tables if table.assignments %}
{{ declare(table) }}
{% endfor %}
{% block variables %}{% endblock %}
  I, J : DINT;
END_VAR

(* Compilers refuse literals this large or small, so these constants are computed. *)
IF NOT Prepared THEN
  Prepared := TRUE;
  Largest := {{ largest }};
{% block prepare %}{% endblock %}
{% for table in tables %}
{% for assignment in table.assignments %}
  {{ assignment }}
{% endfor %}
{% endfor %}
END_IF;

{% block body %}{% endblock %}

END_FUNCTION_BLOCK
{% if trace %}

{% set test_variables %}{% block test_variables %}{% endblock %}{% endset %}
{% set perform %}{% block perform %}{% endblock %}{% endset %}
{% include "st/self_test.st" %}
{% endif %}
