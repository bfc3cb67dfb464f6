/* The Gaussian convolution, from a grid to any targets. Worst error 1e-10 of the function's size.
 *
 * For a target z deviations from a central node, and a node d spacings of e deviations from it,
 *     exp(-(z - d e)^2 / 2) = exp(-z^2 / 2) exp(-(d e)^2 / 2) exp(z e)^d,
 * so the sum over evenly spaced nodes is a polynomial in exp(z e): one multiply-add a term by
 * Horner's rule, and no tie between the spacing of the nodes and that of the targets.
 */
#include "grid.h"
#include "math/normal_cdf.h"

/* Eight independent chains keep two multiply-add units busy. */
#define VECTORS (VLEN == 8 ? 2 : 4)
#define CHAINS (8 / VECTORS)
#define BLOCK (VECTORS * VLEN)
/* The most nodes in one polynomial. */
#define TERMS 128
/* With targets at most this many deviations apart, no power exceeds exp(600). */
#define WIDEST_BLOCK 14.0

typedef struct {
    double values[TERMS + 2 * RD_PADDING]; /* exp(-(d e)^2 / 2), with d = 0 in the middle */
    int filled;                            /* for -filled <= d < filled */
} bell;

RD_INLINE const double *bell_from(bell *table, int half, double ratio)
{
    double *middle = table->values + TERMS / 2 + RD_PADDING;
    vd scale = v_set(-0.5 * ratio * ratio);
    for (; table->filled < half + VLEN - 1; table->filled += VLEN) {
        vd up = v_add(v_iota(), v_set(table->filled));
        vd down = v_sub(v_iota(), v_set(table->filled + VLEN));
        v_store(middle + table->filled, v_exp(v_mul(scale, v_mul(up, up))));
        v_store(middle - table->filled - VLEN, v_exp(v_mul(scale, v_mul(down, down))));
    }
    return middle - half;
}

/* Adds `count` evenly spaced masses to the sums. z is measured from the first, in deviations. */
RD_INLINE void add_even(vd *sums, const vd *z, const double *masses, int count, double ratio,
                        bell *table)
{
    double terms[TERMS + 2 * RD_PADDING];
    int half = (count + 1) / 2, j = 0;
    const double *shape = bell_from(table, half, ratio);
    for (; j + VLEN <= count; j += VLEN)
        v_store(terms + j, v_mul(v_load(masses + j), v_load(shape + j)));
    v_store(terms + j, v_mul(v_load_first(masses + j, count - j, 0.0),
                             v_load_first(shape + j, count - j, 0.0)));
    for (j += VLEN; j < count + CHAINS; j += VLEN) v_store(terms + j, v_set(0.0));

    vd base[VECTORS], power[VECTORS], lead[VECTORS], chain[VECTORS][CHAINS];
    double centre = half * ratio;
    for (int v = 0; v < VECTORS; v++) {
        vd offset = v_sub(z[v], v_set(centre));
        base[v] = v_exp_bounded(v_mul(offset, v_set(ratio)));
        lead[v] = v_exp_bounded(v_mul(offset, v_fma(offset, v_set(-0.5), v_set(-centre))));
        power[v] = v_mul(base[v], base[v]);
        if (CHAINS == 4) power[v] = v_mul(power[v], power[v]);
        for (int c = 0; c < CHAINS; c++) chain[v][c] = v_set(0.0);
    }
    for (j = (count - 1) & -CHAINS; j >= 0; j -= CHAINS)
        for (int c = 0; c < CHAINS; c++)
            for (int v = 0; v < VECTORS; v++)
                chain[v][c] = v_fma(chain[v][c], power[v], v_set(terms[j + c]));
    for (int v = 0; v < VECTORS; v++) {
        vd total = chain[v][CHAINS - 1];
        for (int c = CHAINS - 2; c >= 0; c--) total = v_fma(total, base[v], chain[v][c]);
        sums[v] = v_fma(total, lead[v], sums[v]);
    }
}

/* The head's masses, one exponential each. */
RD_INLINE vd sum_head(const rd_grid *grid, vd y, double precision)
{
    vd sum = v_set(0.0);
    for (ptrdiff_t j = 0; j < grid->head; j++) {
        vd gap = v_sub(y, v_set(grid->nodes[j]));
        vd exponent = v_mul(v_mul(gap, gap), v_set(-0.5 * precision * precision));
        sum = v_fma(v_exp_bounded(v_max(v_set(-500.0), exponent)), v_set(grid->masses[j]), sum);
    }
    return sum;
}

void RD_NAME(rd_convolve)(const rd_grid *source, const rd_step *motion, double scale,
                          const double *targets, double *out, ptrdiff_t n)
{
    /* Copies, which the compiler knows that no store to out can change. */
    const rd_grid own_grid = *source, *grid = &own_grid;
    const rd_step own_step = *motion, *step = &own_step;
    double precision = 1 / step->deviation, ratio = grid->spacing * precision;
    bell table;
    table.filled = 0;
    scale *= RD_INVERSE_SQRT_2PI * precision;

    for (ptrdiff_t size; n > 0; targets += size, out += size, n -= size) {
        size = n < BLOCK ? n : BLOCK;
        while ((targets[size - 1] - targets[0]) * precision > WIDEST_BLOCK) size /= 2;
        int lanes[VECTORS];
        vd y[VECTORS], z[VECTORS], sums[VECTORS];
        for (int v = 0; v < VECTORS; v++) {
            lanes[v] = size > v * VLEN ? v_lanes(size - v * VLEN) : 0;
            y[v] = v_load_first(targets + (lanes[v] ? v * VLEN : 0), lanes[v], targets[0]);
            sums[v] = v_set(0.0);
        }
        if (grid->count) {
            double high = rd_reach_above(step, targets[size - 1], grid->nodes[0]);
            for (int v = 0; v < VECTORS && lanes[v] && grid->head && high > grid->nodes[0]; v++)
                if (rd_reach_below(step, targets[v * VLEN]) < grid->nodes[grid->head - 1])
                    sums[v] = sum_head(grid, y[v], precision);
            if (grid->count > grid->head) {
                ptrdiff_t j = rd_nodes_below(grid, rd_reach_below(step, targets[0]));
                for (ptrdiff_t end = rd_nodes_below(grid, high); j < end; j += TERMS) {
                    for (int v = 0; v < VECTORS; v++)
                        z[v] = v_mul(v_sub(y[v], v_set(grid->nodes[j])), v_set(precision));
                    int count = end - j < TERMS ? (int)(end - j) : TERMS;
                    add_even(sums, z, grid->masses + j, count, ratio, &table);
                }
            }
        }
        for (int v = 0; v < VECTORS && lanes[v]; v++)
            v_store_first(out + v * VLEN, lanes[v], v_mul(sums[v], v_set(scale)));
    }
}
