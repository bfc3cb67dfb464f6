#include "geske/forward_pass.h"

#include "geske/carry.h"

RD_INLINE void fall_below(const rd_layers *source, int first, int count, const rd_step *step,
                          double barrier, double volatility, double *masses, double *assets)
{
    const rd_grid *grid = &source->grid;
    /* Points keep their whole tails. */
    ptrdiff_t end = grid->count;
    if (end > grid->head) end = rd_nodes_below(grid, rd_reach_above(step, barrier, grid->nodes[0]));
    vd spread = v_set(volatility * step->deviation), zero = v_set(0.0);
    vd fallen[RD_MOST_LAYERS], weighted[RD_MOST_LAYERS], precision = v_set(1 / step->deviation);
    for (int k = 0; k < count; k++) fallen[k] = weighted[k] = zero;
    for (ptrdiff_t j = 0; j < end; j += VLEN) {
        vmask within = v_lt(v_iota(), v_set((double)(grid->count - j)));
        vd node = v_select(within, v_load(grid->nodes + j), v_set(grid->nodes[j]));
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
        for (int k = 0; k < count; k++) {
            vd mass = v_load(grid->masses + (first + k) * source->stride + j);
            mass = v_select(within, mass, zero);
            fallen[k] = v_fma(mass, below, fallen[k]);
            weighted[k] = v_fma(mass, seized, weighted[k]);
        }
    }
    for (int k = 0; k < count; k++) {
        masses[k] = v_sum(fallen[k]);
        assets[k] = v_sum(weighted[k]);
    }
}

void RD_NAME(rd_fall_below)(const rd_layers *source, int first, int count, const rd_step *step,
                            double barrier, double volatility, double *masses, double *assets)
{
    if (count == 1)
        fall_below(source, first, 1, step, barrier, volatility, masses, assets);
    else
        fall_below(source, first, count, step, barrier, volatility, masses, assets);
}

double RD_NAME(rd_total_mass)(const rd_grid *grid, ptrdiff_t first)
{
    vd total = v_set(0.0);
    for (ptrdiff_t j = first; j < grid->count; j += VLEN)
        total = v_add(total, v_load_first(grid->masses + j, v_lanes(grid->count - j), 0.0));
    return v_sum(total);
}
