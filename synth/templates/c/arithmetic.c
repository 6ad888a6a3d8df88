/* ---- Arithmetic ----
 *
 * The checks for NaN and the compensated sums need IEEE 754 arithmetic, in the order written. This
 * file does not compile with options that give that up. Compile it on its own without them. */

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) \
    || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error "-ffast-math, or a part of it, would remove the checks for NaN or the compensated sums"
#endif
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD == 2
#error "the x87's wider intermediate results would undo the compensated sums; use -msse2 -mfpmath=sse"
#endif
{% if not single %}
#if DBL_MANT_DIG < 53 || defined(__AVR__)
#error "this table needs a 64-bit double; write one with --precision f32"
#endif
/* This fails under -fsingle-precision-constant, which would round the gains. */
typedef char constants_must_be_double[sizeof(0.1) == sizeof(double) ? 1 : -1];
{% endif %}

#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define INLINE static __inline__ __attribute__((always_inline, unused))
#elif defined(__GNUC__)
#define INLINE static __inline__ __attribute__((unused))
#else
#define INLINE static inline
#endif

#if defined(__GNUC__)
#define SELDOM static __attribute__((noinline, unused))
#define RARELY(condition) __builtin_expect(condition, 0)
#else
#define SELDOM static
#define RARELY(condition) (condition)
#endif

/* A loop over a vector, which the compiler is asked to unroll unless it optimises for size. */
{% if unrolled %}
#if !defined(__clang__) && defined(__GNUC__) && __GNUC__ >= 8 && !defined(__OPTIMIZE_SIZE__)
#define EACH(i, count) _Pragma("GCC unroll 32") for (int i = 0; i < (count); i++)
#else
#define EACH(i, count) for (int i = 0; i < (count); i++)
#endif
{% else %}
#define EACH(i, count) for (int i = 0; i < (count); i++)
{% endif %}

/* An AVR would copy constants to its RAM, so they are kept in flash and read from there. */
#if defined(__AVR__)
#include <avr/pgmspace.h>
#define FLASH PROGMEM
#if defined(__AVR_HAVE_ELPM__)
#define FROM_FLASH(type, table, i) \
    (__extension__ pgm_read_##type##_far(pgm_get_far_address(table) + 4 * (uint32_t)(i)))
#else
#define FROM_FLASH(type, table, i) pgm_read_##type(&(table)[i])
#endif
#else
#define FLASH
#define FROM_FLASH(type, table, i) (table)[i]
#endif
#define READ(table, i) FROM_FLASH(float, table, i)

/* Sizes are compared as integers. That is quicker without an FPU, and a NaN exceeds any number. */
typedef {{ "uint32_t" if single else "uint64_t" }} bits;

INLINE bits magnitude(real value)
{
    union { real value; bits pattern; } both;
    both.value = value;
    return both.pattern & ((bits)-1 >> 1);
}

INLINE int is_finite(real value)
{
    return magnitude(value) <= magnitude({{ largest }});
}

INLINE int is_nan(real value)
{
    return magnitude(value) > magnitude({{ largest }}) + 1; /* an infinity is the next pattern */
}

/* Whether no value is NaN or larger in size than the limit. */
INLINE int all_within(const real *values, int count, real limit)
{
    for (int i = 0; i < count; i++) {
        if (magnitude(values[i]) > magnitude(limit)) return 0;
    }
    return 1;
}

INLINE int all_finite(const real *values, int count)
{
    return all_within(values, count, {{ largest }});
}

/* Clang, and GCC before 12, define no macro for some unsafe options. Only under those can the optimiser
 * prove one of these identities. The call then stays in the code, and stops the build. */
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#if defined(__has_attribute)
#if __has_attribute(error)
__attribute__((error("an unsafe floating-point option would remove the checks for NaN or the compensated sums")))
#endif
#endif
void compile_{{ prefix }}_without_unsafe_math(void);
#define REFUSE_IF_PROVED(claim) \
    do { \
        const int holds = (claim); \
        if (__builtin_constant_p(holds) && holds) compile_{{ prefix }}_without_unsafe_math(); \
    } while (0)

static void refuse_unsafe_math(void)
{
    volatile real unknown = 1;
    const real a = unknown, sum = a + unknown, triple = a * 3;
    REFUSE_IF_PROVED(magnitude(triple * 5) == magnitude(a * 15));
    REFUSE_IF_PROVED(magnitude(a / 3) == magnitude(a * ((real)1 / 3)));
    REFUSE_IF_PROVED(!__builtin_isnan(sum));
    REFUSE_IF_PROVED(!__builtin_isinf(sum));
}
#else
static void refuse_unsafe_math(void) {}
#endif

/* The compiler must not fuse a product with a sum where the runtime does not. */
#if defined(__clang__)
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wunknown-pragmas"
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma float_control(precise, on)
#pragma clang diagnostic pop
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#if defined(__FP_FAST_FMAF) || defined(__FP_FAST_FMA)
#pragma GCC optimize("fp-contract=off")
#endif
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#else
#pragma STDC FP_CONTRACT OFF
#endif

{% if fused %}
#if defined(__GNUC__)
#define add_product(sum, a, b) __builtin_fma{{ "f" if single else "" }}(a, b, sum)
#else
#include <math.h>
#define add_product(sum, a, b) fma{{ "f" if single else "" }}(a, b, sum)
#endif
#define sub_product(sum, a, b) add_product(sum, -(a), b)
{% else %}
#define add_product(sum, a, b) ((sum) + (a) * (b))
{% endif %}

/* Adds a change by Kahan's summation. The caller takes the excess off its next change. */
INLINE real add_compensated(real value, real change, real *excess)
{
    const real sum = value + change;
    *excess = (sum - value) - change;
    return sum;
}

/* Cuts a value to its limits, and returns whether that changed it. */
INLINE int cut(real *value, real low, real high)
{
    if (*value >= low && *value <= high) return 0;
    *value = *value < low ? low : high;
    return 1;
}

/* These write through volatile, so that the compiler does not call memcpy or memset. */
INLINE void store(volatile real *to, const real *from, int count)
{
    EACH(i, count) to[i] = from[i];
}

INLINE void fill(volatile real *to, real value, int count)
{
    for (int i = 0; i < count; i++) to[i] = value;
}

INLINE void increment(uint32_t *count)
{
    if (*count < UINT32_MAX) ++*count;
}
