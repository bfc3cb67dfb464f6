#include "merton/payouts.h"

#include "common/simd.h"

void RD_NAME(rd_smooth)(const double *source, const double *taps, ptrdiff_t width, double *out,
                        ptrdiff_t n)
{
    ptrdiff_t j = 0;
    for (; j + 4 * VLEN <= n; j += 4 * VLEN) {
        vd a = v_set(0.0), b = a, c = a, d = a;
        for (ptrdiff_t k = 0; k < width; k++) {
            vd tap = v_set(taps[k]);
            a = v_fma(tap, v_load(source + j + k), a);
            b = v_fma(tap, v_load(source + j + k + VLEN), b);
            c = v_fma(tap, v_load(source + j + k + 2 * VLEN), c);
            d = v_fma(tap, v_load(source + j + k + 3 * VLEN), d);
        }
        v_store(out + j, a);
        v_store(out + j + VLEN, b);
        v_store(out + j + 2 * VLEN, c);
        v_store(out + j + 3 * VLEN, d);
    }
    for (; j < n; j += VLEN) {
        int lanes = v_lanes(n - j);
        vd sum = v_set(0.0);
        for (ptrdiff_t k = 0; k < width; k++)
            sum = v_fma(v_set(taps[k]), v_load_first(source + j + k, lanes, 0.0), sum);
        v_store_first(out + j, lanes, sum);
    }
}

/* About the cell's middle the nodes are -+(k + 1/2), and each pair shares all factors but one. */
void RD_NAME(rd_lagrange)(const double *points, double *weights, ptrdiff_t n)
{
    /* (-1)^(k + 1) / ((6 + k)! (5 - k)!) */
    static const double scales[] = {-1.0 / 86400,  1.0 / 120960,  -1.0 / 241920,
                                    1.0 / 725760, -1.0 / 3628800, 1.0 / 39916800};
    for (ptrdiff_t j = 0; j < n; j += VLEN) {
        vd u = v_sub(v_load_first(points + j, v_lanes(n - j), 0.0), v_set(0.5));
        vd square = v_mul(u, u), product = v_set(1.0), before[6], factors[6];
        double *group = weights + 96 * (j / 8) + j % 8;
        for (int k = 0; k < 6; k++) {
            before[k] = v_mul(product, v_set(scales[k]));
            factors[k] = v_sub(square, v_set((k + 0.5) * (k + 0.5)));
            product = v_mul(product, factors[k]);
        }
        product = v_set(1.0);
        for (int k = 5; k >= 0; k--) {
            vd common = v_mul(before[k], product);
            v_store(group + 8 * (6 + k), v_mul(common, v_add(v_set(k + 0.5), u)));
            v_store(group + 8 * (5 - k), v_mul(common, v_sub(v_set(k + 0.5), u)));
            product = v_mul(product, factors[k]);
        }
    }
}
