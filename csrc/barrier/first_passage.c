#include "barrier/first_passage.h"

#include "common/math/inverse_sqrt.h"
#include "common/math/normal_cdf.h"
#include "barrier/passage_moments.h"

/* Black and Cox (1976): the chance that a Brownian motion of this total drift and variance falls
 * by `distance`. Its reflected term is a huge exponential times a tiny tail, so they are merged. */
RD_INLINE vd v_black_cox(vd distance, vd drift, vd variance)
{
    vd zero = v_set(0.0), one = v_set(1.0), inverse = v_div(one, v_sqrt(variance));
    vd direct = v_mul(v_add(distance, drift), inverse);
    vd mirror = v_mul(v_sub(distance, drift), inverse);
    vd merged = v_mul(v_gaussian(v_min(v_set(40.0), v_abs(direct))),
                      v_scaled_tail(v_min(v_set(1e30), v_abs(mirror))));
    vd factor = v_exp(v_div(v_mul(v_mul(v_set(-2.0), distance), drift), variance));
    vd reflected = v_select(v_lt(mirror, zero), v_sub(factor, merged), merged);
    vd sum = v_min(one, v_add(v_normal_cdf(v_neg(direct)), reflected));
    return v_select(v_le(distance, zero), one, sum);
}

void RD_NAME(rd_black_cox)(const double *distances, const double *drifts, const double *variances,
                           double *out, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i += VLEN) {
        int n = v_lanes(count - i);
        vd distance = v_load_first(distances + i, n, 1.0), drift = v_load_first(drifts + i, n, 0.0);
        vd variance = v_load_first(variances + i, n, 1.0);
        v_store_first(out + i, n, v_black_cox(distance, drift, variance));
    }
}

void RD_NAME(rd_paths)(const rd_model *model, const double *times, ptrdiff_t count,
                       const rd_path *out)
{
    for (ptrdiff_t start = 0; start < count; start += RD_BATCH) {
        double batch[RD_BATCH];
        rd_moments at;
        const double *these = times + start;
        if (count - start < RD_BATCH) {
            EACH_LANE(i) batch[i] = times[start + i < count ? start + i : count - 1];
            these = batch;
        }
        all_moments(model, these, &at);
        memcpy(out->means + start, at.mean, sizeof batch);
        memcpy(out->variances + start, at.variance, sizeof batch);
        memcpy(out->crosses + start, at.cross, sizeof batch);
        memcpy(out->loadings + start, at.loading, sizeof batch);
        memcpy(out->covariances + start, at.covariance, sizeof batch);
        if (model->fixing > 0)
            memcpy(out->fixing_covariances + start, at.fixing_covariance, sizeof batch);
    }
}

double RD_NAME(rd_certain_path)(const rd_model *model, double step, ptrdiff_t count,
                                const rd_path *out)
{
    double diffusion = model->volatility * model->volatility, steepest = 0;
    double excess = model->rate_gap - model->dividend_yield - diffusion / 2;
    for (ptrdiff_t piece = 0; piece < model->pieces; piece++) {
        double start = model->starts[piece], forward = model->forwards[piece];
        if (start >= count * step) break;
        double end = piece + 1 < model->pieces ? model->starts[piece + 1] / step : count;
        vd intercept = v_set(model->distance + (model->integrals[piece] - forward * start));
        /* A vector may run past the piece's end; the next piece then writes over that. */
        for (ptrdiff_t i = (ptrdiff_t)(start / step); i < count && i < end; i += VLEN) {
            vd t = v_mul(v_add(v_iota(), v_set(i + 1.0)), v_set(step));
            v_store(out->means + i, v_fma(v_set(forward + excess), t, intercept));
            v_store(out->variances + i, v_mul(v_set(diffusion), t));
        }
        if (fabs(forward + excess) > steepest) steepest = fabs(forward + excess);
    }
    return steepest / diffusion;
}

void RD_NAME(rd_free_tails)(const double *means, const double *variances, double *out,
                            ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i += VLEN) {
        vd score = v_mul(v_load(means + i), v_inverse_sqrt(v_load(variances + i)));
        v_store(out + i, v_normal_cdf(v_neg(score)));
    }
}

#include "barrier/passage_horizons.h"

enum source { BY_LAG, BY_LINEAR_SERIES, BY_SERIES, BY_CDF };

/* 1 / sqrt(S_i - S_j), for VLEN rows i. */
RD_INLINE vd inverse_deviation(const rd_steps *steps, enum source source, ptrdiff_t i, ptrdiff_t j)
{
    if (source == BY_LINEAR_SERIES) return v_load(steps->inverse_deviations + i - j);
    return v_inverse_sqrt(v_sub(v_load(steps->variances + i), v_set(steps->variances[j])));
}

/* N(b_ij) - 1/2 for VLEN rows i and a batch of columns j. The columns advance together, as each
 * alone is one long chain of dependent operations. Where j >= i the result is arbitrary. */
RD_INLINE void tile(const rd_steps *steps, enum source source, ptrdiff_t row, ptrdiff_t column,
                    vd *out)
{
    if (source == BY_LAG) {
        EACH_LANE(j) out[j] = v_load(steps->by_lag + row - column - j);
        return;
    }
    vd mean = v_load(steps->means + row), b[RD_BATCH], squares[RD_BATCH], sums[RD_BATCH];
    EACH_LANE(j) {
        vd inverse = inverse_deviation(steps, source, row, column + j);
        b[j] = v_mul(v_sub(v_set(steps->means[column + j]), mean), inverse);
    }
    if (source == BY_CDF) {
        EACH_LANE(j) out[j] = v_sub(v_normal_cdf(b[j]), v_set(0.5));
        return;
    }
    /* |b| grows like the root of the lag, so tiles near the diagonal need fewer terms. */
    int k = steps->terms[(row - column) / RD_BATCH] - 1;
    const double *series = steps->series + (k + 1) * RD_MOST_TERMS;
    EACH_LANE(j) squares[j] = v_mul(b[j], b[j]), sums[j] = v_set(series[k]);
    while (k--) EACH_LANE(j) sums[j] = v_fma(sums[j], squares[j], v_set(series[k]));
    EACH_LANE(j) out[j] = v_mul(sums[j], b[j]);
}

/* Adds the sum of (N(b_ij) - 1/2) q_j over some columns to a batch of rows. With a constant number
 * of terms, everything stays in registers. */
RD_INLINE void add_columns(const rd_steps *steps, enum source source, int terms, ptrdiff_t row,
                           ptrdiff_t from, ptrdiff_t to, const double *q, vd *totals)
{
    const double *monic = steps->monic_series + terms * RD_MOST_TERMS;
    vd means[RD_BATCH / VLEN], sums[RD_BATCH / VLEN];
    EACH_VECTOR(i) means[i / VLEN] = v_load(steps->means + row + i), sums[i / VLEN] = v_set(0.0);
    for (ptrdiff_t column = from; column < to; column += RD_BATCH) {
        EACH_LANE(j) EACH_VECTOR(i) {
            vd rise = v_sub(v_set(steps->means[column + j]), means[i / VLEN]);
            vd b = v_mul(rise, inverse_deviation(steps, source, row + i, column + j));
            vd square = v_mul(b, b);
            vd sum = v_add(square, v_set(monic[terms - 2]));
            for (int k = terms - 3; k >= 0; k--) sum = v_fma(sum, square, v_set(monic[k]));
            sums[i / VLEN] = v_fma(sum, v_mul(b, v_set(q[column + j])), sums[i / VLEN]);
        }
    }
    vd leading = v_set(steps->series[terms * RD_MOST_TERMS + terms - 1]);
    EACH_VECTOR(i) totals[i / VLEN] = v_fma(sums[i / VLEN], leading, totals[i / VLEN]);
}

/* The same over all the columns before a batch of rows, in runs that need the same terms. */
RD_INLINE void earlier_columns(const rd_steps *steps, enum source source, ptrdiff_t row,
                               const double *q, double *out)
{
    vd totals[RD_BATCH / VLEN];
    EACH_VECTOR(i) totals[i / VLEN] = v_set(0.0);
    for (ptrdiff_t from = 0, to = 0; from < row; from = to) {
        int terms = steps->terms[(row - from) / RD_BATCH];
        while (to < row && steps->terms[(row - to) / RD_BATCH] == terms) to += RD_BATCH;
        switch (terms) {
        case 2: add_columns(steps, source, 2, row, from, to, q, totals); break;
        case 3: add_columns(steps, source, 3, row, from, to, q, totals); break;
        case 4: add_columns(steps, source, 4, row, from, to, q, totals); break;
        case 5: add_columns(steps, source, 5, row, from, to, q, totals); break;
        case 6: add_columns(steps, source, 6, row, from, to, q, totals); break;
        case 7: add_columns(steps, source, 7, row, from, to, q, totals); break;
        case 8: add_columns(steps, source, 8, row, from, to, q, totals); break;
        default: add_columns(steps, source, terms, row, from, to, q, totals);
        }
    }
    EACH_VECTOR(i) v_store(out + i, totals[i / VLEN]);
}

RD_INLINE double recursion(const rd_steps *steps, enum source source, double *restrict q)
{
    double total = 0, earlier[RD_BATCH], diagonal[RD_BATCH][RD_BATCH], left[RD_BATCH];
    int by_series = source == BY_LINEAR_SERIES || source == BY_SERIES;
    for (ptrdiff_t start = 0; start < steps->count; start += RD_BATCH) {
        if (by_series) earlier_columns(steps, source, start, q, earlier);
        EACH_VECTOR(i) {
            vd sums[4] = {v_set(0.0), v_set(0.0), v_set(0.0), v_set(0.0)}, entries[RD_BATCH];
            tile(steps, source, start + i, start, entries);
            EACH_LANE(j) v_store(diagonal[j] + i, v_add(entries[j], v_set(0.5)));
            if (by_series) continue;
            for (ptrdiff_t column = 0; column < start; column += RD_BATCH) {
                tile(steps, source, start + i, column, entries);
                EACH_LANE(j) sums[j % 4] = v_fma(entries[j], v_set(q[column + j]), sums[j % 4]);
            }
            v_store(earlier + i, v_add(v_add(sums[0], sums[1]), v_add(sums[2], sums[3])));
        }
        EACH_LANE(i) left[i] = q[start + i] - total / 2 - earlier[i];
        EACH_LANE(i) {
            for (int j = 0; j < i; j++) left[i] -= left[j] * diagonal[j][i];
            q[start + i] = left[i];
            if (start + i < steps->count) total += left[i];
        }
    }
    return total;
}

double RD_NAME(rd_recursion)(const rd_steps *steps, double *q)
{
    /* Four copies, so that none has the others' branches in its inner loop. */
    if (steps->by_lag) return recursion(steps, BY_LAG, q);
    if (!steps->terms) return recursion(steps, BY_CDF, q);
    if (steps->inverse_deviations) return recursion(steps, BY_LINEAR_SERIES, q);
    return recursion(steps, BY_SERIES, q);
}
