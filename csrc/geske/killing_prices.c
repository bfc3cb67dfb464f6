#include "geske/killing_prices.h"

#include "common/math/normal_cdf.h"

double RD_NAME(rd_moments)(const rd_grid *grid, double y, double deviation, double *sums)
{
    double precision = 1 / deviation, reach = RD_REACH * deviation;
    double gap = y < grid->nodes[0] ? grid->nodes[0] - y : 0.0;
    double skipped = gap * precision * gap * precision;
    ptrdiff_t j = rd_nodes_below(grid, y - reach), end = rd_nodes_below(grid, y + gap + reach);
    vd zeroth = v_set(0.0), first = zeroth, second = zeroth;
    for (j = j > grid->head ? j : 0; j < end; j += VLEN) {
        int lanes = v_lanes(end - j);
        vd node = v_load_first(grid->nodes + j, lanes, y + gap);
        vd z = v_mul(v_sub(node, v_set(y)), v_set(precision));
        vd exponent = v_mul(v_fnma(z, z, v_set(skipped)), v_set(0.5));
        vd term = v_mul(v_exp_bounded(v_max(v_set(-500.0), exponent)),
                        v_load_first(grid->masses + j, lanes, 0.0));
        zeroth = v_add(zeroth, term);
        first = v_fma(term, z, first);
        second = v_fma(v_mul(term, z), z, second);
    }
    sums[0] = v_sum(zeroth);
    sums[1] = v_sum(first);
    sums[2] = v_sum(second);
    return skipped;
}

void RD_NAME(rd_deduct_payment)(rd_grid *grid, ptrdiff_t known, double barrier, double volatility,
                                double dividends, double payment, double owed)
{
    for (ptrdiff_t j = 0; j < grid->count; j += VLEN) {
        vd fall = v_mul(v_sub(v_set(barrier), v_load(grid->nodes + j)), v_set(volatility));
        vd share = v_exp_bounded(v_max(v_set(-500.0), fall));
        vd equity = v_fnma(share, v_set(owed), v_set(1.0));
        if (j < known) {
            int lanes = v_lanes(known - j);
            vd before = v_add(v_load_first(grid->masses + j, lanes, 0.0), v_set(dividends));
            vmask computed = v_lt(v_iota(), v_set(lanes));
            equity = v_select(computed, v_fnma(share, v_set(payment), before), equity);
        }
        v_store(grid->masses + j, v_mul(v_max(equity, v_set(0.0)), v_set(grid->spacing)));
    }
}
