/* M, S and C of Longstaff and Schwartz's Propositions 1 and 2, for a batch of times.
 *
 * They are written in B(t) and its integrals. The printed forms divide by beta^3, which cancels
 * completely as beta falls to 0, and hold exp(beta t), which overflows.
 */
#ifndef RD_PASSAGE_MOMENTS_H
#define RD_PASSAGE_MOMENTS_H

#include "common/math/exp.h"
#include "barrier/passage_model.h"

#define EACH_LANE(i) for (int i = 0; i < RD_BATCH; i++)
#define EACH_VECTOR(i) for (int i = 0; i < RD_BATCH; i += VLEN)

/* B(t), and the integrals of B and of B^2. */
RD_INLINE void loadings(double reversion, vd t, vd *loading, vd *integral, vd *squares)
{
    /* Of (e^x - 1 - x - x^2 / 2) / x^3, for |x| <= 1. */
    static const double series[] = {
        1 / 6.,           1 / 24.,           1 / 120.,            1 / 720.,
        1 / 5040.,        1 / 40320.,        1 / 362880.,         1 / 3628800.,
        1 / 39916800.,    1 / 479001600.,    1 / 6227020800.,     1 / 87178291200.,
        1 / 1307674368e3, 1 / 20922789888e3, 1 / 355687428096e3, 1 / 6402373705728e3};
    vd one = v_set(1.0), half = v_set(0.5), a = v_mul(v_set(reversion), t);
    vd first = one, second = one, square = one;
    vmask near = v_lt(a, one);
    if (m_any(near)) {
        vd third = v_polynomial(v_neg(a), series, 15);
        second = v_fnma(a, third, half);
        first = v_fnma(a, second, one);
        square = v_fnma(v_mul(half, a), v_mul(second, second), v_sub(second, third));
    }
    if (!m_all(near)) {
        vd inverse = v_div(one, v_max(one, a));
        vd left = v_exp_bounded(v_neg(v_min(v_set(50.0), a)));
        first = v_select(near, first, v_mul(v_sub(one, left), inverse));
        second = v_select(near, second, v_mul(v_sub(one, first), inverse));
        square = v_select(near, square, v_mul(v_fnma(half, v_mul(first, first), second), inverse));
    }
    *loading = v_mul(first, t);
    *integral = v_mul(second, v_mul(t, t));
    *squares = v_mul(v_mul(square, t), v_mul(t, t));
}

/* The second moments, which are also those of a step of this length from any known state. */
RD_INLINE void second_moments(const rd_model *model, const double *times, double *squares,
                              rd_moments *restrict out)
{
    double sigma = model->volatility, eta = model->rate_volatility;
    vd joint = v_set(model->correlation * sigma), one = v_set(1.0), half = v_set(0.5);
    EACH_VECTOR(i) {
        vd t = v_load(times + i), b, integral, square;
        loadings(model->reversion, t, &b, &integral, &square);
        vd decay = v_fnma(v_set(model->reversion), b, one);
        vd cross = v_mul(v_mul(joint, v_set(eta)), integral);
        vd own = v_fma(v_set(eta * eta), square, v_mul(v_set(sigma * sigma), t));
        v_store(squares + i, square);
        v_store(out->loading + i, b);
        v_store(out->decay + i, decay);
        v_store(out->cross + i, cross);
        v_store(out->variance + i, v_fma(v_set(2.0), cross, own));
        v_store(out->covariance + i, v_mul(b, v_fma(v_set(eta / 2), b, joint)));
        v_store(out->rate_variance + i, v_mul(b, v_fma(half, decay, half)));
    }
}

/* The flat forward at each time, and its integral. The times are near one another. */
RD_INLINE void read_curve(const rd_model *model, const double *times, double *restrict forwards,
                          double *restrict integrals)
{
    const double *starts = model->starts;
    if (model->pieces == 1) {
        double forward = model->forwards[0];
        EACH_LANE(i) forwards[i] = forward, integrals[i] = forward * times[i];
        return;
    }
    ptrdiff_t piece = 0;
    for (ptrdiff_t count = model->pieces; count > 1; count -= count / 2)
        piece += starts[piece + count / 2] <= times[0] ? count / 2 : 0;
    EACH_VECTOR(i) {
        vd t = v_load(times + i);
        while (piece > 0 && m_any(v_lt(t, v_set(starts[piece])))) piece--;
        vd forward = v_set(model->forwards[piece]), start = v_set(starts[piece]);
        vd integral = v_set(model->integrals[piece]);
        while (piece + 1 < model->pieces && m_any(v_le(v_set(starts[piece + 1]), t))) {
            vmask later = v_le(v_set(starts[++piece]), t);
            forward = v_select(later, v_set(model->forwards[piece]), forward);
            start = v_select(later, v_set(starts[piece]), start);
            integral = v_select(later, v_set(model->integrals[piece]), integral);
        }
        v_store(forwards + i, forward);
        v_store(integrals + i, v_add(integral, v_mul(forward, v_sub(t, start))));
    }
}

/* C(tau, t) of equation (A12), and what the tilt does to the path of x. */
RD_INLINE void add_fixing(const rd_model *model, const double *times, rd_moments *restrict out)
{
    double fixings[RD_BATCH], gaps[RD_BATCH], unused[RD_BATCH];
    rd_moments fixed, between;
    EACH_LANE(i) fixings[i] = model->fixing, gaps[i] = fabs(times[i] - model->fixing);
    second_moments(model, fixings, unused, &fixed);
    second_moments(model, gaps, unused, &between);
    double push = model->rate_volatility * fixed.rate_variance[0];
    EACH_LANE(i) {
        int later = times[i] > model->fixing;
        out->fixing_decay[i] = between.decay[i];
        out->fixing_covariance[i] = later ? fixed.covariance[0] + push * between.loading[i]
                                          : between.decay[i] * out->covariance[i];
        out->mean[i] += model->tilt * out->fixing_covariance[i];
        /* The drift is only ever read after the fixing. */
        out->drift[i] += model->tilt * push * between.decay[i];
    }
}

RD_INLINE void all_moments(const rd_model *model, const double *times, rd_moments *restrict out)
{
    double squares[RD_BATCH], forwards[RD_BATCH], integrals[RD_BATCH];
    second_moments(model, times, squares, out);
    read_curve(model, times, forwards, integrals);
    vd gap = v_set(model->rate_gap), dividends = v_set(model->dividend_yield);
    vd bend = v_set(model->convexity * model->rate_volatility * model->rate_volatility / 2);
    vd drag = v_set(model->dividend_yield + model->volatility * model->volatility / 2);
    EACH_VECTOR(i) {
        vd b = v_load(out->loading + i);
        vd growth = v_fnma(bend, v_load(squares + i), v_fma(gap, b, v_load(integrals + i)));
        growth = v_fnma(dividends, v_load(times + i), growth);
        growth = v_fnma(v_set(0.5), v_load(out->variance + i), growth);
        v_store(out->mean + i, v_add(v_set(model->distance), growth));
        vd forward = v_fma(gap, v_load(out->decay + i), v_load(forwards + i));
        v_store(out->drift + i, v_sub(v_fnma(bend, v_mul(b, b), forward), drag));
    }
    if (model->fixing > 0) add_fixing(model, times, out);
}

#endif
