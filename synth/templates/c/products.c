{% macro declare(array) %}
{% if array.lines | length == 1 %}
static const real {{ array.name }}[{{ array.length }}] FLASH = { {{- array.lines[0] -}} };
{% else %}
static const real {{ array.name }}[{{ array.length }}] FLASH = {
{% for line in array.lines %}
    {{ line }}
{% endfor %}
};
{% endif %}
{% endmacro %}
/* ---- The numbers ---- */

{% for array in arrays %}
{{ declare(array) -}}
{% endfor %}
{% for name, product in products | items %}

{% if product.table %}
{{ declare(product.table) }}
{% endif %}
/* sum {{ "+=" if product.adds else "=" }} {{ product.formula }} v */
INLINE void {{ name }}(real sum[{{ product.rows }}], const real v[{{ product.columns }}]{{ ", uint32_t stage" if product.staged else "" }})
{
{% if product.staged and product.table %}
    const uint32_t first = stage * {{ product.stride }}u;
{% elif product.staged %}
    (void)stage; /* all stages are alike */
{% endif %}
{% if product.statements is none %}
{% set row = "first + i * " if product.staged else "i * " %}
    for (unsigned i = 0; i < {{ product.rows }}; i++) {
{% if product.adds %}
        real total = sum[i];
{% else %}
        real total = READ({{ product.table.name }}, {{ row }}{{ product.columns }}) * v[0];
{% endif %}
{% if product.adds or product.columns > 1 %}
        for (unsigned j = {{ 0 if product.adds else 1 }}; j < {{ product.columns }}; j++) {
            total = add_product(total, READ({{ product.table.name }}, {{ row }}{{ product.columns }} + j), v[j]);
        }
{% endif %}
        sum[i] = total;
    }
{% else %}
{% if product.unread | length == product.columns %}
    (void)sum, (void)v; /* the matrix is zero */
{% endif %}
{% for statement in product.statements %}
    {{ statement }}
{% endfor %}
{% endif %}
}
{% endfor %}
