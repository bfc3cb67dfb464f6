/* Checks the vector operations of one instruction set, and the primitives built on them,
 * against scalar C and long double. It needs no Python, so it runs under an emulator.
 */
#include <stdio.h>

#include "common/primitives.h"
#include "common/simd.h"

enum { COUNT = 20001 }; /* odd, so that the last vector is a part of one */
static int failures;

static void expect(int holds, const char *what)
{
    if (!holds && failures++ < 20) printf("FAILED: %s\n", what);
}

static double uniform(double low, double high)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return low + (high - low) * (double)(state >> 11) * 0x1p-53;
}

/* Every lane of `vector` must equal `scalar`, which is written in x, y, z and the lane k. */
#define LANES(vector, scalar)                       \
    do {                                            \
        double out[VLEN];                           \
        v_store(out, vector);                       \
        for (int k = 0; k < VLEN; k++) {            \
            double x = xs[k], y = ys[k], z = zs[k]; \
            (void)x, (void)y, (void)z;              \
            expect(out[k] == (scalar), #vector);    \
        }                                           \
    } while (0)

static void check_operations(void)
{
    double xs[VLEN], ys[VLEN], zs[VLEN], sum = 0, part[VLEN];
    int any = 0, all = 1, count = (int)uniform(0, VLEN + 1);
    for (int k = 0; k < VLEN; k++) {
        xs[k] = uniform(-9, 9), ys[k] = uniform(-9, 9), zs[k] = floor(uniform(-900, 900));
        any |= xs[k] < ys[k], all &= xs[k] < ys[k], sum += zs[k], part[k] = 7;
    }
    vd a = v_load(xs), b = v_load(ys), c = v_load(zs);
    LANES(v_iota(), k);
    LANES(v_div(v_sub(v_mul(a, b), c), v_add(a, b)), (x * y - z) / (x + y));
    LANES(v_neg(v_sqrt(v_abs(a))), -sqrt(fabs(x)));
    LANES(v_fma(a, b, c), VLEN > 1 ? fma(x, y, z) : z + x * y);
    LANES(v_fnma(a, b, c), VLEN > 1 ? fma(-x, y, z) : z - x * y);
    LANES(v_product_error(a, b), fma(x, y, -(x * y)));
    LANES(v_min(a, b), fmin(x, y));
    LANES(v_max(a, b), fmax(x, y));
    LANES(v_min(v_set(NAN), v_max(v_set(NAN), b)), y);
    LANES(v_select(m_and(v_lt(a, b), v_le(c, a)), a, b), x < y && z <= x ? x : y);
    LANES(v_select(m_or(v_lt(a, c), v_eq(v_min(a, b), a)), a, b), x < z || x <= y ? x : y);
    LANES(v_round(a), nearbyint(x));
    LANES(v_scale(a, c), ldexp(x, (int)z));
    LANES(v_exponent(v_abs(a)), logb(x));
    LANES(v_mantissa(v_abs(a)), ldexp(fabs(x), -ilogb(x)));
    LANES(v_load_first(xs, count, 7), k < count ? x : 7);
    v_store_first(part, count, a);
    LANES(v_load(part), k < count ? x : 7);
    expect(!m_any(v_lt(a, b)) == !any && !m_all(v_lt(a, b)) == !all, "m_any and m_all");
    expect(v_sum(c) == sum, "v_sum");
}

typedef int Loop(const double *, double *, ptrdiff_t);

static void check_loop(const char *name, Loop *loop, long double (*exact)(long double),
                       double low, double high, double allowed)
{
    static double x[COUNT], out[COUNT];
    const double special[] = {NAN, -INFINITY, INFINITY, 0};
    double worst = 0;
    for (int k = 0; k < COUNT; k++) x[k] = uniform(low, high);
    loop(x, out, COUNT);
    for (int k = 0; k < COUNT; k++) {
        double error = (double)fabsl(out[k] / exact(x[k]) - 1);
        expect(error <= allowed, name);
        worst = fmax(worst, error);
    }
    loop(special, out, 4);
    for (int k = 0; k < 4; k++) {
        long double wanted = exact(special[k]);
        expect(isnan(wanted) ? isnan(out[k]) : out[k] == wanted, name);
    }
    printf("  %-10s on [%g, %g]: worst relative error %.1e\n", name, low, high, worst);
}

static long double normal_cdf(long double x) { return erfcl(-x / sqrtl(2)) / 2; }

int main(void)
{
    for (int round = 0; round < 2000; round++) check_operations();
    check_loop("exp", RD_NAME(rd_exp), expl, -708, 709, 3e-16);
    check_loop("log", RD_NAME(rd_log), logl, 0.01, 100, 3e-16);
    check_loop("log", RD_NAME(rd_log), logl, 0, 1e-305, 3e-16);
    check_loop("normal_cdf", RD_NAME(rd_normal_cdf), normal_cdf, -37, 9, 2e-15);
    return failures > 0;
}
