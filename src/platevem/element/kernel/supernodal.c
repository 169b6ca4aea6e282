/* The loops of supernodal.py: L D Lᵀ without pivoting, solves with it, and a sparse product. */

#include "dense.h"

/* The CSR pattern of a symmetric matrix. The consecutive rows of a group have the same columns. */
typedef struct {
    Index size, groups;
    const int *offsets, *columns;
    const int *firsts, *group_of; /* each group's first row, and each row's group */
} Pattern;

/* Consecutive columns of L that have the same rows, of which their own come first. */
typedef struct {
    Index first, width, height;
    Index rows, values; /* where they begin in the arrays of `Factors` */
} Panel;

typedef struct {
    Index size, count;
    const Panel *panels;
    const int *rows, *panel_of;
    const int *order, *rank; /* the matrix's row for each of L's, and the reverse */
    double *values;          /* column by column, with D on the diagonal */
} Factors;

/* A panel's columns, as the rows of a matrix. */
static inline Matrix columns_in(const Factors *f, Panel p) {
    return (Matrix){f->values + p.values, p.width, p.height, p.height, 1};
}

/* A matrix with padded rows, at the start of some memory. */
static inline Matrix matrix_in(double *memory, Index rows, Index columns) {
    return (Matrix){memory, rows, columns, (columns + LANES - 1) / LANES * LANES, 1};
}

/* Find the groups, and the CSR graph between them. Return their number. */
EXPORTED int group_rows(
    Index size, const int *offsets, const int *columns, int *firsts, int *group_of, int *starts,
    int *neighbours
) {
    int groups = 0, edges = 0;
    for (int row = 0; row < size; row++) {
        const int *own = columns + offsets[row], length = offsets[row + 1] - offsets[row];
        int is_as_long = row && length == offsets[row] - offsets[row - 1];
        if (!is_as_long || memcmp(own, own - length, length * sizeof(int))) firsts[groups++] = row;
        group_of[row] = groups - 1;
    }
    firsts[groups] = size;
    for (int group = 0; group < groups; group++) {
        starts[group] = edges;
        for (int at = offsets[firsts[group]]; at < offsets[firsts[group] + 1];) {
            int other = neighbours[edges++] = group_of[columns[at]];
            at += firsts[other + 1] - firsts[other];
        }
    }
    starts[groups] = edges;
    return groups;
}

/* Eliminate a graph's nodes in turn, and find the later nodes that each is then joined to.
 *
 * The first of these is its parent. Each adds its weight to the node's sum, and is listed at that
 * sum if there are lists. All but the graph itself is numbered in the order of elimination. */
EXPORTED void eliminate_nodes(
    Index nodes, const int *starts, const int *neighbours, const int *order, const int *rank,
    int *parents, int *seen, const int *weights, int *sums, int *lists
) {
    for (int node = 0; node < nodes; node++) {
        parents[node] = -1;
        seen[node] = node;
        for (int at = starts[order[node]]; at < starts[order[node] + 1]; at++) {
            int earlier = rank[neighbours[at]];
            for (; earlier < node && seen[earlier] != node; earlier = parents[earlier]) {
                if (parents[earlier] < 0) parents[earlier] = node;
                seen[earlier] = node;
                if (lists) lists[sums[earlier]] = node;
                sums[earlier] += weights[node];
            }
        }
    }
}

/* Merge nodes into their parents where that stores few zeros, and add up their widths.
 *
 * Give each the last node of its supernode. `below` counts the rows below a node's own. */
EXPORTED void merge_nodes(
    Index nodes, const int *parents, const int *below, Index most_zeros, int *widths, int *lasts
) {
    for (int node = 0; node < nodes; node++) {
        int parent = parents[node];
        lasts[node] = node;
        if (parent < 0) continue;
        if ((Index)widths[node] * (widths[parent] + below[parent] - below[node]) <= most_zeros) {
            widths[parent] += widths[node];
            lasts[node] = parent;
        }
    }
    for (int node = nodes - 1; node >= 0; node--) lasts[node] = lasts[lasts[node]];
}

/* Write the entries of K - σM into a panel, in which L's rows have these places. */
static void load_panel(
    const Pattern *a, const Factors *f, Panel p, const double *stiffness, const double *mass,
    double shift, const int *places, int *sources, int *targets
) {
    Matrix l = zeroed(columns_in(f, p));
    const int *order = f->order + p.first;
    for (int j = 0, count = 0; j < p.width; j++) {
        int start = a->offsets[order[j]], end = a->offsets[order[j] + 1];
        if (!j || a->group_of[order[j]] != a->group_of[order[j - 1]]) {
            count = 0;
            for (int at = start; at < end; at++) {
                int row = f->rank[a->columns[at]];
                sources[count] = at - start;
                targets[count] = places[row];
                count += row >= p.first + j;
            }
        }
        for (int i = 0; i < count; i++)
            AT(l, j, targets[i]) = stiffness[start + sources[i]] - shift * mass[start + sources[i]];
    }
}

/* So many columns of L D Lᵀ from `top` on, without the rows above it, for some columns of L. */
static inline Matrix outer_product(Matrix l, Index top, Index width, double *work) {
    Matrix product = matrix_in(work, width, l.columns - top);
    Matrix scaled = matrix_in(&AT(product, width, 0), l.rows, width);
    for (Index k = 0; k < l.rows; k++)
        set_row(scaled, k, AT(l, k, k), columns_of(l, top, width), k);
    set_product(product, 1, transposed(scaled), columns_of(l, top, product.columns));
    return product;
}

/* Subtract what an earlier panel adds from its row `top` on. Return its first row below `p`. */
VECTORISED static int update_panel(
    const Factors *f, Panel p, Panel earlier, int top, const int *places, int *targets, double *work
) {
    const int *rows = f->rows + earlier.rows + top;
    int height = earlier.height - top, width = 0;
    while (width < height && rows[width] < p.first + p.width) width++;
    Matrix l = columns_in(f, p), product = outer_product(columns_in(f, earlier), top, width, work);
    for (int i = 0; i < height; i++) targets[i] = places[rows[i]];
    for (int j = 0; j < width; j++)
        for (int i = j; i < height; i++) AT(l, targets[j], targets[i]) -= AT(product, j, i);
    return top + width;
}

/* Factorise a panel that has all its updates. Return its negative pivots, or -1 if one is 0. */
VECTORISED static int factorise_panel(Matrix l, double *work) {
    enum { STRIP = 8 }; /* columns that take one product with all those before them */
    int negatives = 0;
    for (Index start = 0; start < l.rows; start += STRIP) {
        Index end = start + STRIP < l.rows ? start + STRIP : l.rows;
        Matrix product = start ? outer_product(rows_of(l, 0, start), start, end - start, work) : l;
        for (Index j = start; j < end; j++) {
            double *restrict column = &AT(l, j, 0);
            for (Index i = j; start && i < l.columns; i++)
                column[i] -= AT(product, j - start, i - start);
            for (Index k = start; k < j; k++) {
                double factor = AT(l, k, j) * AT(l, k, k);
                for (Index i = j; i < l.columns; i++) column[i] -= factor * AT(l, k, i);
            }
            double inverse = 1 / column[j];
            if (!isfinite(inverse) || !isfinite(column[j])) return -1;
            negatives += inverse < 0;
            for (Index i = j + 1; i < l.columns; i++) column[i] *= inverse;
        }
    }
    return negatives;
}

/* Factorise K - σM, looking left. Return the number of negative pivots, or -1 if one is 0.
 *
 * A finished panel waits in the list of the next one that it updates. `indices` has room for six
 * times the matrix's size, and `work` for two panels with padding. */
EXPORTED int factorise_pencil(
    const Pattern *a, const Factors *f, const double *stiffness, const double *mass,
    const double *shift, int *indices, double *work
) {
    int *places = indices, *sources = places + f->size, *targets = sources + f->size;
    int *waiting = targets + f->size, *next = waiting + f->size, *tops = next + f->size;
    int negatives = 0;
    for (int index = 0; index < f->count; index++) waiting[index] = -1;
    for (int index = 0; index < f->count; index++) {
        Panel p = f->panels[index];
        for (int i = 0; i < p.height; i++) places[f->rows[p.rows + i]] = i;
        load_panel(a, f, p, stiffness, mass, *shift, places, sources, targets);
        for (int done = -1; done != index;) {
            if ((done = waiting[index]) >= 0) {
                waiting[index] = next[done];
                tops[done] = update_panel(f, p, f->panels[done], tops[done], places, targets, work);
            } else {
                int own = factorise_panel(columns_in(f, p), work);
                if (own < 0) return -1;
                negatives += own;
                tops[done = index] = p.width;
            }
            if (tops[done] < f->panels[done].height) {
                int later = f->panel_of[f->rows[f->panels[done].rows + tops[done]]];
                next[done] = waiting[later];
                waiting[later] = done;
            }
        }
    }
    return negatives;
}

static inline double inner_product(const double *a, const double *b, Index length) {
    Vector sums = {0};
    double rest = 0;
    Index i = 0;
    for (; i + LANES <= length; i += LANES) sums += *(Vector *)(a + i) * *(Vector *)(b + i);
    for (; i < length; i++) rest += a[i] * b[i];
    for (int lane = 0; lane < LANES; lane++) rest += sums[lane];
    return rest;
}

/* Solve for one load. `x` has room for twice the matrix's size. */
VECTORISED static void solve_one(const Factors *f, const double *load, double *result, double *x) {
    double *restrict near = x + f->size; /* on a panel's rows */
    for (Index i = 0; i < f->size; i++) x[i] = load[f->order[i]];
    for (Index index = 0; index < f->count; index++) {
        Matrix l = columns_in(f, f->panels[index]);
        const int *rows = f->rows + f->panels[index].rows;
        for (Index i = 0; i < l.columns; i++) near[i] = x[rows[i]];
        for (Index j = 0; j < l.rows; j++) {
            double value = near[j];
            for (Index i = j + 1; i < l.columns; i++) near[i] -= value * AT(l, j, i);
            near[j] = value / AT(l, j, j);
        }
        for (Index i = 0; i < l.columns; i++) x[rows[i]] = near[i];
    }
    for (Index index = f->count - 1; index >= 0; index--) {
        Matrix l = columns_in(f, f->panels[index]);
        const int *rows = f->rows + f->panels[index].rows;
        for (Index i = 0; i < l.columns; i++) near[i] = x[rows[i]];
        for (Index j = l.rows - 1; j >= 0; j--) {
            near[j] -= inner_product(&AT(l, j, j + 1), near + j + 1, l.columns - j - 1);
            x[rows[j]] = near[j];
        }
    }
    for (Index i = 0; i < f->size; i++) result[f->order[i]] = x[i];
}

/* Vectors (count, size) as the columns of a matrix, in the rows `rank` if that is given. */
static inline Matrix as_columns(
    const double *vectors, Index count, Index size, const int *rank, double *memory
) {
    Matrix x = matrix_in(memory, size, count);
    for (Index i = 0; i < size; i++)
        for (Index v = 0; v < x.row_step; v++)
            AT(x, rank ? rank[i] : i, v) = v < count ? vectors[v * size + i] : 0;
    return x;
}

/* Some rows of x, at the start of some memory. */
static inline Matrix gathered(Matrix x, const int *rows, Index count, double *memory) {
    Matrix some = matrix_in(memory, count, x.columns);
    for (Index i = 0; i < count; i++) set_row(some, i, 1, x, rows[i]);
    return some;
}

/* Solve in place for the columns of x, whose rows are in L's order. */
VECTORISED static void solve_block(const Factors *f, Matrix x, double *work) {
    for (Index index = 0; index < f->count; index++) {
        Panel p = f->panels[index];
        Matrix l = columns_in(f, p), own = rows_of(x, p.first, p.width);
        Matrix below = matrix_in(work, p.height - p.width, x.columns);
        for (Index j = 0; j < p.width; j++)
            for (Index i = j + 1; i < p.width; i++) add_row(own, i, -AT(l, j, i), own, j);
        set_product(below, 1, transposed(columns_of(l, p.width, below.rows)), own);
        for (Index i = 0; i < below.rows; i++)
            add_row(x, f->rows[p.rows + p.width + i], -1, below, i);
        for (Index j = 0; j < p.width; j++) set_row(own, j, 1 / AT(l, j, j), own, j);
    }
    for (Index index = f->count - 1; index >= 0; index--) {
        Panel p = f->panels[index];
        Matrix l = columns_in(f, p), own = rows_of(x, p.first, p.width);
        Matrix below = gathered(x, f->rows + p.rows + p.width, p.height - p.width, work);
        add_product(own, -1, columns_of(l, p.width, below.rows), below);
        for (Index i = p.width - 1; i > 0; i--)
            for (Index j = 0; j < i; j++) add_row(own, j, -AT(l, j, i), own, i);
    }
}

/* Solve for some loads (count, size). `work` has room for twice as many, padded. */
EXPORTED void solve_factorised(
    const Factors *f, Index count, const double *loads, double *solutions, double *work
) {
    if (count == 1) {
        solve_one(f, loads, solutions, work);
        return;
    }
    Matrix x = as_columns(loads, count, f->size, f->rank, work);
    solve_block(f, x, &AT(x, f->size, 0));
    for (Index i = 0; i < f->size; i++)
        for (Index v = 0; v < count; v++) solutions[v * f->size + i] = AT(x, f->rank[i], v);
}

/* Multiply some vectors (count, size). `work` has room for three times as many, padded. */
EXPORTED VECTORISED void multiply_block(
    const Pattern *a, double *values, Index count, const double *vectors, double *products,
    double *work
) {
    Matrix x = as_columns(vectors, count, a->size, NULL, work);
    for (Index group = 0; group < a->groups; group++) {
        Index first = a->firsts[group], rows = a->firsts[group + 1] - first;
        Index start = a->offsets[first], length = a->offsets[first + 1] - start;
        Matrix near = gathered(x, a->columns + start, length, &AT(x, a->size, 0));
        Matrix own = matrix_in(&AT(near, length, 0), rows, count);
        set_product(own, 1, in_array(values + start, 0, rows, length), near);
        for (Index v = 0; v < count; v++)
            for (Index i = 0; i < rows; i++) products[v * a->size + first + i] = AT(own, i, v);
    }
}
