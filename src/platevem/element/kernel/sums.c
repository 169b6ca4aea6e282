/* The `monomial_sums` of polynomials.py, in the plane. Each lane of a vector takes other points. */

#include "polygon.h"

VECTORISED static void write_sums(
    Scratch scratch, Index degree, const Point *points, Matrix weights, Matrix sums
) {
    Index size = sums.rows;
    Vector *monomials = (Vector *)new_numbers(&scratch, size * LANES);
    Matrix totals = zeroed(new_matrix(&scratch, sums.columns, size * LANES));
    for (Index first = 0; first < weights.rows; first += LANES) {
        /* Lanes beyond the last point repeat it, with monomials of 0. */
        Index q[LANES];
        Vector x, y, *lower = monomials;
        for (int lane = 0; lane < LANES; lane++) {
            q[lane] = first + lane < weights.rows ? first + lane : weights.rows - 1;
            x[lane] = points[q[lane]].x, y[lane] = points[q[lane]].y;
            lower[0][lane] = first + lane < weights.rows;
        }
        for (Index d = 1; d <= degree; lower += d++) {
            for (Index j = 0; j < d; j++) lower[d + j] = x * lower[j];
            lower[2 * d] = y * lower[d - 1];
        }
        for (Index f = 0; f < sums.columns; f++) {
            Vector weight;
            for (int lane = 0; lane < LANES; lane++) weight[lane] = AT(weights, q[lane], f);
            for (Index j = 0; j < size; j++)
                VECTOR_AT(totals, f, j * LANES) += weight * monomials[j];
        }
    }
    for (Index f = 0; f < sums.columns; f++)
        for (Index j = 0; j < size; j++) {
            AT(sums, j, f) = 0;
            for (int lane = 0; lane < LANES; lane++)
                AT(sums, j, f) += AT(totals, f, j * LANES + lane);
        }
}

EXPORTED int monomial_sums(
    double *memory, Index memory_size, Index cells, Index count, Index functions, Index degree,
    const Point *points, const double *weights, double *sums
) {
    jmp_buf when_full;
    if (setjmp(when_full)) return SCRATCH_IS_FULL;
    for (Index cell = 0; cell < cells; cell++)
        write_sums(
            (Scratch){memory, memory + memory_size, &when_full}, degree, points + cell * count,
            in_array(weights, cell, count, functions),
            in_array(sums, cell, dimension_of(degree), functions)
        );
    return DONE;
}
