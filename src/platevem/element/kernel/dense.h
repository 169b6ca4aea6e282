/* Small dense matrices, whose rows are padded to whole SIMD vectors. */

#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdint.h>
#include <string.h>

#define EXPORTED __attribute__((visibility("default")))

/* A vector must fit a register, or GCC's code is slower than NumPy. On x86-64 the busy functions
 * use AVX and FMA, so Python first asks `suits_processor`. Others, such as ARM, take two lanes. */
#if defined(__x86_64__) && !defined(AS_ON_ARM)
#define VECTORISED __attribute__((target("fma")))
enum { LANES = 4 };
#else
#define VECTORISED
enum { LANES = 2 };
#endif

typedef int64_t Index;

typedef double Vector __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

/* A view. The left factor of a product and the source of a copy may have any steps. All other
 * matrices must come from `new_matrix`, whole or as some of its rows. */
typedef struct {
    double *entries;
    Index rows, columns, row_step, column_step;
} Matrix;

#define AT(a, i, j) ((a).entries[(i) * (a).row_step + (j) * (a).column_step])
#define VECTOR_AT(a, i, j) (*(Vector *)((a).entries + (i) * (a).row_step + (j)))

/* The caller's memory for temporaries. A function that takes it by value frees them on return. If
 * it runs out, the exported function returns SCRATCH_IS_FULL, and Python calls again with more. */
typedef struct {
    double *next, *end;
    jmp_buf *when_full;
} Scratch;

enum { DONE, SCRATCH_IS_FULL };

static inline double *new_numbers(Scratch *scratch, Index count) {
    double *start = scratch->next + (-(uintptr_t)scratch->next / sizeof(double)) % LANES;
    if (scratch->end - start < count + LANES) longjmp(*scratch->when_full, 1);
    scratch->next = start + count;
    return start;
}

/* Only the padding is set, to 0. */
static inline Matrix new_matrix(Scratch *scratch, Index rows, Index columns) {
    Index width = (columns + LANES - 1) / LANES * LANES;
    Matrix a = {new_numbers(scratch, rows * width), rows, columns, width, 1};
    for (Index i = 0; i < rows && columns < width; i++)
        VECTOR_AT(a, i, width - LANES) = (Vector){0};
    return a;
}

static inline Matrix zeroed(Matrix a) {
    memset(a.entries, 0, a.rows * a.row_step * sizeof(double));
    return a;
}

/* One cell's matrix in a NumPy array (cells, rows, columns). */
static inline Matrix in_array(const double *array, Index cell, Index rows, Index columns) {
    return (Matrix){(double *)array + cell * rows * columns, rows, columns, columns, 1};
}

static inline Matrix rows_of(Matrix a, Index first, Index count) {
    return (Matrix){&AT(a, first, 0), count, a.columns, a.row_step, a.column_step};
}

static inline Matrix columns_of(Matrix a, Index first, Index count) {
    return (Matrix){&AT(a, 0, first), a.rows, count, a.row_step, a.column_step};
}

static inline Matrix transposed(Matrix a) {
    return (Matrix){a.entries, a.columns, a.rows, a.column_step, a.row_step};
}

/* Row i of `a` becomes `factor` times row k of `b`. */
static inline void set_row(Matrix a, Index i, double factor, Matrix b, Index k) {
    for (Index j = 0; j < a.columns; j += LANES) VECTOR_AT(a, i, j) = factor * VECTOR_AT(b, k, j);
}

static inline void add_row(Matrix a, Index i, double factor, Matrix b, Index k) {
    for (Index j = 0; j < a.columns; j += LANES) VECTOR_AT(a, i, j) += factor * VECTOR_AT(b, k, j);
}

void copy(Matrix to, Matrix from);
Matrix new_copy(Scratch *scratch, Matrix a);
Matrix new_identity(Scratch *scratch, Index size);

/* In all products B may have more rows than A has columns. The rest are left out. */
void set_product(Matrix c, double factor, Matrix a, Matrix b);
void add_product(Matrix c, double factor, Matrix a, Matrix b);
Matrix new_product(Scratch *scratch, Matrix a, Matrix b);
/* For a product that is known to be symmetric. Only its upper triangle is sure to be set. */
void set_upper_product(Matrix c, Matrix a, Matrix b);

/* A, given by its upper triangle, becomes the R of A = RᵀR. Returns whether A is definite. */
int cholesky(Matrix a);
/* B becomes A⁻¹B, by elimination with row exchanges in A. Returns whether A is regular. */
int solve(Matrix a, Matrix b);
/* The same for the upper triangle of A, which stays as it is. */
void solve_upper(Matrix a, Matrix b);
