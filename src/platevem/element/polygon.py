"""The C¹ virtual element of order k ≥ 2 on polygons, whose edges may be circular arcs."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element import kernel
from platevem.element.arcs import as_vectors
from platevem.element.bending import BendingLaw
from platevem.element.edge import reference_edge
from platevem.element.kernel.polygons import compiled_basis, compiled_element
from platevem.element.layout import Counts, Layout
from platevem.element.local import Element, complete_element, div_div_of, vertex_interpolation
from platevem.element.polygon_edges import Edges, Loads, deviator_of
from platevem.element.polynomials import Basis, orthonormal_basis

_EXTRA_POINTS_ON_ARCS = 10


@dataclass(frozen=True)
class PolygonShapes:
    """Counter-clockwise polygons. Edge i runs from vertex i to the next."""

    vertices: Array  # (cells, vertices, 2)
    bends: Array  # (cells, vertices)

    @property
    def counts(self) -> Counts:
        return Counts(self.vertices.shape[1], self.vertices.shape[1])

    def __getitem__(self, cells: Array | slice) -> "PolygonShapes":
        return PolygonShapes(self.vertices[cells], self.bends[cells])

    def basis(self, degree: int) -> Basis:
        points = gauss_points(degree, self.bends.any())
        if kernel.is_on() and (basis := compiled_basis(self.vertices, self.bends, degree, points)):
            return basis
        return PolygonSpace.of(self, degree).basis

    def element(self, order: int, law: BendingLaw) -> Element:
        if not kernel.is_on():
            return _element_by_numpy(self, order, law)
        rules = gauss_points(order, False), gauss_points(order, True)
        element, is_regular = compiled_element(self.vertices, self.bends, order, law, *rules)
        if not is_regular.all():  # only NumPy's Cholesky copes with a cell that is thin and bent
            for name, rows in vars(_element_by_numpy(self[~is_regular], order, law)).items():
                if rows is not None:
                    getattr(element, name)[~is_regular] = rows
        return element


@dataclass(frozen=True)
class PolygonSpace:
    """What Π^Δ is made from, on cells of a plate or on faces of polyhedra."""

    vertices: Array
    edges: Edges
    basis: Basis
    values: Array  # (cells, edges, points, polynomials)

    @staticmethod
    def of(shapes: PolygonShapes, order: int) -> "PolygonSpace":
        reference = reference_edge(order, gauss_points(order, shapes.bends.any()))
        edges = Edges.of(shapes.vertices, shapes.bends, reference)
        cells = len(shapes.vertices)
        weighted_normals = as_vectors(edges.normals * edges.weights).reshape(cells, -1, 2)
        basis = orthonormal_basis(edges.points.reshape(cells, -1, 2), weighted_normals, order)
        return PolygonSpace(shapes.vertices, edges, basis, basis.at(edges.points))

    def functionals(self, hessians: Array, law: BendingLaw) -> tuple[Loads, Array]:
        """The polynomials' loads, and the right-hand sides for `projector_of`."""
        basis, edges = self.basis, self.edges
        moments = law.moments(hessians)
        loads = loads_of(basis, moments, self.values, edges)
        # a_K(p, v) = ∫ div div M v + ∮ (Mₙₙ ∂ₙv + Mₙₜ ∂ₜv - Qₙ v). Affine p take ∮ p v instead.
        force = -loads.shear
        force[..., :3] = self.values[..., :3]
        in_cell = div_div_of(basis, hessians, moments).swapaxes(1, 2)
        in_cell = basis.measures[:, None, None] * in_cell
        return loads, np.dstack([edges.work(force, loads.twisting, loads.bending), in_cell])

    def normal_slopes(self) -> Array:
        """∂ₙ of the polynomials, in the shape of `values`."""
        polynomials = np.eye(self.values.shape[-1])[None]
        return _slopes(self.basis, self.values, polynomials, self.edges.normals)

    def interpolation(self) -> Array:
        """(cells, unknowns, polynomials): the unknowns of each basis polynomial."""
        layout, polynomials = Layout(2, self.basis.degree), self.values.shape[-1]
        rows = [vertex_interpolation(self.basis, self.vertices)]
        if layout.per_facet:
            rows.append(self.edges.unknowns(self.values, self.normal_slopes(), layout.order))
        rows.append(np.tile(np.eye(layout.per_cell, polynomials), (len(self.vertices), 1, 1)))
        return np.concatenate(rows, axis=1)


def loads_of(basis: Basis, moments: Array, values: Array, edges: Edges) -> Loads:
    """The loads of polynomial `moments`, from the `values` of the basis on the edges."""
    deviator, terms = deviator_of(moments), moments.shape[3]
    divergence = (basis.derivatives[..., :terms, :terms] @ moments).sum(axis=1)
    return Loads.of(
        edges,
        mean=_evaluate(values, np.trace(moments) / 2),
        deviator=_evaluate(values, deviator),
        rate=_slopes(basis, values, deviator, 1j * edges.normals),
        divergence=_evaluate(values, divergence[0] + 1j * divergence[1]),
    )


def _element_by_numpy(shapes: PolygonShapes, order: int, law: BendingLaw) -> Element:
    space = PolygonSpace.of(shapes, order)
    edges, hessians = space.edges, space.basis.hessians()
    loads, functionals = space.functionals(hessians, law)
    operators = space.interpolation(), functionals, loads.tractions(edges), edges.spans
    return complete_element(space.basis, shapes.vertices, shapes.counts, law, hessians, *operators)


def gauss_points(order: int, has_arcs: bool) -> int:
    return order + 1 + _EXTRA_POINTS_ON_ARCS * int(has_arcs)


def _evaluate(values: Array, coefficients: Array) -> Array:
    """Polynomials (cells, leading basis functions, polynomials) at the edges' points."""
    listed = values.reshape(len(values), -1, values.shape[-1])[..., : coefficients.shape[1]]
    # Real and imaginary parts side by side: NumPy would make the values complex too.
    products = listed @ np.ascontiguousarray(coefficients).view(float)
    return products.view(coefficients.dtype).reshape(*values.shape[:-1], -1)


def _slopes(basis: Basis, values: Array, coefficients: Array, directions: Array) -> Array:
    """The derivative of such polynomials along a direction at each point."""
    terms = coefficients.shape[1]
    if terms == 1:
        return np.zeros((*values.shape[:-1], coefficients.shape[2]))
    along_x, along_y = basis.derivatives[:, :, :terms, :terms] @ coefficients
    x, y = directions.real[..., None], directions.imag[..., None]
    return x * _evaluate(values, along_x) + y * _evaluate(values, along_y)
