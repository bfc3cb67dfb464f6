#include "barrier/first_passage_exact.h"

#include "common/math/inverse_sqrt.h"
#include "common/math/normal_cdf.h"
#include "barrier/passage_moments.h"
#include "barrier/panel_system.h"

typedef double lanes[RD_BATCH];

/* A passage at each of a cell's nodes, under the target's forward measure. */
typedef struct {
    rd_moments step; /* from s to the target */
    lanes mean; /* of x(s) */
    lanes push; /* how far one deviation of u(s), when x(s) is known, moves x by the target */
    lanes centre; /* the mean of z(s), which discounting to the target moves from 0 */
} passages;

void RD_NAME(rd_law)(const rd_model *model, const double *times, rd_moments *out)
{
    all_moments(model, times, out);
}

RD_INLINE void place_nodes(const rd_model *model, const rd_cell *cell, rd_sources *restrict n,
                           double *restrict lags, lanes *restrict chebyshev)
{
    const rd_panel *panel = cell->panel;
    double low = sqrt(cell->low), width = sqrt(cell->high) - low;
    rd_moments at;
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
            v_store(chebyshev[m] + i, current);
            vd next = v_fma(twice, current, v_neg(before));
            before = current, current = next;
        }
    }
    all_moments(model, n->times, &at);
    /* Up to the fixing H was solved without the tilt, which has since moved the origin of z. */
    int shifted = model->fixing > 0 && panel->end <= model->fixing;
    EACH_VECTOR(i) {
        vd inverse = v_inverse_sqrt(v_load(at.variance + i));
        vd precision = v_mul(inverse, inverse), covariance = v_load(at.covariance + i);
        vd left = v_fnma(v_mul(covariance, precision), covariance, v_load(at.rate_variance + i));
        vd weight = v_mul(v_load(n->weights + i), v_mul(inverse, v_set(RD_INVERSE_SQRT_2PI)));
        v_store(n->weights + i, v_div(weight, v_load(n->times + i)));
        v_store(n->mean + i, v_load(at.mean + i));
        v_store(n->variance + i, v_load(at.variance + i));
        v_store(n->precision + i, precision);
        v_store(n->covariance + i, covariance);
        v_store(n->spread + i, v_mul(left, v_inverse_sqrt(left)));
        v_store(n->shift + i,
                shifted ? v_mul(v_set(model->tilt), v_load(at.fixing_decay + i)) : v_set(0.0));
    }
}

RD_INLINE void fill_modes(const rd_panel *panel, int modes, lanes *chebyshev, rd_sources *n)
{
    for (int l = 0; l < modes; l++)
        EACH_VECTOR(i) {
            const double *coefficients = panel->coefficients + l * RD_BATCH;
            vd sum = v_set(0.0);
            EACH_LANE(m) sum = v_fma(v_set(coefficients[m]), v_load(chebyshev[m] + i), sum);
            v_store(n->modes[l] + i, sum);
        }
}

void RD_NAME(rd_keep_sources)(const rd_model *model, const rd_basis *basis, const rd_panel *panel)
{
    double low = panel->start - panel->anchor, high = panel->end - panel->anchor;
    rd_cell whole = {panel, panel->end, low, high, 0};
    lanes lags, chebyshev[RD_BATCH];
    place_nodes(model, &whole, panel->sources, lags, chebyshev);
    fill_modes(panel, basis->modes, chebyshev, panel->sources);
}

/* The sources of a cell of a solved panel: those that it kept, or else new ones in `room`. */
RD_INLINE const rd_sources *sources_of(const rd_model *model, int modes, const rd_cell *cell,
                                       rd_sources *room, double *lags)
{
    const rd_panel *panel = cell->panel;
    int whole = !cell->by_lag && cell->high == panel->end - panel->anchor;
    if (whole && panel->sources && model->fixing == 0) {
        EACH_VECTOR(i)
            v_store(lags + i, v_sub(v_set(cell->target), v_load(panel->sources->times + i)));
        return panel->sources;
    }
    lanes chebyshev[RD_BATCH];
    place_nodes(model, cell, room, lags, chebyshev);
    fill_modes(panel, modes, chebyshev, room);
    return room;
}

RD_INLINE void discount_to_target(const rd_model *model, const rd_sources *n, const double *lags,
                                  passages *restrict out)
{
    lanes unused;
    second_moments(model, lags, unused, &out->step);
    EACH_VECTOR(i) {
        vd loading = v_mul(v_set(model->rate_volatility), v_load(out->step.loading + i));
        vd spread = v_load(n->spread + i);
        v_store(out->mean + i, v_fnma(loading, v_load(n->covariance + i), v_load(n->mean + i)));
        v_store(out->push + i, v_mul(loading, spread));
        v_store(out->centre + i, v_mul(v_sub(v_load(n->shift + i), loading), spread));
    }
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
    rd_sources room;
    passages p;
    lanes lags;
    const rd_sources *n = sources_of(model, basis->modes, cell, &room, lags);
    discount_to_target(model, n, lags, &p);
    vd total = v_set(0.0);
    EACH_VECTOR(i) {
        /* A unit normal of mean c has E he_l = c^l / sqrt(l!). */
        vd sum = v_set(0.0), centre = v_load(p.centre + i), mean = v_load(p.mean + i);
        for (int l = basis->modes - 1; l >= 0; l--) {
            vd factor = v_mul(centre, v_set(basis->inverse_roots[l + 1]));
            sum = v_fma(sum, factor, v_load(n->modes[l] + i));
        }
        vd density = bell(v_mul(v_mul(mean, mean), v_load(n->precision + i)));
        total = v_fma(v_mul(density, v_load(n->weights + i)), sum, total);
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

RD_INLINE void condition(const rd_model *model, const rd_sources *n, const passages *p,
                         double time, rd_target to, bridge *restrict out)
{
    double eta = model->rate_volatility, diffusion = model->volatility * model->volatility;
    double joint = model->correlation * model->volatility;
    double scale = 1 / to.spread, pull = to.mean / to.variance, size = time * sqrt(to.variance);
    lanes inverses;
    EACH_VECTOR(i) {
        vd push = v_load(p->push + i);
        v_store(inverses + i, v_inverse_sqrt(v_fma(push, push, v_load(p->step.variance + i))));
    }
    EACH_LANE(i) {
        /* The law of (x, u) at the target, given only x = 0 at the node. */
        double push = p->push[i], precision = inverses[i] * inverses[i];
        double carried = eta * p->step.loading[i] * n->covariance[i];
        double kept = p->step.decay[i] * n->spread[i], own_pull = p->mean[i] * n->precision[i];
        double mean = to.mean - p->mean[i] - carried * own_pull;
        double covariance = kept * push + p->step.covariance[i];
        /* And given x = 0 at the target too. */
        double slope = covariance * precision;
        double rate = -p->step.decay[i] * n->covariance[i] * own_pull - slope * mean;
        double rate_variance = kept * kept + p->step.rate_variance[i] - slope * covariance;
        double memory = kept - slope * push;
        double miss = p->mean[i] - (n->variance[i] + carried) * pull;

        out->weight[i] = n->weights[i] * inverses[i] * size;
        out->square[i] = miss * miss * n->precision[i] * precision * to.variance;
        out->new_mean[i] = (rate + to.covariance * pull) * scale;
        out->old_mean[i] = p->centre[i] - push * mean * precision;
        out->new_excess[i] = rate_variance * scale * scale - 1;
        out->old_excess[i] = -push * push * precision;
        out->covariance[i] = memory * scale;
        out->flux[i] = diffusion * mean * precision - to.drift - eta * rate;
        out->new_flux[i] = (diffusion * slope - joint - eta * rate_variance) * scale;
        out->old_flux[i] = diffusion * push * precision - eta * memory;
    }
}

/* kernel[k][l] = E[flux he_k(new) he_l(old)], from the recurrence that the generating function
 * of E[he_k(new) he_l(old)] gives. With the `solved` modes of H, out[k] gains its product with
 * them; otherwise `out` is the kernel. */
RD_INLINE void apply_kernel(const rd_basis *basis, int modes, const bridge *b, int i,
                            const lanes *solved, double *restrict out)
{
    const double *roots = basis->roots;
    vd row[RD_MOST_MODES], above[RD_MOST_MODES], zero = v_set(0.0);
    vd entry = v_mul(v_load(b->weight + i), bell(v_load(b->square + i))), before = zero;
    for (int l = 0; l < modes; l++) {
        row[l] = entry, above[l] = zero;
        vd older = v_mul(v_mul(v_load(b->old_excess + i), v_set(roots[l])), before);
        before = entry;
        entry = v_fma(v_load(b->old_mean + i), entry, older);
        entry = v_mul(entry, v_set(basis->inverse_roots[l + 1]));
    }
    vd flux = v_load(b->flux + i), old_flux = v_load(b->old_flux + i), last_sum = zero;
    out += i;
    for (int k = 0; k < modes; k++) {
        vd root = v_set(roots[k]), shrink = v_set(basis->inverse_roots[k + 1]);
        vd new_flux = v_mul(v_load(b->new_flux + i), root);
        vd mean = v_mul(v_load(b->new_mean + i), shrink);
        vd excess = v_mul(v_mul(v_load(b->new_excess + i), root), shrink);
        vd covariance = v_mul(v_load(b->covariance + i), shrink);
        vd left = zero, sum = zero, left_sum = zero;
        for (int l = 0; l < modes; l++) {
            vd here = row[l];
            if (solved) {
                sum = v_fma(here, v_load(solved[l] + i), sum);
                left_sum = v_fma(left, v_load(solved[l] + i), left_sum);
            } else {
                v_store(out, v_fma(flux, here, v_fma(new_flux, above[l], v_mul(old_flux, left))));
                out += RD_BATCH;
            }
            row[l] = v_fma(mean, here, v_fma(excess, above[l], v_mul(covariance, left)));
            above[l] = here;
            left = v_mul(here, v_set(roots[l + 1]));
        }
        if (solved) {
            vd total = v_fma(old_flux, left_sum, v_load(out));
            v_store(out, v_fma(flux, sum, v_fma(new_flux, last_sum, total)));
            out += RD_BATCH, last_sum = sum;
        }
    }
}

RD_INLINE void cell_terms(const rd_model *model, const rd_basis *basis, int modes,
                          const rd_cell *cell, const rd_target *target, int solved, double *sums,
                          double *rows)
{
    rd_sources room;
    const rd_sources *n = &room;
    passages p;
    bridge b;
    lanes lags, chebyshev[RD_BATCH], by_node[RD_BATCH];
    if (solved)
        n = sources_of(model, modes, cell, &room, lags);
    else
        place_nodes(model, cell, &room, lags, chebyshev);
    discount_to_target(model, n, lags, &p);
    condition(model, n, &p, cell->target, *target, &b);
    if (solved) {
        EACH_VECTOR(i) apply_kernel(basis, modes, &b, i, n->modes, sums);
        return;
    }
    EACH_VECTOR(i) apply_kernel(basis, modes, &b, i, NULL, basis->kernel);
    EACH_LANE(m) EACH_LANE(j) by_node[j][m] = chebyshev[m][j];
    EACH_VECTOR(m) {
        for (ptrdiff_t at = 0; at < modes * modes * RD_BATCH; at += RD_BATCH) {
            vd sum = v_load(rows + at + m);
            EACH_LANE(j) sum = v_fma(v_set(basis->kernel[at + j]), v_load(by_node[j] + m), sum);
            v_store(rows + at + m, sum);
        }
    }
}

void RD_NAME(rd_cell_terms)(const rd_model *model, const rd_basis *basis, const rd_cell *cell,
                            const rd_target *target, int solved, double *sums, double *rows)
{
    /* Most firms need only the first two levels, whose recurrences then stay in registers. */
    switch (basis->modes) {
    case 4: cell_terms(model, basis, 4, cell, target, solved, sums, rows); break;
    case 6: cell_terms(model, basis, 6, cell, target, solved, sums, rows); break;
    default: cell_terms(model, basis, basis->modes, cell, target, solved, sums, rows);
    }
}
