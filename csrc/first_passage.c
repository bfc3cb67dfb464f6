#include "first_passage.h"

#include "math/inverse_sqrt.h"
#include "math/normal_cdf.h"
#include "passage_moments.h"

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
        v_store_first(out + i, n, v_black_cox(distance, drift, v_load_first(variances + i, n, 1.0)));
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

void RD_NAME(rd_free_tails)(const double *means, const double *variances, double *out,
                            ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i += VLEN) {
        vd score = v_mul(v_load(means + i), v_inverse_sqrt(v_load(variances + i)));
        v_store(out + i, v_normal_cdf(v_neg(score)));
    }
}

/* N(b_ij) - 1/2 for VLEN rows i and a batch of columns j. The columns advance together, as each
 * alone is one long chain of dependent operations. Where j >= i the result is arbitrary. */
RD_INLINE void tile(vd mean, vd variance, const double *means, const double *variances,
                    const double *series, int terms, vd *out)
{
    vd b[RD_BATCH], squares[RD_BATCH], sums[RD_BATCH];
    EACH_LANE(j) {
        vd inverse = v_inverse_sqrt(v_sub(variance, v_set(variances[j])));
        b[j] = v_mul(v_sub(v_set(means[j]), mean), inverse);
    }
    if (!terms) {
        EACH_LANE(j) out[j] = v_sub(v_normal_cdf(b[j]), v_set(0.5));
        return;
    }
    EACH_LANE(j) squares[j] = v_mul(b[j], b[j]), sums[j] = v_set(series[terms - 1]);
    for (int k = terms - 2; k >= 0; k--)
        EACH_LANE(j) sums[j] = v_fma(sums[j], squares[j], v_set(series[k]));
    EACH_LANE(j) out[j] = v_mul(sums[j], b[j]);
}

RD_INLINE void recursion(const double *means, const double *variances, ptrdiff_t count,
                         const double *series, int terms, double *q)
{
    double total = 0;
    for (ptrdiff_t start = 0; start < count; start += RD_BATCH) {
        double earlier[RD_BATCH], diagonal[RD_BATCH][RD_BATCH];
        EACH_VECTOR(i) {
            vd mean = v_load(means + start + i), variance = v_load(variances + start + i);
            vd sums[2] = {v_set(0.0), v_set(0.0)}, entries[RD_BATCH];
            for (ptrdiff_t column = 0; column < start; column += RD_BATCH) {
                tile(mean, variance, means + column, variances + column, series, terms, entries);
                EACH_LANE(j) sums[j % 2] = v_fma(entries[j], v_set(q[column + j]), sums[j % 2]);
            }
            v_store(earlier + i, v_add(sums[0], sums[1]));
            tile(mean, variance, means + start, variances + start, series, terms, entries);
            EACH_LANE(j) v_store(diagonal[j] + i, entries[j]);
        }
        double found[RD_BATCH];
        EACH_LANE(i) {
            double left = q[start + i] - total / 2 - earlier[i];
            for (int j = 0; j < i; j++) left -= found[j] * (0.5 + diagonal[j][i]);
            found[i] = left;
        }
        EACH_LANE(i) total += q[start + i] = found[i];
    }
}

void RD_NAME(rd_recursion)(const double *means, const double *variances, ptrdiff_t count,
                           const double *series, int terms, double *q)
{
    /* Two copies, so that neither has the other's branch in its inner loop. */
    if (terms > 0) recursion(means, variances, count, series, terms, q);
    else recursion(means, variances, count, series, 0, q);
}
