/* Two ways to solve the linear system of one panel of the exact first-passage solution. */

int RD_NAME(rd_iterate)(const double *rows, const double *from_nodes, int modes, double *right)
{
    /* The error falls to rounding, since greeks are differences of two solutions. */
    const double rounding = 1e-15, slowest = 0.1;
    ptrdiff_t size = modes * RD_BATCH;
    double solution[RD_MOST_MODES * RD_BATCH], residuals[RD_MOST_MODES * RD_BATCH];
    double first = 0, last = 0;
    memset(solution, 0, size * sizeof(double));
    memcpy(residuals, right, size * sizeof(double));
    for (int round = 0;; round++) {
        vd moves = v_set(0.0);
        for (int l = 0; l < modes; l++)
            EACH_VECTOR(m) {
                vd move = v_set(0.0);
                EACH_LANE(i) {
                    vd unit = v_load(from_nodes + i * RD_BATCH + m);
                    move = v_fma(v_set(residuals[i * modes + l]), unit, move);
                }
                double *place = solution + l * RD_BATCH + m;
                v_store(place, v_add(v_load(place), move));
                moves = v_add(moves, v_abs(move));
            }
        double moved = v_sum(moves);
        if (round == 0) first = moved;
        /* The next move would be about moved^2 / last. */
        if (round > 0 && moved * moved <= rounding * first * last) break;
        if (round > 0 && !(moved < slowest * last)) return 0;
        last = moved;
        for (ptrdiff_t r = 0; r < size; r++) {
            vd sum = v_set(0.0);
            for (ptrdiff_t c = 0; c < size; c += VLEN)
                sum = v_fma(v_load(rows + r * size + c), v_load(solution + c), sum);
            residuals[r] = right[r] - v_sum(sum);
        }
    }
    memcpy(right, solution, size * sizeof(double));
    return 1;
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
