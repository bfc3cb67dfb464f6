#include "geske/killing_prices.h"

#include "geske/carry.h"

double RD_NAME(rd_moments)(const rd_grid *grid, const double *masses, double y, double deviation,
                           double *sums)
{
    double precision = 1 / deviation, reach = RD_REACH * deviation;
    double gap = y < grid->nodes[0] ? grid->nodes[0] - y : 0.0;
    double skipped = gap * precision * gap * precision;
    ptrdiff_t j = rd_nodes_below(grid, y - reach), end = rd_nodes_below(grid, y + gap + reach);
    vd zeroth = v_set(0.0), first = zeroth, second = zeroth, third = zeroth;
    for (j = j > grid->head ? j : 0; j < end; j += VLEN) {
        vd z = v_mul(v_sub(v_load(grid->nodes + j), v_set(y)), v_set(precision));
        vd exponent = v_mul(v_fnma(z, z, v_set(skipped)), v_set(0.5));
        exponent = v_max(v_set(-500.0), exponent);
        vd term = v_mul(v_exp_bounded(exponent), v_load(masses + j));
        term = v_select(v_lt(v_iota(), v_set((double)(grid->count - j))), term, v_set(0.0));
        vd moment = v_mul(term, z);
        zeroth = v_add(zeroth, term);
        first = v_add(first, moment);
        second = v_fma(moment, z, second);
        third = v_fma(moment, v_mul(z, z), third);
    }
    sums[0] = v_sum(zeroth);
    sums[1] = v_sum(first);
    sums[2] = v_sum(second);
    sums[3] = v_sum(third);
    return skipped;
}

void RD_NAME(rd_asset_shares)(const rd_grid *grid, ptrdiff_t first, double barrier,
                              double volatility, double *shares)
{
    const double *nodes = grid->nodes;
    ptrdiff_t head = grid->head, end = grid->count;
    /* Shares stop falling here, and so does their ratio, so that no product is subnormal. */
    vd lowest = v_set(-345.0), least = v_set(1e-150);
    vd ratio = v_exp_bounded(v_max(lowest, v_set(-VLEN * grid->spacing * volatility)));
    for (ptrdiff_t j = first; j < end;) {
        vd fall = v_mul(v_sub(v_set(barrier), v_load(nodes + j)), v_set(volatility));
        vd share = v_exp_bounded(v_max(lowest, fall));
        for (int run = j < head ? 1 : LONGEST_RUN; run && j < end; run--, j += VLEN) {
            v_store(shares + j, share);
            share = v_max(least, v_mul(share, ratio));
        }
    }
}

void RD_NAME(rd_deduct_payment)(double *masses, const double *shares, ptrdiff_t first,
                                ptrdiff_t end, double income, double payment, int replace)
{
    vd zero = v_set(0.0);
    for (ptrdiff_t j = first; j < end; j += VLEN) {
        vd before = v_add(replace ? zero : v_load(masses + j), v_set(income));
        v_store(masses + j, v_max(v_fnma(v_load(shares + j), v_set(payment), before), zero));
    }
}
