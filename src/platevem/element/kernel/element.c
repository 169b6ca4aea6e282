/* The operators of `PolygonShapes.element`, cell by cell. */

#include "polygon.h"

/* What is the same for all cells of a batch. */
typedef struct {
    Index order, vertices, polynomials, unknowns;
    Index deflection_moments, slope_moments, per_cell; /* as in `Layout` */
    Matrix to_moments, to_energy_rows;                 /* the law, on (xx, yy, xy) of ∇²p */
    Reference straight, bent;
} Batch;

/* Arrays (cells, ...), named as in `Element`. */
typedef struct {
    BasisArrays basis;
    double *interpolation, *projector, *curvatures, *div_div, *tractions;
    Point *facet_spans;
    double *diagonal; /* of the stiffness matrix without stabilisation */
} Operators;

/* As in `Loads`, each (points, polynomials). */
typedef struct {
    Matrix bending, twisting, shear, kirchhoff_shear;
} Loads;

enum { XX, YY, XY };

static inline Matrix on_edge(const Outline *outline, Matrix values, Index edge) {
    return rows_of(values, edge * outline->reference->count, outline->reference->count);
}

/* The first of an edge's own unknowns. After the last edge's come those of the cell. */
static inline Index first_on_edge(const Batch *batch, Index edge) {
    return 3 * batch->vertices + edge * (batch->deflection_moments + batch->slope_moments);
}

/* Component i of a map of symmetric tensors, times a factor. */
VECTORISED static Matrix mapped(
    Scratch *scratch, Matrix map, Index i, double factor, const Matrix tensor[3]
) {
    Matrix result = new_matrix(scratch, tensor[0].rows, tensor[0].columns);
    double xx = factor * AT(map, i, XX), yy = factor * AT(map, i, YY), xy = factor * AT(map, i, XY);
    for (Index j = 0; j < result.rows * result.row_step; j += LANES)
        VECTOR_AT(result, 0, j) = xx * VECTOR_AT(tensor[XX], 0, j) +
                                  yy * VECTOR_AT(tensor[YY], 0, j) +
                                  xy * VECTOR_AT(tensor[XY], 0, j);
    return result;
}

VECTORISED static void set_interpolation(
    Scratch scratch, const Batch *batch, const Outline *outline, const Basis *basis, Matrix values,
    const Matrix gradient[2], Matrix interpolation
) {
    Index points = values.rows - batch->vertices;
    Matrix x = evaluate(&scratch, basis, gradient[0], values.rows), slopes = x;
    Matrix y = evaluate(&scratch, basis, gradient[1], values.rows);
    for (Index q = 0; q < points; q++) {
        set_row(slopes, q, outline->normals[q].x, x, q);
        add_row(slopes, q, outline->normals[q].y, y, q);
    }
    Matrix of_values = rows_of(outline->reference->moments, 0, batch->deflection_moments);
    Matrix of_slopes = rows_of(outline->reference->moments, 0, batch->slope_moments);
    for (Index e = 0; e < batch->vertices; e++) {
        set_row(interpolation, 3 * e, 1, values, points + e);
        set_row(interpolation, 3 * e + 1, 1, x, points + e);
        set_row(interpolation, 3 * e + 2, 1, y, points + e);
        Matrix means = rows_of(interpolation, first_on_edge(batch, e), of_values.rows);
        set_product(means, 1, of_values, on_edge(outline, values, e));
        means = rows_of(means, of_values.rows, of_slopes.rows);
        set_product(means, 1, of_slopes, on_edge(outline, slopes, e));
    }
    Matrix own =
        zeroed(rows_of(interpolation, first_on_edge(batch, batch->vertices), batch->per_cell));
    for (Index i = 0; i < own.rows; i++) AT(own, i, i) = 1;
}

/* `moments[i]` has the coefficients of a component of M, and of its derivatives along x and y. */
VECTORISED static void set_loads(
    Scratch scratch, const Outline *outline, const Basis *basis, Matrix moments[3][3], Loads loads
) {
    Index points = loads.shear.rows;
    Matrix m[3], x[3], y[3];
    for (int i = 0; i < 3; i++) {
        m[i] = evaluate(&scratch, basis, moments[i][0], points);
        x[i] = evaluate(&scratch, basis, moments[i][1], points);
        y[i] = evaluate(&scratch, basis, moments[i][2], points);
    }
    for (Index q = 0; q < points; q++) {
        Point n = outline->normals[q];
        double cos2 = n.x * n.x - n.y * n.y, sin2 = 2 * n.x * n.y;
        double curvature = outline->edges[q / outline->reference->count].curvature;
        for (Index j = 0; j < loads.shear.columns; j += LANES) {
#define HERE(a) VECTOR_AT(a, q, j)
            Vector deviator = (HERE(m[XX]) - HERE(m[YY])) / 2;
            Vector turned = cos2 * deviator + sin2 * HERE(m[XY]);
            Vector deviator_rate =
                (n.x * (HERE(y[XX]) - HERE(y[YY])) - n.y * (HERE(x[XX]) - HERE(x[YY]))) / 2;
            Vector twist_rate = n.x * HERE(y[XY]) - n.y * HERE(x[XY]);
            Vector shear = n.x * (HERE(x[XX]) + HERE(y[XY])) + n.y * (HERE(x[XY]) + HERE(y[YY]));
            HERE(loads.bending) = (HERE(m[XX]) + HERE(m[YY])) / 2 + turned;
            HERE(loads.twisting) = cos2 * HERE(m[XY]) - sin2 * deviator;
            HERE(loads.shear) = shear;
            HERE(loads.kirchhoff_shear) =
                shear + cos2 * twist_rate - sin2 * deviator_rate - 2 * curvature * turned;
#undef HERE
        }
    }
}

/* `Loads.tractions`, as (edges × 5 × terms, polynomials). */
VECTORISED static void write_tractions(
    Scratch scratch, const Outline *outline, Loads loads, Matrix tractions
) {
    Matrix moments = outline->reference->moments;
    Matrix x = new_matrix(&scratch, moments.columns, tractions.columns);
    Matrix y = new_matrix(&scratch, moments.columns, tractions.columns);
    Matrix means = new_matrix(&scratch, 5 * moments.rows, tractions.columns);
    for (Index e = 0; e < outline->count; e++) {
        Matrix bending = on_edge(outline, loads.bending, e);
        Matrix twisting = on_edge(outline, loads.twisting, e);
        for (Index q = 0; q < x.rows; q++) {
            Point n = outline->normals[e * x.rows + q];
            set_row(x, q, n.x, bending, q), add_row(x, q, -n.y, twisting, q);
            set_row(y, q, n.y, bending, q), add_row(y, q, n.x, twisting, q);
        }
        Matrix components[5] = {
            x, y, on_edge(outline, loads.shear, e), bending,
            on_edge(outline, loads.kirchhoff_shear, e)
        };
        double h = outline->edges[e].length, factors[5] = {h, h, h * h, h, h * h};
        for (int i = 0; i < 5; i++)
            set_product(
                rows_of(means, i * moments.rows, moments.rows), factors[i], moments, components[i]
            );
        copy(rows_of(tractions, e * means.rows, means.rows), means);
    }
}

/* `Edges.work`, into the first rows of `work` (unknowns, polynomials). */
VECTORISED static void set_work(
    Scratch scratch, const Batch *batch, const Outline *outline, Matrix force, Loads loads,
    Matrix work
) {
    const Reference *reference = outline->reference;
    Matrix on_deflection = new_matrix(&scratch, reference->deflection.rows, work.columns);
    Matrix on_slope = new_matrix(&scratch, reference->slope.rows, work.columns);
    zeroed(rows_of(work, 0, 3 * batch->vertices));
    for (Index e = 0; e < batch->vertices; e++) {
        Edge edge = outline->edges[e];
        set_product(on_deflection, edge.length, reference->deflection, on_edge(outline, force, e));
        add_product(
            on_deflection, 2, reference->deflection_rate, on_edge(outline, loads.twisting, e)
        );
        set_product(on_slope, edge.length, reference->slope, on_edge(outline, loads.bending, e));
        for (int end = 0; end < 2; end++) {
            Index vertex = 3 * ((e + end) % batch->vertices);
            Point t = edge.end_tangents[end];
            add_row(work, vertex, 1, on_deflection, 2 * end);
            add_row(work, vertex + 1, t.x * edge.length / 2, on_deflection, 2 * end + 1);
            add_row(work, vertex + 2, t.y * edge.length / 2, on_deflection, 2 * end + 1);
            add_row(work, vertex + 1, t.y, on_slope, end);
            add_row(work, vertex + 2, -t.x, on_slope, end);
        }
        Index row = first_on_edge(batch, e);
        for (Index i = 4; i < on_deflection.rows; i++) set_row(work, row++, 1, on_deflection, i);
        for (Index i = 2; i < on_slope.rows; i++) set_row(work, row++, 1, on_slope, i);
    }
}

/* `PolygonSpace.functionals`, transposed. The loads also give the tractions, and div div M. */
VECTORISED static void set_functionals(
    Scratch scratch, const Batch *batch, const Outline *outline, const Basis *basis, Matrix values,
    const Matrix hessian[3], Matrix functionals, Matrix tractions, Matrix div_div
) {
    Index points = values.rows - batch->vertices;
    Matrix moments[3][3];
    for (int i = 0; i < 3; i++) {
        moments[i][0] = mapped(&scratch, batch->to_moments, i, 1, hessian);
        moments[i][1] = derivative(&scratch, basis, moments[i][0], 0);
        moments[i][2] = derivative(&scratch, basis, moments[i][0], 1);
    }
    Loads loads = {
        new_matrix(&scratch, points, values.columns),
        new_matrix(&scratch, points, values.columns),
        new_matrix(&scratch, points, values.columns),
        new_matrix(&scratch, points, values.columns),
    };
    set_loads(scratch, outline, basis, moments, loads);
    write_tractions(scratch, outline, loads, tractions);

    Matrix force = loads.shear;
    for (Index q = 0; q < points; q++) {
        set_row(force, q, -1, loads.shear, q);
        for (int j = 0; j < 3; j++) AT(force, q, j) = AT(values, q, j);
    }
    set_work(scratch, batch, outline, force, loads, functionals);

    Matrix load = derivative(&scratch, basis, moments[XX][1], 0);
    Matrix mixed = derivative(&scratch, basis, moments[XY][1], 1);
    Matrix along_y = derivative(&scratch, basis, moments[YY][2], 1);
    for (Index i = 0; i < load.rows; i++)
        add_row(load, i, 2, mixed, i), add_row(load, i, 1, along_y, i);
    load = in_basis(&scratch, basis, load);
    copy(div_div, load);
    for (Index i = 0; i < load.rows; i++)
        set_row(functionals, first_on_edge(batch, batch->vertices) + i, basis->measure, load, i);
}

/* `projector_of`. Returns whether it exists. */
static int set_projector(
    Scratch scratch, Matrix functionals, Matrix interpolation, Matrix projector
) {
    Matrix first = new_copy(&scratch, transposed(functionals));
    if (!solve(new_product(&scratch, first, interpolation), first)) return 0;
    Matrix defect = new_identity(&scratch, projector.rows);
    add_product(defect, -1, first, interpolation);
    copy(projector, first);
    add_product(projector, 1, defect, first);
    return 1;
}

VECTORISED static void write_curvatures(
    Scratch scratch, const Batch *batch, const Basis *basis, const Matrix hessian[3],
    Matrix projector, Matrix curvatures, Matrix diagonal
) {
    Matrix squares = zeroed(new_matrix(&scratch, 1, projector.columns));
    for (int i = 0; i < 3; i++) {
        Scratch own = scratch;
        Matrix rows = mapped(&own, batch->to_energy_rows, i, sqrt(basis->measure), hessian);
        rows = in_basis(&own, basis, rows);
        copy(rows_of(curvatures, i * rows.rows, rows.rows), rows);
        Matrix strains = new_product(&own, rows, projector);
        for (Index k = 0; k < strains.rows; k++)
            for (Index j = 0; j < strains.columns; j += LANES)
                VECTOR_AT(squares, 0, j) += VECTOR_AT(strains, k, j) * VECTOR_AT(strains, k, j);
    }
    copy(diagonal, squares);
}

static void write_spans(const Outline *outline, Point *spans) {
    Index count = outline->reference->count;
    for (Index e = 0; e < outline->count; e++) {
        Point span = {0, 0};
        for (Index q = e * count; q < (e + 1) * count; q++) {
            span.x += outline->weights[q] * outline->normals[q].x;
            span.y += outline->weights[q] * outline->normals[q].y;
        }
        spans[e] = span;
    }
}

/* Returns whether the cell is regular. If not, its operators mean nothing. */
static int write_cell(
    Scratch scratch, const Batch *batch, const Point *vertices, const double *bends, Operators out,
    Index cell
) {
    Index count = batch->vertices, size = batch->polynomials, unknowns = batch->unknowns;
    const Reference *reference = &batch->straight;
    for (Index e = 0; e < count; e++)
        if (bends[e] != 0) reference = &batch->bent;
    Outline outline = outline_of(&scratch, reference, count, vertices, bends);
    Basis basis;
    if (!find_basis(&scratch, &outline, batch->order, &basis)) return 0;
    write_basis(&basis, out.basis, cell);
    write_spans(&outline, out.facet_spans + cell * count);

    Matrix values = evaluate(&scratch, &basis, basis.to_monomials, basis.monomials.rows);
    Matrix gradient[2], hessian[3];
    for (int i = 0; i < 2; i++) {
        gradient[i] = derivative(&scratch, &basis, basis.to_monomials, i);
        hessian[i] = derivative(&scratch, &basis, gradient[i], i);
    }
    hessian[XY] = derivative(&scratch, &basis, gradient[0], 1);

    Matrix interpolation = new_matrix(&scratch, unknowns, size);
    set_interpolation(scratch, batch, &outline, &basis, values, gradient, interpolation);
    copy(in_array(out.interpolation, cell, unknowns, size), interpolation);

    Matrix functionals = new_matrix(&scratch, unknowns, size);
    Matrix tractions = in_array(out.tractions, cell, count * 5 * reference->moments.rows, size);
    Matrix div_div = in_array(out.div_div, cell, batch->per_cell, size);
    set_functionals(
        scratch, batch, &outline, &basis, values, hessian, functionals, tractions, div_div
    );

    Matrix projector = new_matrix(&scratch, size, unknowns);
    if (!set_projector(scratch, functionals, interpolation, projector)) return 0;
    copy(in_array(out.projector, cell, size, unknowns), projector);

    Matrix curvatures = in_array(out.curvatures, cell, 3 * hessian[0].rows, size);
    Matrix diagonal = in_array(out.diagonal, cell, 1, unknowns);
    write_curvatures(scratch, batch, &basis, hessian, projector, curvatures, diagonal);
    return 1;
}

/* From a table (rows, Gauss points), whose rows are in the order of the fields. */
static Reference reference_of(const Batch *batch, const double *table, Index count) {
    Matrix deflection = in_array(table + 2 * count, 0, 4 + batch->deflection_moments, count);
    Matrix rate = rows_of(deflection, deflection.rows, deflection.rows);
    Matrix slope = rows_of(rate, rate.rows, 2 + batch->slope_moments);
    Matrix moments = rows_of(slope, slope.rows, batch->order - 1);
    return (Reference){count, table, table + count, deflection, rate, slope, moments};
}

EXPORTED int polygon_elements(
    double *memory, Index memory_size, Index cells, Index count, Index order, const double *law,
    const double *straight_table, Index straight_points, const double *bent_table,
    Index bent_points, const Point *vertices, const double *bends, const Operators *out,
    uint8_t *is_regular
) {
    jmp_buf when_full;
    if (setjmp(when_full)) return SCRATCH_IS_FULL;
    Scratch scratch = {memory, memory + memory_size, &when_full};
    Batch batch = {
        .order = order,
        .vertices = count,
        .polynomials = dimension_of(order),
        .deflection_moments = order > 3 ? order - 3 : 0,
        .slope_moments = order - 2,
        .per_cell = dimension_of(order - 4),
        .to_moments = in_array(law, 0, 3, 3),
        .to_energy_rows = in_array(law, 1, 3, 3),
    };
    batch.unknowns = first_on_edge(&batch, count) + batch.per_cell;
    batch.straight = reference_of(&batch, straight_table, straight_points);
    batch.bent = reference_of(&batch, bent_table, bent_points);
    for (Index cell = 0; cell < cells; cell++) {
        Index first = cell * count;
        is_regular[cell] = write_cell(scratch, &batch, vertices + first, bends + first, *out, cell);
    }
    return DONE;
}
