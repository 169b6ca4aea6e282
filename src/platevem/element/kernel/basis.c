/* A polygon's outline, and the orthonormal polynomials that quadrature on it gives. */

#include "polygon.h"

static double sinc(double angle) { return angle == 0 ? 1 : sin(angle) / angle; }

static Point turned(Point p, double angle, double stretch) {
    double c = angle == 0 ? stretch : stretch * cos(angle),
           s = angle == 0 ? 0 : stretch * sin(angle);
    return (Point){c * p.x - s * p.y, s * p.x + c * p.y};
}

Outline outline_of(
    Scratch *scratch, const Reference *reference, Index count, const Point *vertices,
    const double *bends
) {
    Index points = count * reference->count;
    Outline outline = {.reference = reference, .count = count};
    outline.edges = (Edge *)new_numbers(scratch, count * sizeof(Edge) / sizeof(double));
    outline.points = (Point *)new_numbers(scratch, 2 * (points + count));
    outline.normals = (Point *)new_numbers(scratch, 2 * points);
    outline.weights = new_numbers(scratch, points);
    for (Index e = 0; e < count; e++) {
        Point start = vertices[e], end = vertices[(e + 1) % count];
        Point chord = {end.x - start.x, end.y - start.y};
        double half = bends[e] / 2, span = hypot(chord.x, chord.y), stretch = 1 / sinc(half);
        double length = span * stretch;
        Point along = {chord.x / span, chord.y / span}, outward = {along.y, -along.x};
        outline.edges[e] =
            (Edge){length, bends[e] / length, {turned(along, -half, 1), turned(along, half, 1)}};
        outline.points[points + e] = start;
        for (Index q = 0; q < reference->count; q++) {
            Index at = e * reference->count + q;
            double t = reference->points[q], share = (1 + t) / 2;
            Point step = turned(chord, (share - 1) * half, share * sinc(share * half) * stretch);
            outline.points[at] = (Point){start.x + step.x, start.y + step.y};
            outline.normals[at] = turned(outward, t * half, 1);
            outline.weights[at] = length * reference->weights[q];
        }
    }
    return outline;
}

/* The measure, the centroid and the axes. All integrals here come from Euler's identity. */
static int find_frame(const Outline *outline, Basis *basis) {
    double one = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (Index q = 0; q < outline->count * outline->reference->count; q++) {
        Point p = outline->points[q];
        double flux = dot(p, outline->normals[q]) * outline->weights[q];
        one += flux;
        x += flux * p.x, y += flux * p.y;
        xx += flux * p.x * p.x, xy += flux * p.x * p.y, yy += flux * p.y * p.y;
    }
    double measure = basis->measure = one / 2;
    Point c = basis->centroid = (Point){x / 3 / measure, y / 3 / measure};
    /* The Cholesky factor of the inertia. */
    double first = sqrt(xx / 4 / measure - c.x * c.x);
    double mixed = (xy / 4 / measure - c.x * c.y) / first;
    double second = sqrt(yy / 4 / measure - c.y * c.y - mixed * mixed);
    basis->axes[0][0] = 0.5 / first, basis->axes[0][1] = -0.5 * mixed / (first * second);
    basis->axes[1][0] = 0, basis->axes[1][1] = 0.5 / second;
    return first > 0 && second > 0;
}

static inline Point centred(const Basis *basis, Point p) {
    return (Point){p.x - basis->centroid.x, p.y - basis->centroid.y};
}

static Matrix monomials_at(Scratch *scratch, const Basis *basis, const Point *points, Index count) {
    Matrix monomials = new_matrix(scratch, count, dimension_of(basis->degree));
    for (Index q = 0; q < count; q++) {
        Point p = centred(basis, points[q]);
        double x = p.x * basis->axes[0][0], y = p.x * basis->axes[0][1] + p.y * basis->axes[1][1];
        double *lower = &AT(monomials, q, 0);
        *lower = 1;
        for (Index degree = 1; degree <= basis->degree; lower += degree++) {
            for (Index j = 0; j < degree; j++) lower[degree + j] = x * lower[j];
            lower[2 * degree] = y * lower[degree - 1];
        }
    }
    return monomials;
}

VECTORISED static void set_gram(
    Scratch scratch, const Outline *outline, const Basis *basis, Matrix gram
) {
    Matrix weighted = new_matrix(&scratch, outline->count * outline->reference->count, gram.rows);
    for (Index q = 0; q < weighted.rows; q++) {
        double flux = dot(centred(basis, outline->points[q]), outline->normals[q]);
        set_row(weighted, q, flux * outline->weights[q] / basis->measure, basis->monomials, q);
    }
    set_upper_product(zeroed(gram), transposed(weighted), basis->monomials);
    Matrix degrees = new_matrix(&scratch, 1, gram.rows);
    for (Index degree = 0, j = 0; degree <= basis->degree; degree++)
        while (j < dimension_of(degree)) AT(degrees, 0, j++) = degree;
    for (Index i = 0; i < gram.rows; i++)
        for (Index j = i / LANES * LANES; j < gram.rows; j += LANES)
            VECTOR_AT(gram, i, j) /= 2 + AT(degrees, 0, i) + VECTOR_AT(degrees, 0, j);
}

int find_basis(Scratch *scratch, const Outline *outline, Index degree, Basis *basis) {
    Index size = dimension_of(degree), points = outline->count * (outline->reference->count + 1);
    basis->degree = degree;
    if (!find_frame(outline, basis)) return 0;
    basis->monomials = monomials_at(scratch, basis, outline->points, points);
    basis->from_monomials = new_matrix(scratch, size, size);
    set_gram(*scratch, outline, basis, basis->from_monomials);
    if (!cholesky(basis->from_monomials)) return 0;
    basis->to_monomials = new_identity(scratch, size);
    solve_upper(basis->from_monomials, basis->to_monomials);
    return 1;
}

VECTORISED Matrix derivative(Scratch *scratch, const Basis *basis, Matrix polynomials, int axis) {
    Index top = 0; /* their degree */
    while (dimension_of(top) < polynomials.rows) top++;
    Matrix result = new_matrix(scratch, dimension_of(top - 1), polynomials.columns);
    const double *rates = basis->axes[axis];
    /* Row i is the monomial ξ^(degree - j) η^j. */
    for (Index degree = 0, i = 0; degree < top; degree++)
        for (Index j = 0; j <= degree; j++, i++) {
            set_row(result, i, (degree - j + 1) * rates[0], polynomials, i + degree + 1);
            add_row(result, i, (j + 1) * rates[1], polynomials, i + degree + 2);
        }
    return result;
}

Matrix evaluate(Scratch *scratch, const Basis *basis, Matrix polynomials, Index points) {
    Matrix monomials = columns_of(rows_of(basis->monomials, 0, points), 0, polynomials.rows);
    return new_product(scratch, monomials, polynomials);
}

Matrix in_basis(Scratch *scratch, const Basis *basis, Matrix polynomials) {
    Matrix change =
        columns_of(rows_of(basis->from_monomials, 0, polynomials.rows), 0, polynomials.rows);
    return new_product(scratch, change, polynomials);
}

void write_basis(const Basis *basis, BasisArrays out, Index cell) {
    Index size = basis->to_monomials.rows;
    out.measures[cell] = basis->measure;
    out.centroids[cell] = basis->centroid;
    memcpy(out.axes + 4 * cell, basis->axes, sizeof basis->axes);
    copy(in_array(out.to_monomials, cell, size, size), basis->to_monomials);
}

/* `PolygonShapes.basis`. The table starts with Gauss's points and weights, and the derivatives
 * must be 0. */
EXPORTED int polygon_bases(
    double *memory, Index memory_size, Index cells, Index count, Index degree, const double *table,
    Index points, const Point *vertices, const double *bends, const BasisArrays *out,
    double *derivatives, uint8_t *is_regular
) {
    jmp_buf when_full;
    if (setjmp(when_full)) return SCRATCH_IS_FULL;
    Reference reference = {.count = points, .points = table, .weights = table + points};
    for (Index cell = 0; cell < cells; cell++) {
        Scratch scratch = {memory, memory + memory_size, &when_full};
        Index first = cell * count, size = dimension_of(degree);
        Outline outline = outline_of(&scratch, &reference, count, vertices + first, bends + first);
        Basis basis;
        is_regular[cell] = find_basis(&scratch, &outline, degree, &basis);
        if (!is_regular[cell]) continue;
        write_basis(&basis, *out, cell);
        for (int axis = 0; axis < 2; axis++) {
            Matrix rates = derivative(&scratch, &basis, basis.to_monomials, axis);
            Matrix all = in_array(derivatives, axis * cells + cell, size, size);
            copy(rows_of(all, 0, rates.rows), in_basis(&scratch, &basis, rates));
        }
    }
    return DONE;
}
