/* Products and solves at sizes where a call of BLAS or LAPACK costs more than its arithmetic. */

#include "dense.h"

/* A tile of a product has so many rows and vectors, which fill 12 of AVX's 16 registers. */
enum { TILE_ROWS = 4, TILE_VECTORS = 3 };

typedef enum { SET, ADD, SET_UPPER } Mode;

EXPORTED int suits_processor(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("fma");
#else
    return 1;
#endif
}

static inline Index least(Index a, Index b) { return a < b ? a : b; }

void copy(Matrix to, Matrix from) {
    for (Index i = 0; i < to.rows; i++) {
        if (from.column_step == 1)
            memcpy(&AT(to, i, 0), &AT(from, i, 0), to.columns * sizeof(double));
        else
            for (Index j = 0; j < to.columns; j++) AT(to, i, j) = AT(from, i, j);
    }
}

Matrix new_copy(Scratch *scratch, Matrix a) {
    Matrix result = new_matrix(scratch, a.rows, a.columns);
    copy(result, a);
    return result;
}

Matrix new_identity(Scratch *scratch, Index size) {
    Matrix result = zeroed(new_matrix(scratch, size, size));
    for (Index i = 0; i < size; i++) AT(result, i, i) = 1;
    return result;
}

/* One tile of C, at (i, j). It is inlined with constant sizes, so that its sums stay in registers.
 */
static inline __attribute__((always_inline)) void multiply_tile(
    Matrix c, double factor, Matrix a, Matrix b, Mode mode, Index i, Index j, int rows, int vectors
) {
    Vector sums[TILE_ROWS][TILE_VECTORS];
    for (int r = 0; r < rows; r++)
        for (int v = 0; v < vectors; v++) sums[r][v] = (Vector){0};
    for (Index k = 0; k < a.columns; k++)
        for (int r = 0; r < rows; r++)
            for (int v = 0; v < vectors; v++)
                sums[r][v] += AT(a, i + r, k) * VECTOR_AT(b, k, j + v * LANES);
    for (int r = 0; r < rows; r++)
        for (int v = 0; v < vectors; v++) {
            Vector *entries = &VECTOR_AT(c, i + r, j + v * LANES);
            *entries = mode == ADD ? *entries + factor * sums[r][v] : factor * sums[r][v];
        }
}

/* The tiles of C that start in column j. */
static inline __attribute__((always_inline)) void multiply_panel(
    Matrix c, double factor, Matrix a, Matrix b, Mode mode, Index j, int vectors
) {
    /* Polynomials of low degree have no high coefficients, so B's columns often end in zeros. */
    for (; a.columns; a.columns--) {
        int zeros = 0;
        while (zeros < vectors * LANES && AT(b, a.columns - 1, j + zeros) == 0) zeros++;
        if (zeros < vectors * LANES) break;
    }
    Index i = 0, rows = mode == SET_UPPER ? least(c.rows, j + vectors * LANES) : c.rows;
    for (; i + TILE_ROWS <= rows; i += TILE_ROWS)
        multiply_tile(c, factor, a, b, mode, i, j, TILE_ROWS, vectors);
    if (rows - i == 3) multiply_tile(c, factor, a, b, mode, i, j, 3, vectors);
    if (rows - i == 2) multiply_tile(c, factor, a, b, mode, i, j, 2, vectors);
    if (rows - i == 1) multiply_tile(c, factor, a, b, mode, i, j, 1, vectors);
}

VECTORISED static void multiply(Matrix c, double factor, Matrix a, Matrix b, Mode mode) {
    for (Index j = 0; j < c.columns;) {
        Index left = (c.columns - j + LANES - 1) / LANES;
        /* Four vectors go as two and two, since a tile of one is slow. */
        int vectors = left == 4 ? 2 : least(left, TILE_VECTORS);
        if (vectors == 3) multiply_panel(c, factor, a, b, mode, j, 3);
        if (vectors == 2) multiply_panel(c, factor, a, b, mode, j, 2);
        if (vectors == 1) multiply_panel(c, factor, a, b, mode, j, 1);
        j += vectors * LANES;
    }
}

void set_product(Matrix c, double factor, Matrix a, Matrix b) { multiply(c, factor, a, b, SET); }

void add_product(Matrix c, double factor, Matrix a, Matrix b) { multiply(c, factor, a, b, ADD); }

void set_upper_product(Matrix c, Matrix a, Matrix b) { multiply(c, 1, a, b, SET_UPPER); }

Matrix new_product(Scratch *scratch, Matrix a, Matrix b) {
    Matrix c = new_matrix(scratch, a.rows, b.columns);
    set_product(c, 1, a, b);
    return c;
}

VECTORISED int cholesky(Matrix a) {
    for (Index k = 0; k < a.rows; k++) {
        if (!(AT(a, k, k) > 0)) return 0;
        memset(&AT(a, k, 0), 0, k * sizeof(double));
        set_row(a, k, 1 / sqrt(AT(a, k, k)), a, k);
        for (Index i = k + 1; i < a.rows; i++) {
            Index first = i / LANES * LANES;
            Matrix rest = columns_of(a, first, a.columns - first);
            add_row(rest, i, -AT(a, k, i), rest, k);
        }
    }
    return 1;
}

VECTORISED void solve_upper(Matrix a, Matrix b) {
    for (Index end = a.rows; end > 0; end -= TILE_ROWS) {
        Index first = end - least(end, TILE_ROWS), known = a.rows - end;
        Matrix beside = columns_of(rows_of(a, first, end - first), end, known);
        add_product(rows_of(b, first, end - first), -1, beside, rows_of(b, end, known));
        for (Index i = end - 1; i >= first; i--) {
            for (Index k = i + 1; k < end; k++) add_row(b, i, -AT(a, i, k), b, k);
            set_row(b, i, 1 / AT(a, i, i), b, i);
        }
    }
}

static inline void swap_rows(Matrix a, Index i, Index k) {
    for (Index j = 0; j < a.columns && i != k; j += LANES) {
        Vector kept = VECTOR_AT(a, i, j);
        VECTOR_AT(a, i, j) = VECTOR_AT(a, k, j);
        VECTOR_AT(a, k, j) = kept;
    }
}

VECTORISED int solve(Matrix a, Matrix b) {
    Index size = a.rows;
    double lower_entries[size * size];
    Matrix lower = in_array(lower_entries, 0, size, size);
    for (Index k = 0; k < size; k++) {
        Index pivot = k, first = (k + 1) / LANES * LANES;
        for (Index i = k + 1; i < size; i++)
            if (fabs(AT(a, i, k)) > fabs(AT(a, pivot, k))) pivot = i;
        if (!(fabs(AT(a, pivot, k)) > 0)) return 0;
        swap_rows(a, k, pivot);
        swap_rows(b, k, pivot);
        for (Index j = 0; j < k && pivot != k; j++) {
            double kept = AT(lower, k, j);
            AT(lower, k, j) = AT(lower, pivot, j);
            AT(lower, pivot, j) = kept;
        }
        Matrix rest = columns_of(a, first, size - first);
        double inverse = 1 / AT(a, k, k);
        for (Index i = k + 1; i < size; i++) {
            AT(lower, i, k) = AT(a, i, k) * inverse;
            add_row(rest, i, -AT(lower, i, k), rest, k);
        }
    }
    for (Index first = 0; first < size; first += TILE_ROWS) {
        Index count = least(size - first, TILE_ROWS);
        add_product(
            rows_of(b, first, count), -1, columns_of(rows_of(lower, first, count), 0, first), b
        );
        for (Index i = first; i < first + count; i++)
            for (Index k = first; k < i; k++) add_row(b, i, -AT(lower, i, k), b, k);
    }
    solve_upper(a, b);
    return 1;
}
