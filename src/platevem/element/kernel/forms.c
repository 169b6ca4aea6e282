/* The cell matrices of `Element._form` and `changed_forms`. */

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
            in_array(projector, cell, polynomials, unknowns), weights + cell * unknowns,
            in_array(forms, cell, unknowns, unknowns)
        );
    return DONE;
}

typedef struct {
    Index row, column;
    double value;
} Entry;

/* Lists the diagonal and all that is not 0 in the rows that differ from the identity's. */
VECTORISED static Index find_entries(Matrix a, Entry *entries) {
    Index count = 0;
    for (Index i = 0; i < a.rows; i++) {
        const double *row = &AT(a, i, 0);
        Index nonzeros = 0;
        for (Index j = 0; j < a.columns; j++) nonzeros += row[j] != 0;
        if (nonzeros == 1 && row[i] == 1) continue;
        for (Index j = 0; j < a.columns; j++)
            if (row[j] != 0 || i == j) entries[count++] = (Entry){i, j, row[j]};
    }
    return count;
}

/* Sᵀ A, where S is the identity but in the rows that have entries. */
VECTORISED static Matrix changed_rows(
    Scratch *scratch, Matrix a, const Entry *entries, Index count
) {
    Matrix result = new_copy(scratch, a);
    Matrix old = new_matrix(scratch, 1, a.columns);
    for (Index k = 0; k < count; k++)
        if (entries[k].row == entries[k].column) zeroed(rows_of(result, entries[k].row, 1));
    for (Index k = 0; k < count; k++) {
        if (k == 0 || entries[k].row != entries[k - 1].row)
            copy(old, rows_of(a, entries[k].row, 1));
        add_row(result, entries[k].column, entries[k].value, old, 0);
    }
    return result;
}

VECTORISED static void write_changed(
    Scratch scratch, Matrix form, Matrix completion, const double *factors, double weight,
    Matrix out
) {
    Index size = form.rows;
    Entry *entries = (Entry *)new_numbers(&scratch, 3 * completion.rows * size);
    Index count = find_entries(completion, entries);
    if (count) {
        form = changed_rows(&scratch, form, entries, count);
        form = changed_rows(&scratch, transposed(form), entries, count);
    }
    for (Index i = 0; i < size; i++) {
        const double *from = &AT(form, i, 0), factor = weight * factors[i];
        double *to = &AT(out, i, 0);
        for (Index j = 0; j < size; j++) to[j] = from[j] * factor * factors[j];
    }
}

/* `changed_forms`. There is one form for each cell or for all, and one completion or none. */
EXPORTED int changed_forms(
    double *memory, Index memory_size, Index cells, Index size, Index form_count,
    const double *forms, Index completion_rows, const double *completions, const double *factors,
    const double *weights, double *out
) {
    jmp_buf when_full;
    if (setjmp(when_full)) return SCRATCH_IS_FULL;
    for (Index cell = 0; cell < cells; cell++)
        write_changed(
            (Scratch){memory, memory + memory_size, &when_full},
            in_array(forms, cell % form_count, size, size),
            in_array(completions, cell, completion_rows, size), factors + cell * size,
            weights[cell], in_array(out, cell, size, size)
        );
    return DONE;
}
