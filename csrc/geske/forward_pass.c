#include "geske/forward_pass.h"

#include "common/math/normal_cdf.h"

void RD_NAME(rd_fall_below)(const rd_grid *grid, const rd_step *step, double barrier,
                            double volatility, double *mass, double *assets)
{
    ptrdiff_t end = 0;
    if (grid->count) end = rd_nodes_below(grid, rd_reach_above(step, barrier, grid->nodes[0]));
    /* A few nodes cost one vector, and the first date then keeps its whole tail. */
    if (grid->count <= RD_PADDING) end = grid->count;
    vd spread = v_set(volatility * step->deviation), zero = v_set(0.0);
    vd masses = zero, weighted = zero, precision = v_set(1 / step->deviation);
    for (ptrdiff_t j = 0; j < end; j += VLEN) {
        int lanes = v_lanes(end - j);
        vd node = v_load_first(grid->nodes + j, lanes, grid->nodes[j]);
        vd weight = v_load_first(grid->masses + j, lanes, 0.0);
        /* N(u) and exp(spread (spread / 2 - u)) N(u - spread) share the factor exp(-u^2 / 2). */
        vd u = v_mul(v_sub(v_set(barrier), node), precision), tilted = v_sub(u, spread);
        vd size = v_min(v_set(40.0), v_abs(u)), gaussian = v_gaussian(size);
        vd below = v_mul(gaussian, v_scaled_tail(size));
        vd seized = v_mul(gaussian, v_scaled_tail(v_abs(tilted)));
        if (m_any(v_lt(zero, u))) {
            vd whole = v_exp(v_mul(spread, v_fma(spread, v_set(0.5), v_neg(u))));
            below = v_select(v_lt(zero, u), v_sub(v_set(1.0), below), below);
            seized = v_select(v_lt(zero, tilted), v_sub(whole, seized), seized);
        }
        masses = v_fma(weight, below, masses);
        weighted = v_fma(weight, seized, weighted);
    }
    *mass = v_sum(masses);
    *assets = v_sum(weighted);
}

double RD_NAME(rd_total_mass)(const rd_grid *grid)
{
    vd total = v_set(0.0);
    for (ptrdiff_t j = 0; j < grid->count; j += VLEN)
        total = v_add(total, v_load_first(grid->masses + j, v_lanes(grid->count - j), 0.0));
    return v_sum(total);
}
