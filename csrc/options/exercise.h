/* Exercise, with a correction for its kink.
 *
 * max(gain, 0) at the nodes leaves an error of second order, which swings as the kink passes them
 * and so spoils the greeks. By Euler and Maclaurin's formula it is the gain's change across a cell,
 * times B2(s) / 2, for a kink s cells from a node. The two nodes beside the kink share that.
 */
#include "common/simd.h"

#define TINY 1e-60 /* keeps 0 / 0 away where the gain is flat */

/* A node's part of B2(s) / 2. Its share goes from 1 to 0 with no slope at either end. */
RD_INLINE vd kink_correction(vd cells)
{
    vd s = v_min(v_set(1.0), cells), rest = v_sub(v_set(1.0), s);
    vd half_share = v_mul(v_mul(rest, rest), v_add(s, v_set(0.5)));
    return v_mul(half_share, v_fnma(s, rest, v_set(1.0 / 6)));
}

/* Van Albada's mean of the changes on each side. Just after an exercise the gain is flat on one
 * side and has no kink to speak of, where the plain mean would find one. */
RD_INLINE vd limited(vd a, vd b)
{
    return v_div(v_mul(v_mul(a, b), v_add(a, b)), v_fma(a, a, v_fma(b, b, v_set(TINY))));
}

/* Takes the gain from a call (a sign of 1) or a put (-1) out of the bond's values. */
RD_INLINE void take_gain(rd_shape shape, int barrier, double sign, double amount,
                         const double *bond, double *option, double *life)
{
    ptrdiff_t rows = shape.rows, width = shape.width;
    vd zero = v_set(0.0), one = v_set(1.0), side = v_set(sign), price = v_set(amount);
    for (ptrdiff_t j = 0; j < shape.nodes; j += VLEN) {
        vd node = v_add(v_iota(), v_set((double)j));
        vmask inner = m_and(v_lt(zero, node), v_lt(node, v_set((double)(shape.nodes - 1))));
        for (ptrdiff_t i = barrier; i < rows; i++) {
            ptrdiff_t k = i * width + j, step = barrier && i + 1 < rows ? width : 0;
            vd own = v_load(bond + k), gain = v_mul(side, v_sub(own, price));
            vd left = v_select(inner, v_sub(own, v_load(bond + k - 1)), zero);
            vd right = v_select(inner, v_sub(v_load(bond + k + 1), own), zero);
            vd below = v_sub(own, v_load(bond + k - step));
            vd above = v_sub(v_load(bond + k + step), own);
            vd taken = v_max(zero, gain), kept = v_select(v_lt(zero, gain), zero, one);
            vd most = v_fma(below, below, v_mul(above, above));
            if (m_any(v_lt(v_mul(gain, gain), v_fma(left, left, v_fma(right, right, most))))) {
                vd along = limited(left, right), down = limited(below, above);
                vd change = v_sqrt(v_fma(along, along, v_fma(down, down, v_set(TINY))));
                vd cells = v_div(gain, change);
                taken = v_fma(change, kink_correction(v_abs(cells)), taken);
                kept = v_min(one, v_max(zero, v_fnma(cells, v_set(0.5), v_set(0.5))));
            }
            if (barrier && i == 1) {
                vd jump = v_max(zero, v_mul(side, v_sub(v_load(bond + j), price)));
                taken = v_fma(jump, v_set(RD_BARRIER_JUMP), taken);
            }
            v_store(option + k, v_fma(side, taken, v_load(option + k)));
            if (life) v_store(life + k, v_mul(kept, v_load(life + k)));
        }
    }
}

void RD_NAME(rd_exercise)(const rd_shape *shape, int barrier, double call, double put,
                          const double *straight, double *option, double *life, double *bond)
{
    ptrdiff_t size = shape->rows * shape->width;
    for (ptrdiff_t k = 0; k < size; k += VLEN)
        v_store(bond + k, v_sub(v_load(straight + k), v_load(option + k)));
    if (call < INFINITY) take_gain(*shape, barrier, 1, fmax(call, put), bond, option, life);
    if (put > -INFINITY) take_gain(*shape, barrier, -1, put, bond, option, life);
}
