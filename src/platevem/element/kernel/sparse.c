/* Some rows of a CSR matrix, from the cells' numbers and matrices, as in eigen/assembly.
 *
 * A number is a global row and column, or negative where the unknown is held. The unknowns of a
 * vertex, a facet or a cell have consecutive numbers and the same columns, which saves most work.
 */

#include <stdlib.h>

#include "dense.h"

typedef int32_t Column;

/* The columns from `first` up to, and without, `end`. */
typedef struct {
    Column first, end;
} Run;

static int by_first(const void *a, const void *b) {
    return ((const Run *)a)->first - ((const Run *)b)->first;
}

/* Writes the sorted union of some cells' numbers, and returns its size. */
static Index write_union(
    const Index *numbers, const Index *starts, const Index *cells, Index count, Run *runs,
    Column *columns
) {
    Index run_count = 0, size = 0;
    for (Index c = 0; c < count; c++)
        for (Index i = starts[cells[c]]; i < starts[cells[c] + 1]; i++) {
            if (numbers[i] < 0) continue;
            if (run_count && runs[run_count - 1].end == numbers[i]) runs[run_count - 1].end++;
            else runs[run_count++] = (Run){numbers[i], numbers[i] + 1};
        }
    qsort(runs, run_count, sizeof(Run), by_first);
    Column next = 0;
    for (Index r = 0; r < run_count; r++) {
        if (next < runs[r].first) next = runs[r].first;
        while (next < runs[r].end) columns[size++] = next++;
    }
    return size;
}

/* The cells' numbers are ragged rows, which begin at `starts`. `row_starts` (rows + 2, all 0),
 * `row_cells` and `runs` (each as long as `numbers`) are room to work in. */
EXPORTED void sparse_pattern(
    Index first_row, Index rows, Index cells, const Index *starts, const Index *numbers,
    Index *row_starts, Index *row_cells, Run *runs, Index *offsets, Column *columns
) {
    /* List the cells of each row, by a counting sort. */
    for (Index i = 0; i < starts[cells]; i++)
        if (numbers[i] >= first_row && numbers[i] < first_row + rows)
            row_starts[numbers[i] - first_row + 2]++;
    for (Index row = 0; row < rows; row++) row_starts[row + 2] += row_starts[row + 1];
    for (Index cell = 0; cell < cells; cell++)
        for (Index i = starts[cell]; i < starts[cell + 1]; i++)
            if (numbers[i] >= first_row && numbers[i] < first_row + rows)
                row_cells[row_starts[numbers[i] - first_row + 1]++] = cell;

    offsets[0] = 0;
    for (Index row = 0, size = 0, count = 0; row < rows; row++) {
        Index *own = row_cells + row_starts[row], before = count;
        Column *next = columns + offsets[row];
        count = row_starts[row + 1] - row_starts[row];
        if (count == before && !memcmp(own - count, own, count * sizeof(Index)))
            memcpy(next, next - size, size * sizeof(Column));
        else size = write_union(numbers, starts, own, count, runs, next);
        offsets[row + 1] = offsets[row] + size;
    }
}

/* The place of a column that a row is known to have. */
static Index place_of(Index column, const Column *columns, Index size) {
    Index place = 0;
    for (; size > 1; size -= size / 2)
        if (columns[place + size / 2] <= column) place += size / 2;
    return place;
}

/* Adds cells' matrices of two forms, each (distinct, size, size), to the values of the rows. */
EXPORTED void sparse_add(
    Index first_row, Index rows, const Index *offsets, const Column *columns, Index cells,
    Index size, const Index *numbers, const Index *matrix_of, const double *stiffness,
    const double *mass, double *stiffness_values, double *mass_values
) {
    Index kept[size], places[size]; /* of the unknowns that are not held */
    for (Index cell = 0; cell < cells; cell++, numbers += size) {
        Index count = 0, known_length = 0;
        const Column *known = columns; /* the row for which `places` hold */
        for (Index j = 0; j < size; j++)
            if (numbers[j] >= 0) kept[count++] = j;
        for (Index i = 0; i < size; i++) {
            Index row = numbers[i] - first_row;
            if (row < 0 || row >= rows) continue;
            Index length = offsets[row + 1] - offsets[row];
            const Column *own = columns + offsets[row];
            if (length != known_length || memcmp(known, own, length * sizeof(Column))) {
                for (Index k = 0; k < count; k++) {
                    Index column = numbers[kept[k]];
                    int follows = k > 0 && column == numbers[kept[k - 1]] + 1;
                    places[k] = follows ? places[k - 1] + 1 : place_of(column, own, length);
                }
                known = own, known_length = length;
            }
            Index from = (matrix_of[cell] * size + i) * size, to = offsets[row];
            for (Index k = 0; k < count; k++) {
                stiffness_values[to + places[k]] += stiffness[from + kept[k]];
                mass_values[to + places[k]] += mass[from + kept[k]];
            }
        }
    }
}
