#include "merton/zero.h"

#include "common/math/log.h"
#include "common/math/normal_cdf.h"

/* Each stage runs over a block, so that its short chains of latency overlap. */
enum { BLOCK = 64, ARGUMENTS = 6 };

/* Copies the next values, padded with valid ones to whole vectors, and checks their range. */
RD_INLINE int fetch(const rd_column *column, ptrdiff_t start, int count, double *block)
{
    vd low = v_set(column->low), high = v_set(column->high);
    vmask valid = v_le(low, high);
    const double *values = column->values + start * column->step;
    for (int i = 0; i < count; i += VLEN) {
        vd x = !column->step       ? v_set(values[0])
               : i + VLEN <= count ? v_load(values + i)
                                   : v_load_first(values + i, count - i, values[0]);
        valid = m_and(valid, m_and(v_le(low, x), v_le(x, high)));
        v_store(block + i, x);
    }
    return m_all(valid);
}

/* Equation (13) is symmetric in the riskless debt D and the assets kept F, and
 * D N'(d2) = F N'(d1). So with near, far = |ln(F / D)| / s -+ s / 2, the debt is
 * min(D, F) (N(near) + exp(-near^2 / 2) scaled_tail(far)): two exponentials, not four. */
int RD_NAME(rd_debt_value)(const rd_column *columns, double *out, ptrdiff_t n)
{
    double given[ARGUMENTS][BLOCK], cover[BLOCK], least[BLOCK], nearer[BLOCK], farther[BLOCK];
    const double *assets = given[0], *volatility = given[1], *face = given[2];
    const double *maturity = given[3], *rate = given[4], *payout = given[5];
    vd zero = v_set(0.0);
    for (ptrdiff_t start = 0; start < n; start += BLOCK) {
        int count = n - start < BLOCK ? (int)(n - start) : BLOCK;
        for (int k = 0; k < ARGUMENTS; k++)
            if ((columns[k].step || !start) && !fetch(columns + k, start, count, given[k]))
                return 0;
        for (int i = 0; i < count; i += VLEN) {
            vd ratio = v_log_normal(v_div(v_load(assets + i), v_load(face + i)));
            vd growth = v_sub(v_load(rate + i), v_load(payout + i));
            v_store(cover + i, v_fma(growth, v_load(maturity + i), ratio));
        }
        for (int i = 0; i < count; i += VLEN) {
            vd time = v_load(maturity + i), s = v_mul(v_load(volatility + i), v_sqrt(time));
            vmask solvent = v_lt(zero, v_load(cover + i));
            vd decay = v_select(solvent, v_load(rate + i), v_load(payout + i));
            vd amount = v_select(solvent, v_load(face + i), v_load(assets + i));
            v_store(least + i, v_mul(amount, v_exp_bounded(v_fnma(decay, time, zero))));
            vd middle = v_min(v_set(1e4), v_div(v_abs(v_load(cover + i)), s));
            v_store(nearer + i, v_fnma(s, v_set(0.5), middle));
            v_store(farther + i, v_fma(s, v_set(0.5), middle));
        }
        for (int i = 0; i < count; i += VLEN) {
            /* s <= 71, so nearer >= -36; past 36 the tail is nothing beside 1. */
            vd size = v_min(v_set(36.0), v_abs(v_load(nearer + i)));
            vd gaussian = v_gaussian(size), tail = v_scaled_tail(size);
            vmask likely = v_lt(zero, v_load(nearer + i));
            vd tails = v_add(v_scaled_tail(v_load(farther + i)), v_select(likely, v_neg(tail), tail));
            vd share = v_fma(gaussian, tails, v_select(likely, v_set(1.0), zero));
            vd debt = v_mul(v_load(least + i), share);
            if (i + VLEN <= count)
                v_store(out + start + i, debt);
            else
                v_store_first(out + start + i, count - i, debt);
        }
    }
    return 1;
}
