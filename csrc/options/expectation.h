/* A Gaussian step along the rows, of any length.
 *
 * A wide step is the trapezoid rule on the normal density. A narrow one is the five-point rule
 * with the normal's first four moments. Beyond its ends a row runs on in a straight line.
 */
#include "common/math/exp.h"

/* In squared spacings. Above it the trapezoid rule has the variance to 1e-5; the five-point rule
 * is stable up to 4/3. */
#define NARROW 0.8
#define REACH 6.0 /* standard deviations: the density is then 1.5e-8 of its peak */

/* The means of the Lagrange polynomials on -2 ... 2. */
RD_INLINE void five_point_rule(vd mean, double variance, vd *rule)
{
    vd v = v_set(variance), m2 = v_fma(mean, mean, v);
    vd m3 = v_mul(mean, v_add(m2, v_set(2 * variance)));
    vd m4 = v_fma(mean, m3, v_mul(m2, v_set(3 * variance)));
    vd even2 = v_mul(v_sub(m4, m2), v_set(1.0 / 24));
    vd odd2 = v_mul(v_sub(m3, mean), v_set(1.0 / 12));
    vd even1 = v_mul(v_fnma(v_set(4.0), m2, m4), v_set(-1.0 / 6));
    vd odd1 = v_mul(v_fnma(v_set(4.0), mean, m3), v_set(-1.0 / 6));
    rule[0] = v_sub(even2, odd2);
    rule[1] = v_sub(even1, odd1);
    rule[2] = v_fnma(v_set(2.0), v_add(even1, even2), v_set(1.0));
    rule[3] = v_add(even1, odd1);
    rule[4] = v_add(even2, odd2);
}

RD_INLINE void add_weight(double *weights, ptrdiff_t j, double times, vd weight)
{
    v_store(weights + j * VLEN, v_fma(v_set(times), weight, v_load(weights + j * VLEN)));
}

RD_INLINE ptrdiff_t within(ptrdiff_t j, ptrdiff_t low, ptrdiff_t high)
{
    return j < low ? low : j > high ? high : j;
}

/* The weight of a node beyond an end falls on the two nodes at that end, which start at 0. */
RD_INLINE void put_weight(double *weights, ptrdiff_t nodes, ptrdiff_t j, vd weight)
{
    if (1 < j && j < nodes - 2) {
        v_store(weights + j * VLEN, weight);
        return;
    }
    ptrdiff_t end = within(j, 0, nodes - 1), beyond = j < 0 ? -j : j - end;
    add_weight(weights, end, (double)(1 + beyond), weight);
    if (beyond) add_weight(weights, j < 0 ? 1 : end - 1, (double)-beyond, weight);
}

/* The weights of nodes `*first` to `*last`, for the VLEN nodes from i on. Returns their scale. */
RD_INLINE vd band(rd_move move, ptrdiff_t nodes, ptrdiff_t i, double *weights, ptrdiff_t *first,
                  ptrdiff_t *last)
{
    int narrow = move.variance < NARROW;
    double reach = narrow ? 2.5 : REACH * sqrt(move.variance);
    ptrdiff_t from = (ptrdiff_t)ceil(move.offset + move.slope * (double)i - reach);
    ptrdiff_t to = (ptrdiff_t)floor(move.offset + move.slope * (double)(i + VLEN - 1) + reach);
    *first = within(from, 0, nodes - 2);
    *last = within(to, 1, nodes - 1);
    for (int k = 0; k < 2; k++) {
        v_store(weights + k * VLEN, v_set(0.0));
        v_store(weights + (nodes - 1 - k) * VLEN, v_set(0.0));
    }

    vd node = v_add(v_iota(), v_set((double)i));
    vd mean = v_fma(node, v_set(move.slope), v_set(move.offset));
    vd total = v_set(0.0), gap = v_sub(v_set((double)from), mean);
    if (narrow) {
        vd rule[5], centre = v_round(mean), place = v_sub(v_set((double)(from + 2)), centre);
        five_point_rule(v_sub(mean, centre), move.variance, rule);
        for (ptrdiff_t j = from; j <= to; j++, place = v_add(place, v_set(1.0))) {
            vd weight = v_set(0.0);
            for (int k = 0; k < 5; k++) weight = v_select(v_eq(place, v_set(k)), rule[k], weight);
            put_weight(weights, nodes, j, weight);
        }
        total = v_set(1.0);
    } else {
        /* The ratios of a Gaussian's neighbouring values are geometric. */
        vd bend = v_set(-1 / move.variance), fall = v_exp(bend);
        vd weight = v_exp(v_mul(v_mul(gap, gap), v_mul(bend, v_set(0.5))));
        vd ratio = v_exp(v_mul(v_add(gap, v_set(0.5)), bend));
        for (ptrdiff_t j = from; j <= to; j++) {
            put_weight(weights, nodes, j, weight);
            total = v_add(total, weight);
            weight = v_mul(weight, ratio);
            ratio = v_mul(ratio, fall);
        }
    }
    vd log_discount = v_fma(node, v_set(move.log_discount_slope), v_set(move.log_discount));
    return v_div(v_exp(log_discount), total);
}

/* `count` is a constant at each use, so that the sums stay in registers. */
RD_INLINE void weigh_rows(const double *weights, ptrdiff_t first, ptrdiff_t last, ptrdiff_t nodes,
                          vd scale, int count, const double *in, double *out)
{
    vd sums[8];
    for (int r = 0; r < count; r++) sums[r] = v_set(0.0);
    for (ptrdiff_t j = first; j <= last; j++) {
        vd weight = v_load(weights + j * VLEN);
        for (int r = 0; r < count; r++) sums[r] = v_fma(weight, v_set(in[r * nodes + j]), sums[r]);
    }
    for (int r = 0; r < count; r++) v_store(out + r * nodes, v_mul(sums[r], scale));
}

void RD_NAME(rd_expect)(const rd_move *move, ptrdiff_t nodes, ptrdiff_t count, const double *in,
                        double *out, double *weights)
{
    /* Without a slope every node has the same mean: today, when the factor is known. */
    ptrdiff_t distinct = move->slope == 0 && move->log_discount_slope == 0 ? VLEN : nodes;
    for (ptrdiff_t i = 0; i < distinct; i += VLEN) {
        ptrdiff_t first, last, r = 0;
        vd scale = band(*move, nodes, i, weights, &first, &last);
#define WEIGH(n)                    \
    for (; r + n <= count; r += n) \
    weigh_rows(weights, first, last, nodes, scale, n, in + r * nodes, out + r * nodes + i)
        WEIGH(8);
        WEIGH(6);
        WEIGH(4);
        WEIGH(3);
        WEIGH(2);
        WEIGH(1);
    }
    for (ptrdiff_t r = 0; r < count && distinct < nodes; r++)
        for (ptrdiff_t i = VLEN; i < nodes; i += VLEN)
            v_store(out + r * nodes + i, v_load(out + r * nodes));
}
