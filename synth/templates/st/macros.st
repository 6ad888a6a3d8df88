{% set REAL = "REAL" if single else "LREAL" %}

{% macro vector(size, type=REAL) %}ARRAY[0..{{ size - 1 }}] OF {{ type }}{% endmacro %}

{% macro declare(array, type=REAL) %}
{% if array.lines | length == 1 %}
  {{ array.name }} : {{ vector(array.length, type) }} := [{{ array.lines[0] }}];
{%- else %}
  {{ array.name }} : {{ vector(array.length, type) }} := [
{% for line in array.lines %}
    {{ line }}{{ "];" if loop.last else "\n" }}
{%- endfor %}
{% endif %}
{% endmacro %}

{# Some compilers cannot build NOT (a AND b). A NaN fails both comparisons. #}
{% macro beyond(value, limit) %}NOT ({{ value }} >= -{{ limit }}) OR NOT ({{ value }} <= {{ limit }}){% endmacro %}

{# A loop over a vector, which the caller indents. #}
{% macro each(count, statement) %}
FOR I := 0 TO {{ count - 1 }} DO
  {{ statement }}
END_FOR;
{%- endmacro %}

{% macro multiply(product, sum, v, stage="Stage") %}
{% set row = "(" ~ stage ~ " * " ~ product.rows ~ " + I)" if product.staged else "I" %}
FOR I := 0 TO {{ product.rows - 1 }} DO
{% if not product.adds %}
  {{ sum }}[I] := 0.0;
{% endif %}
  FOR J := 0 TO {{ product.columns - 1 }} DO
    {{ sum }}[I] := {{ sum }}[I] + {{ product.table.name }}[{{ row }} * {{ product.columns }} + J] * {{ v }}[J];
  END_FOR;
END_FOR;
{%- endmacro %}

{% macro increment(count) %}
IF {{ count }} < 2147483647 THEN
  {{ count }} := {{ count }} + 1;
END_IF;
{%- endmacro %}
