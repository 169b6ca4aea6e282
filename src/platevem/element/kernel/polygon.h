/* One polygon's edges and polynomials, as in polygon_edges.py and polynomials.py. */

#pragma once

#include "dense.h"

typedef struct {
    double x, y;
} Point;

static inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }

/* `ReferenceEdge`. The rows of each matrix take values at the Gauss points to a weighted mean. */
typedef struct {
    Index count;
    const double *points, *weights;
    Matrix deflection, deflection_rate, slope, moments;
} Reference;

typedef struct {
    double length, curvature;
    Point end_tangents[2];
} Edge;

typedef struct {
    const Reference *reference;
    Index count;
    Edge *edges;
    Point *points;  /* the Gauss points edge by edge, and then the vertices */
    Point *normals; /* at the Gauss points */
    double *weights;
} Outline;

typedef struct {
    Index degree;
    double measure, axes[2][2];
    Point centroid;
    Matrix to_monomials, from_monomials;
    Matrix monomials; /* at the outline's points */
} Basis;

/* Arrays (cells, ...) that a `Basis` and an `Element` both have. */
typedef struct {
    double *measures;
    Point *centroids;
    double *axes, *to_monomials;
} BasisArrays;

static inline Index dimension_of(Index degree) {
    return degree < 0 ? 0 : (degree + 1) * (degree + 2) / 2;
}

Outline outline_of(
    Scratch *scratch, const Reference *reference, Index count, const Point *vertices,
    const double *bends
);
/* Returns whether the monomials are independent in spite of round-off. */
int find_basis(Scratch *scratch, const Outline *outline, Index degree, Basis *basis);
void write_basis(const Basis *basis, BasisArrays out, Index cell);
/* The derivatives along an axis of polynomials, which are columns of coefficients of monomials. */
Matrix derivative(Scratch *scratch, const Basis *basis, Matrix polynomials, int axis);
/* Such polynomials at the outline's first points. */
Matrix evaluate(Scratch *scratch, const Basis *basis, Matrix polynomials, Index points);
/* The first coefficients of such polynomials in the orthonormal basis. */
Matrix in_basis(Scratch *scratch, const Basis *basis, Matrix polynomials);
