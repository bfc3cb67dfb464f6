/* The published recursion at a batch of horizons, one in each lane. Worst error 1e-11 of Q.
 *
 * N(b) - 1/2 is a step that has diffused, and within its reach a step is a square wave. So
 * N(b_ij) - 1/2 is 2/pi times the sum over odd n of
 *     sin(n w (M_j - M_i)) exp(-n^2 w^2 (S_i - S_j) / 2) / n,
 * in which each harmonic is a factor in i times a factor in j. All but the latest columns are then
 * two running sums for each harmonic, and a row costs about 30 terms and not up to 200.
 */

#define PI 3.141592653589793
/* Deviations from any column to the wave's next edge; and those of the highest harmonic. */
#define EDGE 7.0
#define CUTOFF 6.4
/* With S measured from its middle, no factor then passes exp(600). */
#define MOST_HARMONICS 50

/* Each has a row of RD_BATCH lanes for each step. */
typedef struct {
    double *means, *variances, *q;
    double *sines, *cosines, *decays, *growths; /* of the first harmonic */
} table;

/* The harmonics n = 1, 3, 5, ... of one step, by recurrence. Their signs go + + - -, which
 * spares the recurrence a negation, and cancels between a row and a column. */
typedef struct {
    vd sine, last_sine, cosine, last_cosine, turn;
    vd size, ratio, eighth; /* size is h^(n^2), and eighth is h^8 */
} harmonic;

RD_INLINE harmonic first_harmonic(const table *t, ptrdiff_t at, vd h, vd weight)
{
    vd sine = v_load(t->sines + at), cosine = v_load(t->cosines + at);
    vd turn = v_fnma(v_mul(v_set(4.0), sine), sine, v_set(2.0)), eighth = h;
    for (int k = 0; k < 3; k++) eighth = v_mul(eighth, eighth);
    return (harmonic){sine, sine, cosine, v_neg(cosine), turn, v_mul(h, weight), eighth, eighth};
}

RD_INLINE void next_harmonic(harmonic *h, int odd)
{
    vd sine = odd ? v_fnma(h->turn, h->sine, h->last_sine) : v_fma(h->turn, h->sine, h->last_sine);
    vd cosine = odd ? v_fnma(h->turn, h->cosine, h->last_cosine)
                    : v_fma(h->turn, h->cosine, h->last_cosine);
    h->last_sine = h->sine, h->sine = sine;
    h->last_cosine = h->cosine, h->cosine = cosine;
    h->size = v_mul(h->size, h->ratio), h->ratio = v_mul(h->ratio, h->eighth);
}

RD_INLINE double v_largest(vd a)
{
    double lanes[VLEN], largest = 0;
    v_store(lanes, a);
    for (int i = 0; i < VLEN; i++) largest = lanes[i] <= largest ? largest : lanes[i];
    return largest;
}

/* M(t, T) and the printed S(t), which has the correlation's term once and not twice. */
RD_INLINE void printed_paths(const rd_model *model, const double *lengths, ptrdiff_t count,
                             const table *t)
{
    double *loadings = t->sines, *covariances = t->cosines;
    for (ptrdiff_t step = 0; step < count; step++) {
        double times[RD_BATCH];
        rd_moments law;
        EACH_VECTOR(i) v_store(times + i, v_mul(v_set(step + 1.0), v_load(lengths + i)));
        all_moments(model, times, &law);
        EACH_VECTOR(i) {
            ptrdiff_t at = step * RD_BATCH + i;
            v_store(t->means + at, v_load(law.mean + i));
            v_store(t->variances + at, v_sub(v_load(law.variance + i), v_load(law.cross + i)));
            v_store(loadings + at, v_mul(v_set(model->rate_volatility), v_load(law.loading + i)));
            v_store(covariances + at, v_load(law.covariance + i));
        }
    }
    for (ptrdiff_t step = 0; step < count - 1; step++)
        EACH_VECTOR(i) {
            ptrdiff_t at = step * RD_BATCH + i;
            vd loading = v_load(loadings + (count - 2 - step) * RD_BATCH + i);
            vd mean = v_fnma(loading, v_load(covariances + at), v_load(t->means + at));
            v_store(t->means + at, mean);
        }
}

/* Fills the first harmonic, of frequency w. The angles are within a right angle of 0. */
RD_INLINE void fill_first_harmonic(const table *t, ptrdiff_t first, ptrdiff_t end, vd w, vd mean,
                                   vd variance)
{
    static const double sine[] = {
        1, -1 / 6., 1 / 120., -1 / 5040., 1 / 362880., -1 / 39916800., 1 / 6227020800.,
        -1 / 1307674368e3, 1 / 355687428096e3, -1 / 121645100408832e3};
    static const double cosine[] = {
        1, -1 / 2., 1 / 24., -1 / 720., 1 / 40320., -1 / 3628800., 1 / 479001600.,
        -1 / 87178291200., 1 / 20922789888e3, -1 / 6402373705728e3};
    vd rate = v_mul(v_mul(w, w), v_set(0.5));
    for (ptrdiff_t at = first; at < end; at += RD_BATCH) {
        vd angle = v_mul(w, v_sub(v_load(t->means + at), mean)), square = v_mul(angle, angle);
        v_store(t->sines + at, v_mul(angle, v_polynomial(square, sine, 9)));
        v_store(t->cosines + at, v_polynomial(square, cosine, 9));
        /* The exponent is under 0.06, so its cosh and sinh need five terms of the same series. */
        vd x = v_mul(rate, v_sub(v_load(t->variances + at), variance)), minus = v_neg(v_mul(x, x));
        vd even = v_polynomial(minus, cosine, 4), odd = v_polynomial(minus, sine, 4);
        v_store(t->growths + at, v_fma(x, odd, even));
        v_store(t->decays + at, v_fnma(x, odd, even));
    }
}

/* Adds a column to the running sums, and returns their part of a row's sum. */
RD_INLINE vd far_columns(const table *t, ptrdiff_t row, ptrdiff_t column, int harmonics,
                         const double *weights, vd *sines, vd *cosines)
{
    harmonic new = first_harmonic(t, column, v_load(t->growths + column), v_load(t->q + column));
    harmonic own = first_harmonic(t, row, v_load(t->decays + row), v_set(1.0));
    vd sum = v_set(0.0);
    for (int pair = 0; pair < harmonics; pair += 2)
        for (int odd = 0; odd < 2; odd++) {
            int k = pair + odd;
            vd size = v_mul(new.size, v_set(weights[k]));
            vd sine = sines[k] = v_fma(size, new.sine, sines[k]);
            vd cosine = cosines[k] = v_fma(size, new.cosine, cosines[k]);
            sum = v_fma(v_fnma(cosine, own.sine, v_mul(sine, own.cosine)), own.size, sum);
            next_harmonic(&new, odd), next_harmonic(&own, odd);
        }
    return sum;
}

/* The sum of (N(b_ij) - 1/2) q_j from a column up to the row, by a polynomial in b. */
RD_INLINE vd near_columns(const table *t, ptrdiff_t row, ptrdiff_t column, const double *series,
                          int terms)
{
    vd mean = v_load(t->means + row), variance = v_load(t->variances + row), sum = v_set(0.0);
    for (; column < row; column += RD_BATCH) {
        vd inverse = v_inverse_sqrt(v_sub(variance, v_load(t->variances + column)));
        vd b = v_mul(v_sub(v_load(t->means + column), mean), inverse), square = v_mul(b, b);
        vd entry = v_set(series[terms - 1]);
        for (int k = terms - 2; k >= 0; k--) entry = v_fma(entry, square, v_set(series[k]));
        sum = v_fma(entry, v_mul(b, v_load(t->q + column)), sum);
    }
    return sum;
}

/* Turns N(a_i) into q_i in VLEN lanes, whose rows run from `first` up to `end`. */
RD_INLINE int recur_in_lanes(const table *t, ptrdiff_t first, ptrdiff_t end, const double *series,
                             const double *reaches, double *totals)
{
    /* Each lane is scaled to 1, so that the harmonics' factors can't take it out of range. */
    vd zero = v_set(0.0), scale = v_set(1e-307);
    for (ptrdiff_t at = first; at < end; at += RD_BATCH) scale = v_max(scale, v_load(t->q + at));
    vd least = v_mul(scale, v_set(RD_NEGLIGIBLE)), inverse = v_div(v_set(1.0), scale);
    for (; first + RD_BATCH < end && m_all(v_le(v_load(t->q + first), least)); first += RD_BATCH)
        v_store(t->q + first, zero);

    vd lowest = v_load(t->means + first), highest = lowest, rise = zero, narrowest = v_set(1e300);
    for (ptrdiff_t at = first + RD_BATCH; at < end; at += RD_BATCH) {
        vd mean = v_load(t->means + at), before = v_load(t->variances + at - RD_BATCH);
        lowest = v_min(lowest, mean), highest = v_max(highest, mean);
        rise = v_max(rise, v_abs(v_sub(mean, v_load(t->means + at - RD_BATCH))));
        narrowest = v_min(narrowest, v_sub(v_load(t->variances + at), before));
    }
    /* So many near columns balance their cost against that of the harmonics. */
    ptrdiff_t rows = (end - first + RD_BATCH - 1) / RD_BATCH, near = 6 + rows / 36;
    double bound = near * v_largest(v_div(v_mul(rise, rise), narrowest));
    int terms = 3, harmonics = 0;
    while (!(bound <= reaches[terms]))
        if (++terms == RD_MOST_TERMS) return 0;
    series += terms * RD_MOST_TERMS;

    double weights[MOST_HARMONICS];
    vd sines[MOST_HARMONICS], cosines[MOST_HARMONICS], total = zero, half = v_set(0.5);
    if (rows > near + 1) {
        vd start = v_load(t->variances + first);
        vd span = v_sub(v_load(t->variances + first + (rows - 1) * RD_BATCH), start);
        vd width = v_fma(v_set(EDGE), v_sqrt(span), v_sub(highest, lowest));
        vd nearest = v_sqrt(v_mul(narrowest, v_set(near + 1.0)));
        double needed = CUTOFF / (2 * PI) * v_largest(v_div(width, nearest)) + 0.5;
        if (!(needed < MOST_HARMONICS)) return 0;
        for (; harmonics <= needed - 1 || harmonics % 2; harmonics++) {
            weights[harmonics] = 2 / (PI * (2 * harmonics + 1));
            sines[harmonics] = cosines[harmonics] = zero;
        }
        vd middle = v_mul(half, v_add(lowest, highest));
        vd frequency = v_div(v_set(PI), width);
        fill_first_harmonic(t, first, end, frequency, middle, v_fma(half, span, start));
    }
    for (ptrdiff_t row = first; row < end; row += RD_BATCH) {
        vd tail = v_load(t->q + row), sum = zero;
        ptrdiff_t column = row - near * RD_BATCH;
        if (column > first)
            sum = far_columns(t, row, column - RD_BATCH, harmonics, weights, sines, cosines);
        else
            column = first;
        switch (terms) {
        case 3: sum = v_add(sum, near_columns(t, row, column, series, 3)); break;
        case 4: sum = v_add(sum, near_columns(t, row, column, series, 4)); break;
        case 5: sum = v_add(sum, near_columns(t, row, column, series, 5)); break;
        default: sum = v_add(sum, near_columns(t, row, column, series, terms));
        }
        tail = v_mul(v_select(v_le(tail, least), zero, tail), inverse);
        vd q = v_sub(v_fnma(half, total, tail), sum);
        v_store(t->q + row, q);
        total = v_add(total, q);
    }
    for (ptrdiff_t at = first; at < end; at += RD_BATCH)
        v_store(t->q + at, v_mul(v_load(t->q + at), scale));
    v_store(totals, v_mul(total, scale));
    return 1;
}

int RD_NAME(rd_recursions)(const rd_model *model, const double *lengths, ptrdiff_t count,
                           const double *series, const double *reaches, double *room,
                           double *totals)
{
    ptrdiff_t size = count * RD_BATCH;
    const table t = {room + size,     room + 2 * size, room,           room + 3 * size,
                     room + 4 * size, room + 5 * size, room + 6 * size};
    printed_paths(model, lengths, count, &t);
    RD_NAME(rd_free_tails)(t.means, t.variances, t.q, size);
    EACH_VECTOR(i)
        if (!recur_in_lanes(&t, i, size, series, reaches, totals + i)) return 0;
    return 1;
}
