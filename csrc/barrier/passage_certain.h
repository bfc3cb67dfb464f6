/* The vector loops of the exact solution where rates are certain; passage_certain.pxi has the
 * method. first_passage_exact.c includes this, for each instruction set. */
#ifndef RD_PASSAGE_CERTAIN_H
#define RD_PASSAGE_CERTAIN_H

/* A panel's H, by Clenshaw's recurrence, at these roots of the time since its anchor. */
RD_INLINE vd certain_h(const rd_panel *panel, vd root)
{
    vd position = v_mul(v_sub(root, v_set(panel->centre)), v_set(panel->scale));
    vd twice = v_add(position, position), later = v_set(0.0);
    vd sum = v_set(panel->coefficients[RD_BATCH - 1]);
    for (int m = RD_BATCH - 2; m > 0; m--) {
        vd next = v_fma(twice, sum, v_sub(v_set(panel->coefficients[m]), later));
        later = sum, sum = next;
    }
    return v_fma(position, sum, v_sub(v_set(panel->coefficients[0]), later));
}

/* The kernel from s to t, but for factors in s alone and in t alone. `reach` is 1 / (variance at
 * s), and `gap` how far the mean's line through t passes above the mean at s. */
RD_INLINE vd certain_kernel(vd t, vd pull, vd s, vd mean, vd reach, vd lag, vd gap)
{
    vd inverse = v_inverse_sqrt(lag), miss = v_mul(v_fnma(s, pull, mean), inverse);
    vd bridge = bell(v_mul(v_mul(miss, miss), v_mul(t, reach)));
    return v_mul(v_mul(bridge, gap), v_mul(inverse, v_mul(inverse, inverse)));
}

void RD_NAME(rd_far_terms)(const rd_line *source, const rd_line *target, double *sums)
{
    double offset = target->intercept - source->intercept, turn = target->drift - source->drift;
    EACH_VECTOR(i) {
        vd t = v_load(target->times + i), sum = v_load(sums + i);
        vd pull = v_add(v_div(v_set(target->intercept), t), v_set(target->drift));
        EACH_LANE(j) {
            double s = source->times[j];
            vd mean = v_set(source->intercept + source->drift * s), lag = v_sub(t, v_set(s));
            vd kernel = certain_kernel(t, pull, v_set(s), mean, v_set(source->reaches[j]), lag,
                                       v_set(offset + turn * s));
            sum = v_fma(kernel, v_set(source->masses[j]), sum);
        }
        v_store(sums + i, sum);
    }
}

double RD_NAME(rd_near_term)(const rd_cell *cell, const rd_line *source, const rd_line *target,
                             double precision)
{
    const rd_panel *panel = cell->panel;
    double low = sqrt(cell->low), width = sqrt(cell->high) - low;
    vd t = v_set(cell->target), pull = v_set(target->intercept / cell->target + target->drift);
    vd total = v_set(0.0);
    EACH_VECTOR(i) {
        vd root = v_fma(v_load(RD_NODES + i), v_set(width), v_set(low)), square = v_mul(root, root);
        vd rest = v_sub(v_set(cell->target - panel->anchor), square);
        vd s = v_add(cell->by_lag ? rest : square, v_set(panel->anchor));
        vd inverse = v_inverse_sqrt(s), over_s = v_mul(inverse, inverse);
        vd mean = v_fma(v_set(source->drift), s, v_set(source->intercept));
        vd gap = v_fma(v_set(target->drift - source->drift), s,
                       v_set(target->intercept - source->intercept));
        vd kernel = certain_kernel(t, pull, s, mean, v_mul(over_s, v_set(precision)),
                                   cell->by_lag ? square : rest, gap);
        vd h = certain_h(panel, cell->by_lag ? v_sqrt(rest) : root);
        vd weight = v_mul(v_mul(v_load(RD_WEIGHTS + i), root), v_mul(inverse, over_s));
        total = v_fma(v_mul(kernel, h), weight, total);
    }
    return 2 * width * v_sum(total);
}

double RD_NAME(rd_certain_probability)(const rd_panel *panel, const rd_line *line, double until,
                                       double precision)
{
    double low = sqrt(panel->start - panel->anchor), width = sqrt(until - panel->anchor) - low;
    vd total = v_set(0.0);
    EACH_VECTOR(i) {
        vd root = v_fma(v_load(RD_NODES + i), v_set(width), v_set(low));
        vd s = v_fma(root, root, v_set(panel->anchor));
        vd inverse = v_inverse_sqrt(s), over_s = v_mul(inverse, inverse);
        vd mean = v_fma(v_set(line->drift), s, v_set(line->intercept));
        vd density = bell(v_mul(v_mul(mean, mean), v_mul(over_s, v_set(precision))));
        vd weight = v_mul(v_mul(v_load(RD_WEIGHTS + i), root), v_mul(inverse, over_s));
        total = v_fma(v_mul(density, certain_h(panel, root)), weight, total);
    }
    return 2 * width * sqrt(precision) * RD_INVERSE_SQRT_2PI * v_sum(total);
}

#endif
