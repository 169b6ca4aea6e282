"""The L² projections of ∇u and ∇²u on a plate's cells, and integrals of higher degree there.

The derivatives of Π^Δu would not do for a term other than bending: they are not orthogonal to that
term's forces, which costs half of the order. Tensors are (xx, yy, √2 xy).
"""

from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.element.bending import UNIT_TENSORS
from platevem.element.edge import reference_edge
from platevem.element.local import Element
from platevem.element.polygon import PolygonShapes, PolygonSpace, gauss_points
from platevem.element.polygon_edges import Edges
from platevem.element.polynomials import Basis, derivatives_along, dimension_of


def plane_of(element: Element, shapes: PolygonShapes, order: int) -> PolygonSpace:
    """In the element's own basis. If that is one for all the shapes, each gets it."""
    own = element.measures, element.centroids, element.axes, element.to_monomials
    measures, centroids, axes, to_monomials = (
        np.broadcast_to(each, (len(shapes.vertices), *each.shape[1:])) for each in own
    )
    derivatives = np.linalg.inv(to_monomials) @ derivatives_along(axes, order) @ to_monomials
    basis = Basis(order, measures, centroids, axes, to_monomials, derivatives)
    reference = reference_edge(order, gauss_points(order, shapes.bends.any()))
    edges = Edges.of(shapes.vertices, shapes.bends, reference)
    return PolygonSpace(shapes.vertices, edges, basis, basis.at(edges.points))


class Derivatives:
    """Those of Π⁰u, plus what the edges tell of u - Π⁰u. So they are exact for polynomials."""

    def __init__(self, element: Element, plane: PolygonSpace) -> None:
        self._element, self._plane, self._values = element, plane, element.l2_projector()
        self._terms = [dimension_of(plane.basis.degree - less, 2) for less in range(3)]

    @cached_property
    def slopes(self) -> Array:
        """(cells, 2, polynomials to degree k - 1, unknowns)"""
        of_values = self._plane.basis.derivatives[:, :, : self._terms[1]] @ self._values
        return of_values.swapaxes(0, 1) + self._slopes_left

    @cached_property
    def curvatures(self) -> Array:
        """(cells, 3, polynomials to degree k - 2, unknowns)"""
        element, basis, edges = self._element, self._plane.basis, self._plane.edges
        if element.hessians is not None:
            return element.hessians @ element.projector[:, None]
        lower, normals = self._terms[2], as_vectors(edges.normals)
        pulls = np.einsum("kij,...j->...ki", UNIT_TENSORS, normals)
        bending, twisting = (
            pulls @ v[..., None] for v in (normals, as_vectors(1j * edges.normals))
        )
        on_edges = self._work_on_rest(0 * bending, twisting, bending, lower)
        by_parts = basis.derivatives[..., : self._terms[1], :lower].swapaxes(2, 3)
        by_parts = by_parts[:, None] @ self._slopes_left.swapaxes(0, 1)
        in_cells = basis.hessians() @ self._values - by_parts
        return np.einsum("kij,ijcpu->ckpu", UNIT_TENSORS, in_cells) + on_edges

    @cached_property
    def _slopes_left(self) -> Array:
        normals = as_vectors(self._plane.edges.normals)[..., None]
        return self._work_on_rest(normals, 0 * normals, 0 * normals, self._terms[1])

    def _work_on_rest(self, force: Array, twisting: Array, bending: Array, terms: int) -> Array:
        """Over the area, for loads (cells, edges, points, components, 1) times each polynomial."""
        plane, values = self._plane, self._plane.values[..., None, :terms]
        loads = (
            (load * values).reshape(*values.shape[:3], -1) for load in (force, twisting, bending)
        )
        work = plane.edges.work(*loads) / plane.basis.measures[:, None, None]
        fitted = self._element.interpolation[:, : work.shape[2], : self._terms[0]] @ self._values
        work = work @ (np.eye(*fitted.shape[1:]) - fitted)
        return work.reshape(len(work), force.shape[3], terms, -1)


def area_rule(plane: PolygonSpace, shapes: PolygonShapes) -> tuple[Array, Array]:
    """For means of degree 3k - 4: weights (cells, points), and there the basis to degree k - 1.

    Each cell is a fan of triangles round its centroid, which may count negative.
    """
    basis, order = plane.basis, plane.basis.degree
    count = (3 * order - 1) // 2
    along = reference_edge(order, count + gauss_points(0, shapes.bends.any()) - 1)
    edges, (radii, weights) = Edges.of(shapes.vertices, shapes.bends, along), leggauss(count)
    rays, radii = edges.points - basis.centroids[:, None, None], (1 + radii) / 2
    fluxes = edges.weights * (rays * as_vectors(edges.normals)).sum(axis=3)
    weights = (fluxes[..., None] * radii * weights / 2).reshape(len(rays), -1)
    points = basis.centroids[:, None, None, None] + rays[..., None, :] * radii[:, None]
    values = basis.at(points.reshape(len(rays), -1, 2))[..., : dimension_of(order - 1, 2)]
    return weights / basis.measures[:, None], values
