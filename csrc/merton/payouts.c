#include "merton/payouts.h"

#include "common/math/log.h"

/* Lagrange's denominators for the nodes -+(k + 1/2): (-1)^(k + 1) / ((6 + k)! (5 - k)!) */
static const double scales[] = {-1.0 / 86400, 1.0 / 120960,   -1.0 / 241920,
                                1.0 / 725760, -1.0 / 3628800, 1.0 / 39916800};

void RD_NAME(rd_smooth)(const double *source, const double *taps, ptrdiff_t width, double *out,
                        ptrdiff_t n)
{
    ptrdiff_t j = 0;
    for (; j < n && n >= 4 * VLEN; j += 4 * VLEN) {
        if (j > n - 4 * VLEN) j = n - 4 * VLEN; /* the last block overlaps the one before */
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

void RD_NAME(rd_polynomials)(const double *coefficients, int degree, double x, double *out)
{
    vd sums[16 / VLEN];
    for (int k = 0; k < 16 / VLEN; k++) sums[k] = v_load(coefficients + 16 * degree + k * VLEN);
    for (int j = degree - 1; j >= 0; j--)
        for (int k = 0; k < 16 / VLEN; k++)
            sums[k] = v_fma(sums[k], v_set(x), v_load(coefficients + 16 * j + k * VLEN));
    for (int k = 0; k < 16 / VLEN; k++) v_store(out + k * VLEN, sums[k]);
}

/* 1, ratio, ratio^2, ... in the lanes; and the next power in `stride`. */
RD_INLINE vd powers_of(double ratio, double *stride)
{
    vd powers = v_set(1.0), rest = v_iota();
    double squares[4] = {ratio};
    int bit = 0;
    for (; 1 << bit < VLEN; bit++) squares[bit + 1] = squares[bit] * squares[bit];
    *stride = squares[bit];
    while (bit--) {
        vmask set = v_le(v_set(1 << bit), rest);
        powers = v_select(set, v_mul(powers, v_set(squares[bit])), powers);
        rest = v_select(set, v_sub(rest, v_set(1 << bit)), rest);
    }
    return powers;
}

void RD_NAME(rd_moments)(const double *mass, ptrdiff_t n, double ratio, double *sums)
{
    double stride;
    vd powers = powers_of(ratio, &stride), step = v_set(stride * stride);
    /* Horner's rule from the top, on two chains. */
    ptrdiff_t j = n - n % (2 * VLEN);
    int lanes = v_lanes(n - j);
    vd even = v_load_first(mass + j, lanes, 0.0);
    vd odd = v_load_first(mass + j + lanes, v_lanes(n - j - lanes), 0.0), total = v_add(even, odd);
    while ((j -= 2 * VLEN) >= 0) {
        vd first = v_load(mass + j), second = v_load(mass + j + VLEN);
        even = v_fma(even, step, first), odd = v_fma(odd, step, second);
        total = v_add(total, v_add(first, second));
    }
    sums[0] = v_sum(total);
    sums[1] = v_sum(v_mul(v_fma(odd, v_set(stride), even), powers));
}

void RD_NAME(rd_places_before)(double lowest, double spacing, double due, double old_origin,
                               double old_spacing, double *places, double *jacobian, ptrdiff_t n)
{
    double stride, per_node = 1 / old_spacing;
    vd after = v_mul(v_set(lowest), powers_of(exp(spacing), &stride));
    for (ptrdiff_t j = 0; j < n; j += VLEN) {
        vd before = v_add(after, v_set(due));
        v_store(places + j,
                v_mul(v_sub(v_log_normal(before), v_set(old_origin)), v_set(per_node)));
        v_store(jacobian + j, v_div(v_mul(after, v_set(spacing * per_node)), before));
        after = v_mul(after, v_set(stride));
    }
}

/* The polynomial through values[0 ... 11], at u from their middle. */
RD_INLINE vd through_twelve(const vd *values, vd u)
{
    vd square = v_mul(u, u), even = v_set(0.0), odd = even, product = v_set(1.0);
    for (int k = 0; k < 6; k++) {
        vd factor = v_sub(square, v_set((k + 0.5) * (k + 0.5)));
        vd above = values[6 + k], below = values[5 - k], weight = v_mul(product, v_set(scales[k]));
        even = v_fma(even, factor, v_mul(v_mul(weight, v_set(k + 0.5)), v_add(above, below)));
        odd = v_fma(odd, factor, v_mul(weight, v_sub(above, below)));
        product = v_mul(product, factor);
    }
    return v_fma(odd, u, even);
}

/* Well above the payment, neighbouring places lie in neighbouring cells, and well below it in the
 * same cell. Only the few in between need their values gathered. */
void RD_NAME(rd_resample)(const double *source, ptrdiff_t size, const double *places,
                          const double *jacobian, double *out, ptrdiff_t n)
{
    const vd half = v_set(0.5);
    for (ptrdiff_t j = 0; j < n; j += VLEN) {
        /* Only rounding, or a lane past the end, can put a place outside the old grid. */
        vd place = v_min(v_set((double)size), v_max(v_set(0.0), v_load(places + j))), values[12];
        double lanes[VLEN];
        v_store(lanes, place);
        ptrdiff_t cell = (ptrdiff_t)lanes[0];
        const double *stencil = source + cell - 5;
        vd shared = v_sub(place, v_set((double)cell + 0.5)), u = v_sub(shared, v_iota());
        if (m_all(v_le(v_abs(u), half))) {
            for (int k = 0; k < 12; k++) values[k] = v_load(stencil + k);
        } else if (m_all(v_le(shared, half))) {
            u = shared;
            for (int k = 0; k < 12; k++) values[k] = v_set(stencil[k]);
        } else {
            vd cells = v_round(v_sub(place, half));
            u = v_sub(v_sub(place, cells), half);
            v_store(lanes, cells);
            for (int k = 0; k < 12; k++) values[k] = v_set(0.0);
            for (int lane = 0; lane < VLEN; lane++) {
                vmask own = v_eq(v_iota(), v_set(lane));
                stencil = source + (ptrdiff_t)lanes[lane] - 5;
                for (int k = 0; k < 12; k++)
                    values[k] = v_select(own, v_set(stencil[k]), values[k]);
            }
        }
        v_store(out + j, v_mul(through_twelve(values, u), v_load(jacobian + j)));
    }
}
