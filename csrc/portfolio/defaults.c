#include "portfolio/defaults.h"

#include "common/math/log.h"
#include "common/math/normal_cdf.h"

/* Masked loads and stores are slow on some processors, so only a last part vector uses them. */
RD_INLINE vd load(const double *p, int lanes)
{
    return lanes == VLEN ? v_load(p) : v_load_first(p, lanes, 0);
}

RD_INLINE void store(double *p, int lanes, vd a)
{
    if (lanes == VLEN) v_store(p, a);
    else v_store_first(p, lanes, a);
}

void RD_NAME(rd_conditional)(const double *thresholds, const double *slopes, double z, double *p,
                             double *odds, ptrdiff_t n)
{
    for (ptrdiff_t j = 0; j < n; j += VLEN) {
        int lanes = v_lanes(n - j);
        vd x = v_fma(load(slopes + j, lanes), v_set(z),
                     load(thresholds + j, lanes));
        vd tail = v_normal_tail(x), rest = v_sub(v_set(1.0), tail);
        store(p + j, lanes, v_select(v_lt(x, v_set(0.0)), tail, rest));
        store(odds + j, lanes, v_div(tail, rest));
    }
}

int RD_NAME(rd_power_sums)(const double *x, ptrdiff_t n, double least, double *sums)
{
    vd totals[RD_MOST_TERMS];
    int terms = 0;
    for (ptrdiff_t j = 0; j < n; j += 2 * VLEN) {
        int lanes = v_lanes(n - j), more = v_lanes(n - j - lanes);
        vd a = load(x + j, lanes), b = load(x + j + lanes, more);
        vd first = a, second = b;
        for (int k = 0; k < RD_MOST_TERMS; k++) {
            vmask counts = v_lt(v_set(least), first), also = v_lt(v_set(least), second);
            if (!m_any(m_or(counts, also))) break;
            if (k == terms) totals[terms++] = v_set(0.0);
            totals[k] = v_add(totals[k], v_add(first, second));
            /* Zeroed, since a power that went on falling would become subnormal, and slow. */
            first = v_mul(first, v_select(counts, a, v_set(0.0)));
            second = v_mul(second, v_select(also, b, v_set(0.0)));
        }
    }
    for (int k = 0; k < terms; k++) sums[k] = v_sum(totals[k]);
    return terms;
}

void RD_NAME(rd_add_scaled)(const double *x, double scale, double *out, ptrdiff_t n)
{
    ptrdiff_t j = 0;
    for (; j + VLEN <= n; j += VLEN)
        v_store(out + j, v_fma(v_set(scale), v_load(x + j), v_load(out + j)));
    for (; j < n; j++) out[j] += scale * x[j];
}

void RD_NAME(rd_twist)(const double *p, const double *c, double theta, double *twisted,
                       ptrdiff_t n, double *cumulants)
{
    /* With |theta c| at most 30, a product of this many factors stays within a double's range. */
    enum { FACTORS = 16 };
    vd logs = v_set(0.0), mean = logs, variance = logs;
    for (ptrdiff_t j = 0; j < n;) {
        vd product = v_set(1.0);
        for (int k = 0; k < FACTORS && j < n; k++, j += VLEN) {
            int lanes = v_lanes(n - j);
            vd chance = load(p + j, lanes), loss = load(c + j, lanes);
            vd raised = v_mul(chance, v_exp_bounded(v_mul(v_set(theta), loss)));
            vd total = v_add(v_sub(v_set(1.0), chance), raised), share = v_div(raised, total);
            vd expected = v_mul(share, loss);
            store(twisted + j, lanes, share);
            product = v_mul(product, total);
            mean = v_add(mean, expected);
            variance = v_fma(expected, v_sub(loss, expected), variance);
        }
        logs = v_add(logs, v_log_normal(product));
    }
    cumulants[0] = v_sum(logs), cumulants[1] = v_sum(mean), cumulants[2] = v_sum(variance);
}
