#include "barrier/first_passage_exact.h"

#include "common/math/inverse_sqrt.h"
#include "common/math/normal_cdf.h"
#include "barrier/passage_moments.h"

typedef double lanes[RD_BATCH];

/* A cell's nodes s, each with the law of a passage there, under the target's forward measure. */
typedef struct {
    lanes times, weights; /* the weights hold 1 / (s sqrt(2 pi variance)) */
    lanes chebyshev[RD_BATCH];
    rd_moments at, step; /* up to s, and from s to the target */
    lanes mean, precision; /* of x(s) */
    lanes spread; /* the deviation of u(s) when x(s) is known */
    lanes push; /* how far one such deviation moves x by the target */
    lanes centre; /* the mean of z(s), which discounting to the target moves from 0 */
} nodes;

void RD_NAME(rd_law)(const rd_model *model, const double *times, rd_moments *out)
{
    all_moments(model, times, out);
}

RD_INLINE void place_nodes(const rd_model *model, const rd_cell *cell, nodes *restrict n)
{
    const rd_panel *panel = cell->panel;
    double low = sqrt(cell->low), width = sqrt(cell->high) - low;
    lanes lags, unused;
    EACH_VECTOR(i) {
        vd root = v_fma(v_load(RD_NODES + i), v_set(width), v_set(low)), square = v_mul(root, root);
        vd rest = v_sub(v_set(cell->target - panel->anchor), square);
        v_store(lags + i, cell->by_lag ? square : rest);
        v_store(n->times + i, v_add(cell->by_lag ? rest : square, v_set(panel->anchor)));
        v_store(n->weights + i, v_mul(v_mul(v_load(RD_WEIGHTS + i), v_set(2 * width)), root));
        vd position = cell->by_lag ? v_mul(rest, v_inverse_sqrt(rest)) : root;
        position = v_mul(v_sub(position, v_set(panel->centre)), v_set(panel->scale));
        vd before = position, current = v_set(1.0), twice = v_add(position, position);
        EACH_LANE(m) {
            v_store(n->chebyshev[m] + i, current);
            vd next = v_fma(twice, current, v_neg(before));
            before = current, current = next;
        }
    }
    all_moments(model, n->times, &n->at);
    second_moments(model, lags, unused, &n->step);
    EACH_VECTOR(i) {
        vd inverse = v_inverse_sqrt(v_load(n->at.variance + i));
        vd precision = v_mul(inverse, inverse), covariance = v_load(n->at.covariance + i);
        vd left = v_fnma(v_mul(covariance, precision), covariance, v_load(n->at.rate_variance + i));
        vd spread = v_mul(left, v_inverse_sqrt(left));
        vd loading = v_mul(v_set(model->rate_volatility), v_load(n->step.loading + i));
        vd centre = v_neg(loading);
        /* Up to the fixing H was solved without the tilt, which has since moved the origin of z. */
        if (model->fixing > 0 && panel->end <= model->fixing)
            centre = v_fma(v_set(model->tilt), v_load(n->at.fixing_decay + i), centre);
        vd weight = v_mul(v_load(n->weights + i), v_mul(inverse, v_set(RD_INVERSE_SQRT_2PI)));
        v_store(n->weights + i, v_div(weight, v_load(n->times + i)));
        v_store(n->mean + i, v_fnma(loading, covariance, v_load(n->at.mean + i)));
        v_store(n->precision + i, precision);
        v_store(n->spread + i, spread);
        v_store(n->push + i, v_mul(loading, spread));
        v_store(n->centre + i, v_mul(centre, spread));
    }
}

/* Mode l of H, at VLEN of the nodes. */
RD_INLINE vd mode_at(const rd_panel *panel, const nodes *n, int l, int i)
{
    vd sum = v_set(0.0);
    EACH_LANE(m)
        sum = v_fma(v_set(panel->coefficients[l * RD_BATCH + m]), v_load(n->chebyshev[m] + i), sum);
    return sum;
}

/* exp(-square / 2), cut off where products with it would be slow, subnormal numbers. */
RD_INLINE vd bell(vd square)
{
    vd most = v_set(1200.0);
    vd value = v_exp_bounded(v_mul(v_set(-0.5), v_min(most, square)));
    return v_select(v_le(most, square), v_set(0.0), value);
}

#include "barrier/passage_certain.h"

double RD_NAME(rd_cell_probability)(const rd_model *model, const rd_basis *basis,
                                    const rd_cell *cell)
{
    nodes n;
    place_nodes(model, cell, &n);
    vd total = v_set(0.0);
    EACH_VECTOR(i) {
        /* A unit normal of mean c has E he_l = c^l / sqrt(l!). */
        vd sum = v_set(0.0), centre = v_load(n.centre + i), mean = v_load(n.mean + i);
        for (int l = basis->modes - 1; l >= 0; l--) {
            vd factor = v_mul(centre, v_set(basis->inverse_roots[l + 1]));
            sum = v_fma(sum, factor, mode_at(cell->panel, &n, l, i));
        }
        vd density = bell(v_mul(v_mul(mean, mean), v_load(n.precision + i)));
        total = v_fma(v_mul(density, v_load(n.weights + i)), sum, total);
    }
    return v_sum(total);
}

/* The joint normal law of z at the target (new) and at a node (old), given x = 0 at both, and
 * the flux through the barrier, which is linear in the two. Stein's lemma turns its linear terms
 * into derivatives of the polynomials. */
typedef struct {
    lanes weight, square; /* the bridge's density is weight exp(-square / 2) */
    lanes new_mean, old_mean, new_excess, old_excess, covariance; /* excess: variance less 1 */
    lanes flux, new_flux, old_flux;
} bridge;

RD_INLINE void condition(const rd_model *model, const nodes *n, double time, rd_target to,
                         bridge *restrict out)
{
    double eta = model->rate_volatility, diffusion = model->volatility * model->volatility;
    double joint = model->correlation * model->volatility;
    double scale = 1 / to.spread, pull = to.mean / to.variance, size = time * sqrt(to.variance);
    lanes inverses;
    EACH_VECTOR(i) {
        vd push = v_load(n->push + i);
        v_store(inverses + i, v_inverse_sqrt(v_fma(push, push, v_load(n->step.variance + i))));
    }
    EACH_LANE(i) {
        /* The law of (x, u) at the target, given only x = 0 at the node. */
        double push = n->push[i], precision = inverses[i] * inverses[i];
        double carried = eta * n->step.loading[i] * n->at.covariance[i];
        double kept = n->step.decay[i] * n->spread[i], own_pull = n->mean[i] * n->precision[i];
        double mean = to.mean - n->mean[i] - carried * own_pull;
        double covariance = kept * push + n->step.covariance[i];
        /* And given x = 0 at the target too. */
        double slope = covariance * precision;
        double rate = -n->step.decay[i] * n->at.covariance[i] * own_pull - slope * mean;
        double rate_variance = kept * kept + n->step.rate_variance[i] - slope * covariance;
        double memory = kept - slope * push;
        double miss = n->mean[i] - (n->at.variance[i] + carried) * pull;

        out->weight[i] = n->weights[i] * inverses[i] * size;
        out->square[i] = miss * miss * n->precision[i] * precision * to.variance;
        out->new_mean[i] = (rate + to.covariance * pull) * scale;
        out->old_mean[i] = n->centre[i] - push * mean * precision;
        out->new_excess[i] = rate_variance * scale * scale - 1;
        out->old_excess[i] = -push * push * precision;
        out->covariance[i] = memory * scale;
        out->flux[i] = diffusion * mean * precision - to.drift - eta * rate;
        out->new_flux[i] = (diffusion * slope - joint - eta * rate_variance) * scale;
        out->old_flux[i] = diffusion * push * precision - eta * memory;
    }
}

/* kernel[k][l] = E[flux he_k(new) he_l(old)], from the recurrence that the generating function
 * of E[he_k(new) he_l(old)] gives. */
RD_INLINE void fill_kernel(const rd_basis *basis, const bridge *b, int i)
{
    int modes = basis->modes;
    const double *roots = basis->roots;
    vd rows[2][RD_MOST_MODES], *row = rows[0], *other = rows[1], zero = v_set(0.0);
    vd entry = v_mul(v_load(b->weight + i), bell(v_load(b->square + i))), before = zero;
    for (int l = 0; l < modes; l++) {
        row[l] = entry, other[l] = zero;
        vd older = v_mul(v_mul(v_load(b->old_excess + i), v_set(roots[l])), before);
        before = entry;
        entry = v_fma(v_load(b->old_mean + i), entry, older);
        entry = v_mul(entry, v_set(basis->inverse_roots[l + 1]));
    }
    vd flux = v_load(b->flux + i), old_flux = v_load(b->old_flux + i);
    double *out = basis->kernel + i;
    for (int k = 0; k < modes; k++) {
        vd root = v_set(roots[k]), shrink = v_set(basis->inverse_roots[k + 1]);
        vd new_flux = v_mul(v_load(b->new_flux + i), root);
        vd mean = v_mul(v_load(b->new_mean + i), shrink);
        vd excess = v_mul(v_mul(v_load(b->new_excess + i), root), shrink);
        vd covariance = v_mul(v_load(b->covariance + i), shrink), left = zero;
        for (int l = 0; l < modes; l++, out += RD_BATCH) {
            vd here = row[l], above = other[l];
            v_store(out, v_fma(flux, here, v_fma(new_flux, above, v_mul(old_flux, left))));
            other[l] = v_fma(mean, here, v_fma(excess, above, v_mul(covariance, left)));
            left = v_mul(here, v_set(roots[l + 1]));
        }
        vd *swap = row;
        row = other, other = swap;
    }
}

void RD_NAME(rd_cell_terms)(const rd_model *model, const rd_basis *basis, const rd_cell *cell,
                            const rd_target *target, int solved, double *right, double *rows)
{
    int modes = basis->modes;
    nodes n;
    bridge b;
    place_nodes(model, cell, &n);
    condition(model, &n, cell->target, *target, &b);
    EACH_VECTOR(i) fill_kernel(basis, &b, i);
    if (solved) {
        EACH_VECTOR(i) {
            vd values[RD_MOST_MODES];
            const double *entry = basis->kernel + i;
            for (int l = 0; l < modes; l++) values[l] = mode_at(cell->panel, &n, l, i);
            for (int k = 0; k < modes; k++) {
                vd sum = v_set(0.0);
                for (int l = 0; l < modes; l++, entry += RD_BATCH)
                    sum = v_fma(v_load(entry), values[l], sum);
                right[k] -= v_sum(sum);
            }
        }
        return;
    }
    lanes by_node[RD_BATCH];
    EACH_LANE(m) EACH_LANE(j) by_node[j][m] = n.chebyshev[m][j];
    EACH_VECTOR(m) {
        for (ptrdiff_t at = 0; at < modes * modes * RD_BATCH; at += RD_BATCH) {
            vd sum = v_load(rows + at + m);
            EACH_LANE(j) sum = v_fma(v_set(basis->kernel[at + j]), v_load(by_node[j] + m), sum);
            v_store(rows + at + m, sum);
        }
    }
}

void RD_NAME(rd_eliminate)(double *rows, double *right, ptrdiff_t size)
{
    for (ptrdiff_t column = 0; column < size; column++) {
        /* Whole vectors are updated; what they spoil left of the column is never read again. */
        ptrdiff_t first = column - column % VLEN, best = column;
        double largest = 0;
        for (ptrdiff_t r = column; r < size; r++)
            if (fabs(rows[r * size + column]) > largest)
                largest = fabs(rows[r * size + column]), best = r;
        double *pivot = rows + column * size, *chosen = rows + best * size;
        double inverse = 1 / chosen[column], value = right[best] * inverse;
        for (ptrdiff_t c = first; c < size; c += VLEN) {
            vd scaled = v_mul(v_load(chosen + c), v_set(inverse));
            v_store(chosen + c, v_load(pivot + c));
            v_store(pivot + c, scaled);
        }
        right[best] = right[column], right[column] = value;
        for (ptrdiff_t r = column + 1; r < size; r++) {
            double *row = rows + r * size, factor = row[column];
            for (ptrdiff_t c = first; c < size; c += VLEN)
                v_store(row + c, v_fnma(v_set(factor), v_load(pivot + c), v_load(row + c)));
            right[r] -= factor * value;
        }
    }
    for (ptrdiff_t column = size - 1; column > 0; column--)
        for (ptrdiff_t r = 0; r < column; r++) right[r] -= rows[r * size + column] * right[column];
}
