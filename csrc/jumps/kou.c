#include "jumps/kou.h"

#include "jumps/complex.h"

#define PI 3.141592653589793
/* A / 2. The series repeats a later F times exp(-A), and multiplies rounding by exp(A / 2). */
#define DAMPING 12.0

enum { MOST_STEPS = 300 }; /* three or four are usual */

/* The diffusion's part of the exponent, less the rate of jumps and s. */
RD_INLINE vc diffusion(const rd_kou *f, vc root, vc rate)
{
    vc slope = c_plus(c_times(root, 0.5 * f->volatility * f->volatility), -f->drift);
    return c_sub(c_mul(slope, root), rate);
}

/* The exponent less s, times its denominators: a polynomial that leads with volatility^2 / 2. */
RD_INLINE vc polynomial(const rd_kou *f, vc root, vc rate, int down, int up)
{
    vc value = diffusion(f, root, rate), gap = down ? c_plus(root, -f->down_decay) : c_real(1.0);
    if (down) value = c_plus(c_mul(value, gap), -f->down_rate * f->down_decay);
    if (up) value = c_fma(value, c_plus(root, f->up_decay), c_times(gap, f->up_rate * f->up_decay));
    return value;
}

/* All its roots, by Weierstrass's iteration from those that rare jumps would give. */
RD_INLINE int find_roots(const rd_kou *f, vc rate, int down, int up, vc *roots)
{
    const int degree = 2 + down + up;
    double variance = f->volatility * f->volatility;
    vc wide = c_sqrt(c_plus(c_times(rate, 2 * variance), f->drift * f->drift));
    wide = c_plus(c_times(wide, f->drift < 0 ? -1.0 : 1.0), f->drift);
    roots[0] = c_times(wide, 1 / variance);
    roots[1] = c_times(c_div(rate, wide), -2.0);
    for (int j = 2; j < degree; j++) {
        int falls = down && j == 2;
        double pole = falls ? f->down_decay : -f->up_decay, often = falls ? f->down_rate : f->up_rate;
        /* The imaginary part keeps the start finite, and off the real line, where it could stick. */
        vc there = diffusion(f, c_real(pole), rate);
        there.im = v_sub(there.im, v_set(often));
        roots[j] = c_plus(c_times(c_inverse(there), often * pole), pole);
    }
    for (int step = 0; step < MOST_STEPS; step++) {
        vc moves[4];
        vmask settled = v_eq(v_set(0.0), v_set(0.0));
        for (int j = 0; j < degree; j++) {
            vc others = c_times(c_sub(roots[j], roots[(j + 1) % degree]), 0.5 * variance);
            for (int i = 2; i < degree; i++)
                others = c_mul(others, c_sub(roots[j], roots[(j + i) % degree]));
            moves[j] = c_div(polynomial(f, roots[j], rate, down, up), others);
            /* What is left after a move is about its square. */
            settled = m_and(settled, v_le(c_norm(moves[j]), v_mul(v_set(1e-17), c_norm(roots[j]))));
        }
        for (int j = 0; j < degree; j++) roots[j] = c_sub(roots[j], moves[j]);
        if (m_all(settled)) return 1;
    }
    return 0;
}

/* How a root moves with the volatility, which is in the drift too. `gap` is down_decay - root. */
RD_INLINE vc root_slope(const rd_kou *f, vc root, vc gap, int down, int up)
{
    vc slope = c_plus(c_times(root, f->volatility * f->volatility), -f->drift);
    vc pushed = c_times(c_mul(root, c_plus(root, 1.0)), -f->volatility);
    if (up) {
        vc inverse = c_inverse(c_plus(root, f->up_decay));
        slope = c_sub(slope, c_times(c_mul(inverse, inverse), f->up_rate * f->up_decay));
    }
    if (!down) return c_div(pushed, slope);
    vc square = c_mul(gap, gap);
    return c_div(c_mul(pushed, square), c_plus(c_mul(slope, square), f->down_rate * f->down_decay));
}

/* L(s), and with 3 rows its two slopes. */
RD_INLINE int transform(const rd_kou *f, vc s, int rows, int down, int up, vc *found)
{
    double eta = f->down_decay, b = f->distance;
    vc roots[4], rate = c_plus(s, f->down_rate + f->up_rate);
    if (!find_roots(f, rate, down, up, roots)) return 0;

    /* Of the roots on the right, `inner` is the nearer to the pole, and `outer` the other. */
    vc inner = roots[0], outer = roots[0];
    vd least = v_set(INFINITY), next = least;
    for (int j = 0; j < 2 + down + up; j++) {
        vmask right = v_lt(v_set(0.0), roots[j].re);
        vd away = v_select(right, c_norm(c_plus(roots[j], -eta)), v_set(INFINITY));
        vmask best = v_lt(away, least);
        outer = c_select(best, inner, c_select(v_lt(away, next), roots[j], outer));
        inner = c_select(best, roots[j], inner);
        next = v_min(next, v_max(away, least));
        least = v_min(away, least);
    }
    if (!m_all(v_lt(down ? next : least, v_set(INFINITY)))) return 0;

    vc first = c_exp(c_times(inner, -b)), gap = c_from(eta, inner);
    if (!down) {
        found[0] = first;
        if (rows == 1) return 1;
        found[1] = c_times(c_mul(inner, first), -1.0);
        found[2] = c_times(c_mul(root_slope(f, inner, gap, down, up), first), -b);
        return 1;
    }
    /* Beside the pole the subtraction has lost the gap's digits, and the equation gives them. */
    vc rest = diffusion(f, inner, rate);
    if (up)
        rest = c_add(rest, c_times(c_inverse(c_plus(inner, f->up_decay)), f->up_rate * f->up_decay));
    vc change = c_mul(gap, c_plus(c_times(inner, f->volatility * f->volatility), -f->drift));
    vmask beside = v_lt(c_norm(change), c_norm(rest));
    gap = c_select(beside, c_times(c_inverse(rest), -f->down_rate * eta), gap);

    vc across = c_inverse(c_sub(outer, inner)), second = c_exp(c_times(outer, -b));
    vc weight = c_times(c_mul(c_mul(gap, outer), across), 1 / eta);
    vc one = c_mul(weight, first), two = c_mul(c_from(1.0, weight), second);
    found[0] = c_add(one, two);
    if (rows == 1) return 1;
    found[1] = c_times(c_fma(one, inner, c_mul(two, outer)), -1.0);
    vc outer_gap = c_from(eta, outer);
    vc inner_slope = root_slope(f, inner, gap, down, up);
    vc outer_slope = root_slope(f, outer, outer_gap, down, up);
    vc shift = c_sub(c_mul(c_mul(outer, outer_gap), inner_slope), c_mul(c_mul(inner, gap), outer_slope));
    shift = c_times(c_mul(shift, c_mul(across, across)), 1 / eta);
    found[2] = c_fma(shift, c_sub(first, second),
                     c_times(c_fma(one, inner_slope, c_mul(two, outer_slope)), -b));
    return 1;
}

RD_INLINE int fill_series(const rd_kou *firm, double end, const double *filter, int terms, int rows,
                          int down, int up, double *series)
{
    for (int k = 0; k < terms; k += VLEN) {
        vc line = {v_set(DAMPING), v_mul(v_add(v_iota(), v_set(k)), v_set(PI))}, found[3];
        if (!transform(firm, c_times(line, 1 / end), rows, down, up, found)) return 0;
        vc factor = c_scale(c_inverse(line), v_load(filter + k));
        for (int row = 0; row < rows; row++) {
            vc term = c_mul(found[row], factor);
            v_store(series + 2 * row * terms + k, term.re);
            v_store(series + (2 * row + 1) * terms + k, term.im);
        }
    }
    return 1;
}

int RD_NAME(rd_kou_series)(const rd_kou *firm, double end, const double *filter, int terms,
                           int rows, double *series)
{
    /* A copy for each degree of the polynomial, so that its roots stay in registers. */
    if (firm->down_rate > 0)
        return firm->up_rate > 0 ? fill_series(firm, end, filter, terms, rows, 1, 1, series)
                                 : fill_series(firm, end, filter, terms, rows, 1, 0, series);
    return firm->up_rate > 0 ? fill_series(firm, end, filter, terms, rows, 0, 1, series)
                             : fill_series(firm, end, filter, terms, rows, 0, 0, series);
}

void RD_NAME(rd_kou_sum)(const double *series, int terms, double end, const double *times,
                         double *out, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i += VLEN) {
        int lanes = v_lanes(n - i);
        vd share = v_div(v_load_first(times + i, lanes, end), v_set(end));
        /* Horner's rule, as four chains in z^4 to hide the latency. */
        vc z = c_turn(v_mul(share, v_set(PI))), fourth = c_turn(v_mul(share, v_set(4 * PI)));
        vc sums[4] = {c_real(0.0), c_real(0.0), c_real(0.0), c_real(0.0)};
        for (int k = terms - 4; k >= 0; k -= 4)
            for (int j = 0; j < 4; j++)
                sums[j] = c_fma(sums[j], fourth,
                                (vc){v_set(series[k + j]), v_set(series[terms + k + j])});
        vc sum = c_fma(c_fma(c_fma(sums[3], z, sums[2]), z, sums[1]), z, sums[0]);
        v_store_first(out + i, lanes, v_mul(sum.re, v_exp_bounded(v_mul(share, v_set(DAMPING)))));
    }
}
