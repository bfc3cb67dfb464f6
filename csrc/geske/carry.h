/* The loops of layers.h, which both passes include. Worst error 1e-10 of a function's size.
 *
 * With a target z and a node s, both in deviations from a centre,
 *     exp(-(z - s)^2 / 2) = exp(-z^2 / 2) exp(-s^2 / 2) exp(z s).
 * The masses take their factor exp(-s^2 / 2) once for a whole window of targets. Over even nodes
 * the rest is a polynomial in exp(z spacing): one multiply-add a term, by Horner's rule.
 * A layer whose targets drift by d from its nodes takes factors exp(d s) and exp(-d z - d^2 / 2).
 */
#include "common/math/normal_cdf.h"
#include "geske/layers.h"

/* Two vectors of targets with four chains each keep two multiply-add units busy. */
#define BLOCK (2 * VLEN)
#define CHAINS 4
#define MOST_BLOCKS 32
/* Deviations that a window's sources span. No factor then passes exp(450). */
#define WINDOW 44.0
/* How many vectors follow by products from one exponential, whose error grows on the way. */
#define LONGEST_RUN 8
#define LOG2_E 1.4426950408889634

/* 2^x to 1.1e-12, for x up to 1000; below -1000 it stays at 2^-1000. */
RD_INLINE vd v_quick_exp2(vd x)
{
    static const double series[] = {
        0.9999999999999997, 0.6931471805459344, 0.24022650695821093, 0.055504109412013614,
        0.009618129157656703, 0.0013333450572386462, 0.00015403457039410448, 1.5310078272506085e-05,
        1.325497460306718e-06};
    x = v_max(v_set(-1000.0), x);
    vd n = v_sub(v_add(x, v_set(0x1.8p52)), v_set(0x1.8p52));
    vd fraction = v_polynomial(v_sub(x, n), series, 8);
#if VLEN == 8
    return v_scale(fraction, n);
#else
    return v_mul(fraction, v_power_of_two(n));
#endif
}

void RD_NAME(rd_place_nodes)(rd_grid *grid, ptrdiff_t first, double start)
{
    double *nodes = grid->nodes;
    vd barrier = v_set(start), spacing = v_set(grid->spacing);
    ptrdiff_t j = first, end = grid->count + 16, head = grid->head;
    for (; j < head; j += VLEN)
        v_store(nodes + j, v_fma(v_load(rd_end_nodes + j), spacing, barrier));
    vd even = v_fma(v_set(head ? rd_end_nodes[RD_HEAD] : 0.0), spacing, barrier);
    vd steps = v_add(v_iota(), v_set((double)(j - head)));
    for (; j < end; j += VLEN, steps = v_add(steps, v_set(VLEN)))
        v_store(nodes + j, v_fma(steps, spacing, even));
}

void RD_NAME(rd_weigh)(rd_layers *on)
{
    double *masses = on->grid.masses;
    for (int k = on->layers; k; k--, masses += on->stride)
        for (int j = 0; j < RD_WEIGHTED; j += VLEN)
            v_store(masses + j, v_mul(v_load(masses + j), v_load(rd_end_weights + j)));
}

/* a exp(drift x), to 1e-7 for an exponent of 0.5. */
RD_INLINE vd v_tilted(vd a, double drift, vd x)
{
    static const double series[] = {1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040};
    return drift == 0 ? a : v_mul(a, v_polynomial(v_mul(v_set(drift), x), series, 7));
}

/* How far a layer's offset moves in the step, in deviations. */
RD_INLINE double drift_of(const rd_layers *source, const rd_layers *target, int k, double precision)
{
    return k ? (target->offsets[k] - source->offsets[k]) * precision : 0.0;
}

/* From a set of points. Their masses may all but cancel, so these exponentials are exact. */
static void from_points(const rd_layers *source, double precision, double scale,
                        rd_layers *target, ptrdiff_t first, ptrdiff_t end)
{
    const rd_grid *grid = &source->grid;
    for (int k = 0; k < source->layers; k++) {
        const double *masses = grid->masses + k * source->stride;
        vd drift = v_set(drift_of(source, target, k, precision));
        for (ptrdiff_t i = first; i < end; i += VLEN) {
            vd y = v_load(target->grid.nodes + i), sum = v_set(0.0);
            for (ptrdiff_t j = 0; j < grid->count; j++) {
                if (masses[j] == 0) continue;
                vd z = v_fma(v_sub(y, v_set(grid->nodes[j])), v_set(precision), drift);
                vd exponent = v_max(v_set(-500.0), v_mul(v_mul(z, z), v_set(-0.5)));
                sum = v_fma(v_exp_bounded(exponent), v_set(masses[j]), sum);
            }
            v_store(target->grid.masses + k * target->stride + i, v_mul(sum, v_set(scale)));
        }
    }
}

/* Adds the head's masses to the targets that they reach. */
RD_INLINE void add_head(const rd_layers *source, int layers, const rd_step *step, double precision,
                        double scale, rd_layers *target, ptrdiff_t first, ptrdiff_t end)
{
    const double *nodes = source->grid.nodes, *targets = target->grid.nodes;
    double lowest = nodes[0] - (RD_MAX_PULL + RD_REACH) * step->deviation;
    vd steepness = v_set(-0.5 * LOG2_E * precision * precision);
    vd centre = v_set(nodes[0]), inverse = v_set(precision);
    double tilted[RD_MOST_LAYERS][RD_HEAD];
    for (int k = 0; k < layers; k++)
        for (int j = 0; j < RD_HEAD; j += VLEN) {
            vd mass = v_mul(v_load(source->grid.masses + k * source->stride + j), v_set(scale));
            vd s = v_mul(v_sub(v_load(nodes + j), centre), inverse);
            v_store(tilted[k] + j, v_tilted(mass, drift_of(source, target, k, precision), s));
        }
    vd densities[RD_HEAD] = {0}, ratio = inverse, decay = inverse;
    double factors[RD_HEAD];
    int run = 0; /* vectors of even targets since the last exponentials */
    for (ptrdiff_t i = first; i < end; i += VLEN) {
        if (rd_reach_below(step, targets[i]) > nodes[RD_HEAD - 1]) break;
        if (targets[i + VLEN - 1] < lowest) continue;
        vd y = v_load(targets + i);
        if (run) {
            for (int j = 0; j < RD_HEAD; j++)
                densities[j] = v_mul(densities[j], v_mul(ratio, v_set(factors[j])));
            ratio = v_mul(ratio, decay);
        } else {
            for (int j = 0; j < RD_HEAD; j++) {
                vd gap = v_sub(y, v_set(nodes[j]));
                densities[j] = v_quick_exp2(v_mul(v_mul(gap, gap), steepness));
            }
        }
        if (!run && i >= target->grid.head) {
            /* A stride of d multiplies a density by exp(d s) exp(-d z - d^2 / 2). */
            double stride = VLEN * target->grid.spacing * precision;
            vd rate = v_set(LOG2_E * stride * precision);
            for (int j = 0; j < RD_HEAD; j += VLEN)
                v_store(factors + j, v_quick_exp2(v_mul(v_sub(v_load(nodes + j), centre), rate)));
            vd half = v_set(-0.5 * LOG2_E * stride * stride);
            ratio = v_quick_exp2(v_fnma(v_sub(y, centre), rate, half));
            decay = v_quick_exp2(v_add(half, half));
        }
        if (i >= target->grid.head) run = (run + 1) % LONGEST_RUN;
        for (int k = 0; k < layers; k++) {
            const double *masses = tilted[k];
            double drift = drift_of(source, target, k, precision);
            double *out = target->grid.masses + k * target->stride + i;
            vd even = v_set(0.0), odd = even;
            for (int j = 0; j < RD_HEAD; j += 2) {
                even = v_fma(densities[j], v_set(masses[j]), even);
                odd = v_fma(densities[j + 1], v_set(masses[j + 1]), odd);
            }
            vd z = v_fma(v_sub(y, centre), inverse, v_set(0.5 * drift));
            v_store(out, v_add(v_tilted(v_add(even, odd), -drift, z), v_load(out)));
        }
    }
}

/* A block's polynomials, of `count` terms and up to three more. */
RD_INLINE void horner(const double *terms, ptrdiff_t count, const vd *base, const vd *lead,
                      double *out)
{
    vd square[2], fourth[2], chain[2][CHAINS];
    ptrdiff_t j = (count - 1) & -CHAINS;
    for (int v = 0; v < 2; v++) {
        square[v] = v_mul(base[v], base[v]);
        fourth[v] = v_mul(square[v], square[v]);
        for (int c = 0; c < CHAINS; c++) chain[v][c] = v_set(terms[j + c]);
    }
    for (j -= CHAINS; j >= 0; j -= CHAINS)
        for (int c = 0; c < CHAINS; c++)
            for (int v = 0; v < 2; v++)
                chain[v][c] = v_fma(chain[v][c], fourth[v], v_set(terms[j + c]));
    for (int v = 0; v < 2; v++) {
        vd low = v_fma(chain[v][1], base[v], chain[v][0]);
        vd high = v_fma(chain[v][3], base[v], chain[v][2]);
        v_store(out + v * VLEN, v_mul(v_fma(high, square[v], low), lead[v]));
    }
}

/* Sets one window of targets from the even nodes, and returns where the next begins. */
RD_INLINE ptrdiff_t fill_window(const rd_layers *source, int layers, const rd_step *step,
                                double precision, double scale, rd_layers *target,
                                ptrdiff_t first, ptrdiff_t end, double *terms)
{
    const rd_grid *grid = &source->grid;
    const double *targets = target->grid.nodes;
    ptrdiff_t lows[MOST_BLOCKS], highs[MOST_BLOCKS], blocks = 0, stride = source->stride;
    double bottom = rd_reach_below(step, targets[first]), top = bottom;
    for (ptrdiff_t i = first; !blocks || (i < end && blocks < MOST_BLOCKS); i += BLOCK, blocks++) {
        double last = targets[(i + BLOCK < end ? i + BLOCK : end) - 1];
        double high = rd_reach_above(step, last, grid->nodes[0]);
        if (blocks && (high - bottom) * precision > WINDOW) break;
        lows[blocks] = rd_nodes_below(grid, rd_reach_below(step, targets[i]));
        highs[blocks] = rd_nodes_below(grid, top = high);
    }

    vd centre = v_set(0.5 * (bottom + top)), inverse = v_set(precision);
    double drifts[RD_MOST_LAYERS];
    for (int k = 0; k < layers; k++) drifts[k] = drift_of(source, target, k, precision);
    ptrdiff_t j = lows[0], last = highs[blocks - 1];
    for (; j < last; j += VLEN) {
        vd s = v_mul(v_sub(v_load(grid->nodes + j), centre), inverse);
        vd bell = v_mul(v_quick_exp2(v_mul(v_mul(s, s), v_set(-0.5 * LOG2_E))), v_set(scale));
        for (int k = 0; k < layers; k++) {
            vd term = v_mul(v_load(grid->masses + k * stride + j), bell);
            v_store(terms + k * stride + j, v_tilted(term, drifts[k], s));
        }
    }
    for (int k = 0; k < layers; k++)
        for (int c = 0; c < CHAINS; c += VLEN) v_store(terms + k * stride + last + c, v_set(0.0));

    /* These come first, so that no polynomial waits for its exponentials. */
    vd bases[MOST_BLOCKS][2], leads[MOST_BLOCKS][2];
    for (ptrdiff_t b = 0; b < blocks; b++)
        for (int v = 0; v < 2; v++) {
            vd z = v_mul(v_sub(v_load(targets + first + b * BLOCK + v * VLEN), centre), inverse);
            vd s = v_mul(v_sub(v_set(grid->nodes[lows[b]]), centre), inverse);
            vd exponent = v_mul(v_mul(z, v_set(LOG2_E)), v_fma(z, v_set(-0.5), s));
            bases[b][v] = v_exp_bounded(v_mul(z, v_set(grid->spacing * precision)));
            leads[b][v] = v_quick_exp2(v_min(v_set(1000.0), exponent));
        }
    for (ptrdiff_t b = 0; b < blocks; b++)
        for (int k = 0; k < layers; k++) {
            double *out = target->grid.masses + k * target->stride + first + b * BLOCK;
            vd lead[2];
            for (int v = 0; v < 2; v++) {
                vd gap = v_sub(v_load(targets + first + b * BLOCK + v * VLEN), centre);
                vd z = v_fma(gap, inverse, v_set(0.5 * drifts[k]));
                lead[v] = v_tilted(leads[b][v], -drifts[k], z);
            }
            if (highs[b] > lows[b])
                horner(terms + k * stride + lows[b], highs[b] - lows[b], bases[b], lead, out);
            else
                for (int v = 0; v < 2; v++) v_store(out + v * VLEN, v_set(0.0));
        }
    return first + blocks * BLOCK;
}

RD_INLINE void from_grid(const rd_layers *source, int layers, const rd_step *step, double precision,
                         double scale, rd_layers *target, ptrdiff_t first, ptrdiff_t end,
                         double *terms)
{
    for (ptrdiff_t i = first; i < end;)
        i = fill_window(source, layers, step, precision, scale, target, i, end, terms);
    if (source->grid.head) add_head(source, layers, step, precision, scale, target, first, end);
}

void RD_NAME(rd_carry)(const rd_layers *source, const rd_step *step, double scale,
                       rd_layers *target, ptrdiff_t first, ptrdiff_t end, double *terms)
{
    /* Copies, which the compiler knows that no store of a mass can change. */
    const rd_layers from = *source;
    const rd_step motion = *step;
    rd_layers to = *target;
    double precision = 1 / step->deviation;
    scale *= RD_INVERSE_SQRT_2PI * precision;
    if (from.grid.count == from.grid.head)
        from_points(source, precision, scale, target, first, end);
    else if (from.layers == 1)
        from_grid(&from, 1, &motion, precision, scale, &to, first, end, terms);
    else
        from_grid(&from, from.layers, &motion, precision, scale, &to, first, end, terms);
}
