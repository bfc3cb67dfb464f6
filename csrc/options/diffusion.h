/* A step of the firm's distance to its barrier.
 *
 * In space the scheme is compact, M u_t = A u with both matrices tridiagonal: of fourth order where
 * diffusion rules, and upwind of third order where the drift does. In time it is the L-stable
 * (2,2,2) scheme of Ascher, Ruuth and Spiteri (1997), with jumps and correlation explicit. Both of
 * its stages solve with M - gamma dt A.
 */
#include "common/simd.h"

#define GAMMA 0.29289321881345248 /* 1 - 1 / sqrt(2) */
#define ROOT_TWO 1.4142135623730951

/* A row's factors, all over its pivot: M's three, the eliminated matrix's two, and M d/dx. */
enum { MASS_BELOW, MASS_OWN, MASS_ABOVE, LOWER, UPPER, SLOPE_BELOW, SLOPE_ABOVE };

/* Where the drift is the same along a row, one vector of factors serves all of it. */
RD_INLINE ptrdiff_t factor_width(const rd_diffusion *step, const rd_shape *shape)
{
    return step->drift_slope != 0 && shape->nodes > 1 ? shape->width : VLEN;
}

void RD_NAME(rd_factorise)(const rd_diffusion *step, const rd_shape *shape, double *factors)
{
    ptrdiff_t width = factor_width(step, shape);
    double half = step->variance / 2, implicit = GAMMA * step->years;
    for (ptrdiff_t i = 1; i + 1 < shape->rows; i++) {
        double below = step->x[i] - step->x[i - 1], above = step->x[i + 1] - step->x[i];
        double area = below * above, skew = above - below;
        /* The outer weights of three that have a first and a second moment are linear in those. */
        vd down2 = v_set(1 / (below * (below + above))), up2 = v_set(1 / (above * (below + above)));
        vd down1 = v_mul(down2, v_set(-above)), up1 = v_mul(up2, v_set(below));
        for (ptrdiff_t j = 0; j < width; j += VLEN) {
            double *own = factors + RD_FACTORS * (i * width + j);
            vd node = v_add(v_iota(), v_set((double)j));
            vd drift = v_fma(node, v_set(step->drift_slope), v_set(step->drift));
            /* M's moments make the scheme exact for cubics. */
            vd size = v_fma(v_mul(drift, drift), v_set(area), v_set(36 * half * half));
            vd fitted = v_div(v_set(area), v_sqrt(size));
            vd upwind = v_mul(v_mul(drift, fitted), v_set(0.5));
            vd mass1 = v_add(upwind, v_set(skew / 3));
            vd mass2 = v_fnma(fitted, v_set(half), v_set(area / 3 + 2 * skew * skew / 9));
            mass2 = v_fma(upwind, v_set(2 * skew / 3), mass2);
            vd mass_below = v_fma(mass2, down2, v_mul(mass1, down1));
            vd mass_above = v_fma(mass2, up2, v_mul(mass1, up1));
            vd twice = v_add(mass1, mass1);
            vd slope_below = v_fma(twice, down2, down1), slope_above = v_fma(twice, up2, up1);

            vd moved = v_mul(drift, v_set(implicit)), spread = v_set(implicit * step->variance);
            vd lower = v_fnma(spread, down2, v_fnma(moved, slope_below, mass_below));
            vd upper = v_fnma(spread, up2, v_fnma(moved, slope_above, mass_above));
            vd pivot = v_sub(v_sub(v_set(1.0), lower), upper);
            if (i > 1)
                pivot = v_fnma(lower, v_load(own - RD_FACTORS * width + UPPER * VLEN), pivot);
            vd scale = v_div(v_set(1.0), pivot);
            vd mass_own = v_sub(v_sub(v_set(1.0), mass_below), mass_above);
            v_store(own + MASS_BELOW * VLEN, v_mul(mass_below, scale));
            v_store(own + MASS_OWN * VLEN, v_mul(mass_own, scale));
            v_store(own + MASS_ABOVE * VLEN, v_mul(mass_above, scale));
            v_store(own + LOWER * VLEN, v_mul(lower, scale));
            v_store(own + UPPER * VLEN, v_mul(upper, scale));
            v_store(own + SLOPE_BELOW * VLEN, v_mul(slope_below, scale));
            v_store(own + SLOPE_ABOVE * VLEN, v_mul(slope_above, scale));
        }
    }
}

/* The rest works on `n` columns of vectors at once, to hide the recursions' latency.
 * `n` is a constant at each use. */
#define MOST_COLUMNS 4
#define EACH for (int c = 0; c < n; c++)

/* out += share (the mean of v after a jump - v), by a recursion from the end that it jumps to. */
RD_INLINE void add_jumps(int n, rd_shape shape, const double *rule, int up, double share,
                         const double *v, double *out)
{
    ptrdiff_t width = shape.width, end = up ? shape.rows - 1 : 0, way = up ? -1 : 1;
    vd mean[MOST_COLUMNS], times = v_set(share);
    EACH mean[c] = v_load(v + end * width + c * VLEN);
    for (ptrdiff_t i = end + way; 0 <= i && i < shape.rows; i += way) {
        const double *w = rule + RD_JUMP_RULE * i, *near = v + (ptrdiff_t)w[5] * width;
        vd w0 = v_set(w[0]), w1 = v_set(w[1]), w2 = v_set(w[2]), w3 = v_set(w[3]);
        vd stay = v_set(w[4]);
        EACH {
            const double *p = near + c * VLEN;
            ptrdiff_t k = i * width + c * VLEN;
            vd cell = v_fma(w1, v_load(p + width), v_mul(w0, v_load(p)));
            cell = v_fma(w3, v_load(p + 3 * width), v_fma(w2, v_load(p + 2 * width), cell));
            mean[c] = v_fma(stay, mean[c], cell);
            v_store(out + k, v_fma(times, v_sub(mean[c], v_load(v + k)), v_load(out + k)));
        }
    }
}

/* Solves (M - gamma dt A) out = M (start + years J v) + years M covariance v_xj, where v_j is in
 * `slopes`. `start` is spoiled, and the barrier's row of `out` is left as it is. Unless `coupled`,
 * which is a constant at each use, the columns share their factors. */
RD_INLINE void solve_stage(int n, int coupled, rd_diffusion step, rd_shape shape,
                           const double *factors, double years, const double *v,
                           const double *slopes, double *start, double *out)
{
    ptrdiff_t width = shape.width, top = shape.rows - 1;
    ptrdiff_t factor_step = RD_FACTORS * (coupled ? width : VLEN);
    if (step.down_rate) add_jumps(n, shape, step.down_rule, 0, years * step.down_rate, v, start);
    if (step.up_rate) add_jumps(n, shape, step.up_rule, 1, years * step.up_rate, v, start);
    vd last[MOST_COLUMNS], mixed = v_set(years * step.covariance);
    EACH last[c] = v_load(out + c * VLEN);
    for (ptrdiff_t i = 1; i < top; i++) {
        EACH {
            const double *f = factors + i * factor_step + coupled * c * RD_FACTORS * VLEN;
            const double *p = start + i * width + c * VLEN, *s = slopes + i * width + c * VLEN;
            vd sum = v_mul(v_load(f + MASS_BELOW * VLEN), v_load(p - width));
            sum = v_fma(v_load(f + MASS_OWN * VLEN), v_load(p), sum);
            sum = v_fma(v_load(f + MASS_ABOVE * VLEN), v_load(p + width), sum);
            if (coupled && step.covariance != 0) {
                vd below = v_sub(v_load(s - width), v_load(s));
                vd above = v_sub(v_load(s + width), v_load(s));
                below = v_mul(v_load(f + SLOPE_BELOW * VLEN), below);
                sum = v_fma(mixed, v_fma(v_load(f + SLOPE_ABOVE * VLEN), above, below), sum);
            }
            last[c] = v_fnma(v_load(f + LOWER * VLEN), last[c], sum);
        }
        EACH v_store(out + i * width + c * VLEN, last[c]);
    }
    /* The top is out of reach, or so far from the barrier that diffusion changes nothing. */
    EACH last[c] = v_load(start + top * width + c * VLEN);
    EACH v_store(out + top * width + c * VLEN, last[c]);
    for (ptrdiff_t i = top - 1; i > 0; i--) {
        EACH {
            const double *f = factors + i * factor_step + coupled * c * RD_FACTORS * VLEN;
            last[c] = v_fnma(v_load(f + UPPER * VLEN), last[c], v_load(out + i * width + c * VLEN));
        }
        EACH v_store(out + i * width + c * VLEN, last[c]);
    }
}

/* The derivative along the rows, of fourth order; 0 at the two nodes of each end. */
RD_INLINE void slopes_along(rd_shape shape, const double *v, double *slopes)
{
    for (ptrdiff_t j = 0; j < shape.nodes; j += VLEN) {
        vd node = v_add(v_iota(), v_set((double)j));
        vmask inner = m_and(v_lt(v_set(1.0), node), v_lt(node, v_set((double)(shape.nodes - 2))));
        for (ptrdiff_t k = j; k < shape.rows * shape.width; k += shape.width) {
            vd near = v_mul(v_sub(v_load(v + k + 1), v_load(v + k - 1)), v_set(8.0 / 12));
            vd slope = v_fnma(v_sub(v_load(v + k + 2), v_load(v + k - 2)), v_set(1.0 / 12), near);
            v_store(slopes + k, v_select(inner, slope, v_set(0.0)));
        }
    }
}

RD_INLINE void solve_columns(int coupled, rd_diffusion step, rd_shape shape, const double *factors,
                             double years, const double *v, double *slopes, double *start,
                             double *out)
{
    ptrdiff_t j = 0;
    if (coupled && step.covariance != 0) slopes_along(shape, v, slopes);
#define SOLVE(n)                                                                                  \
    for (; j + (n - 1) * VLEN < shape.nodes; j += n * VLEN)                                       \
    solve_stage(n, coupled, step, shape, factors + coupled * RD_FACTORS * j, years, v + j,        \
                slopes + j, start + j, out + j)
    SOLVE(4);
    SOLVE(2);
    SOLVE(1);
}

static void solve(const rd_diffusion *step, const rd_shape *shape, const double *factors,
                  double years, const double *v, double *slopes, double *start, double *out)
{
    if (factor_width(step, shape) > VLEN)
        solve_columns(1, *step, *shape, factors, years, v, slopes, start, out);
    else
        solve_columns(0, *step, *shape, factors, years, v, slopes, start, out);
}

void RD_NAME(rd_diffuse)(const rd_diffusion *step, const rd_shape *shape, const double *factors,
                         ptrdiff_t count, double *planes, double *scratch)
{
    ptrdiff_t size = shape->rows * shape->width, stride = shape->nodes > 1 ? VLEN : shape->width;
    double *start = scratch, *stage = scratch + size, *slopes = scratch + 2 * size;
    int jumps = step->down_rate || step->up_rate;
    for (double *u = planes; u < planes + count * size; u += size) {
        /* Only jumps write to the first stage's start. */
        if (jumps) memcpy(start, u, (size_t)size * sizeof(double));
        memcpy(stage, u, (size_t)shape->width * sizeof(double));
        solve(step, shape, factors, GAMMA * step->years, u, slopes, jumps ? start : u, stage);
        for (ptrdiff_t k = 0; k < size; k += stride) {
            vd before = v_load(u + k), change = v_sub(v_load(stage + k), before);
            v_store(start + k, v_fma(change, v_set(1 + ROOT_TWO), before));
            v_store(stage + k, v_fma(change, v_set(1 + ROOT_TWO / 2), v_mul(before, v_set(GAMMA))));
        }
        solve(step, shape, factors, step->years, stage, slopes, start, u);
    }
}
