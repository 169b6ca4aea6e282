/* The cell matrices of `Element._form`. */

#include "dense.h"

VECTORISED static void write_form(
    Scratch scratch, Matrix consistent, Matrix interpolation, Matrix projector,
    const double *weights, Matrix form
) {
    Index size = form.rows;
    Matrix root = new_matrix(&scratch, consistent.rows + size, size);
    copy(rows_of(root, 0, consistent.rows), consistent);
    Matrix remainder = rows_of(root, consistent.rows, size);
    set_product(remainder, -1, interpolation, new_copy(&scratch, projector));
    for (Index i = 0; i < size; i++) {
        AT(remainder, i, i) += 1;
        set_row(remainder, i, sqrt(weights[i]), remainder, i);
    }
    Matrix upper = new_matrix(&scratch, size, size);
    set_upper_product(upper, transposed(root), root);
    for (Index i = 0; i < size; i++)
        for (Index j = i; j < size; j++) AT(form, i, j) = AT(form, j, i) = AT(upper, i, j);
}

EXPORTED int cell_forms(
    double *memory, Index memory_size, Index cells, Index unknowns, Index polynomials, Index rows,
    const double *consistent, const double *interpolation, const double *projector,
    const double *weights, double *forms
) {
    jmp_buf when_full;
    if (setjmp(when_full)) return SCRATCH_IS_FULL;
    for (Index cell = 0; cell < cells; cell++)
        write_form(
            (Scratch){memory, memory + memory_size, &when_full},
            in_array(consistent, cell, rows, unknowns),
            in_array(interpolation, cell, unknowns, polynomials),
            in_array(projector, cell, polynomials, unknowns),
            weights + cell * unknowns,
            in_array(forms, cell, unknowns, unknowns)
        );
    return DONE;
}
