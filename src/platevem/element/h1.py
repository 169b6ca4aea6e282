"""The enhanced H¹ virtual space of order k - 1 on polygons, beside the C¹ space of order k.

It serves ∂ₙu on the faces of polyhedra, and a plate's shifts in its plane. Its unknowns are the
values at the vertices, k - 2 means along each edge, and the means in the cell to degree k - 3.
"""

from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.element.polygon import PolygonSpace
from platevem.element.polynomials import dimension_of


class Projections(NamedTuple):
    gradients: Array  # (2, cells, polynomials to degree k - 2, unknowns): Π⁰∇g
    projector: Array  # (cells, polynomials to degree k - 1, unknowns): Π^∇


def h1_projections(
    plane: PolygonSpace, shares: Array, metric: Array, is_vector: bool = False
) -> Projections:
    """Π^∇ has ∫ ∇q·`metric` ∇(g - Π^∇g) = 0, and keeps the mean on edges with these `shares`.

    If g `is_vector`, it is complex. Its polynomial on an edge is then that of conj(n) g, whose
    parts are the components across the edge and along it.
    """
    basis, edges = plane.basis, plane.edges
    terms, lower, own = (dimension_of(basis.degree - less, 2) for less in (1, 2, 3))
    normals = as_vectors(edges.normals * edges.weights) / basis.measures[:, None, None, None]
    loads = normals[..., None] * plane.values[..., None, :lower]
    means = np.broadcast_to(shares * edges.reference.weights, loads.shape[:3])
    loads = np.concatenate([loads.reshape(*means.shape, -1), means[..., None]], axis=3)
    on_edges = edges.reference.slope.T @ (loads * edges.normals[..., None] if is_vector else loads)
    if is_vector:
        on_edges[:, :, :2] *= 1j * edges.end_tangents.conj()[..., None]
    on_vertices = on_edges[:, :, 0] + np.roll(on_edges[:, :, 1], 1, axis=1)
    on_edges = on_edges[:, :, 2:].reshape(len(loads), -1, loads.shape[3])
    rows = np.pad(np.hstack([on_vertices, on_edges]).swapaxes(1, 2), [(0, 0), (0, 0), (0, own)])

    gradients = rows[:, :-1].reshape(len(rows), 2, lower, -1).swapaxes(0, 1)
    derivatives = basis.derivatives[..., :lower, :terms]
    gradients[..., rows.shape[2] - own :] = -derivatives[..., :own, :lower].swapaxes(2, 3)
    tests = np.einsum("cij,jcpq->icqp", metric, derivatives)
    gram, functionals = (tests @ derivatives).sum(axis=0), (tests @ gradients).sum(axis=0)
    gram[:, 0] = np.einsum("cep,cepq->cq", means, plane.values[..., :terms])
    functionals[:, 0] = rows[:, -1]
    return Projections(gradients, np.linalg.inv(gram) @ functionals)
