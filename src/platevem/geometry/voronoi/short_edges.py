"""Collapses the short edges of a polygon mesh without changing its outline."""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.primitives.search import unpaired
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets, without_repeats

INNER, ON_BOUNDARY, CORNER = range(3)  # when two nodes merge, the one of higher kind stays put
ROUNDS = 4


def without_short_edges(mesh: RawMesh, corner_count: int, shortest: float) -> RawMesh:
    """The mesh with edges below `shortest` collapsed where possible, and without unused points.

    The first `corner_count` points are the outline's corners, which do not move.
    """
    points, offsets, nodes = mesh.points.copy(), mesh.offsets, mesh.vertices
    for _ in range(ROUNDS):
        edges = Facets.of_polygons(offsets, nodes)
        ends, outer = edges.nodes.reshape(-1, 2), unpaired(edges.keys())
        priority = np.full(len(points), INNER)
        priority[ends[outer]] = ON_BOUNDARY
        priority[:corner_count] = CORNER
        lengths = norm(points[ends[:, 0]] - points[ends[:, 1]])
        # Keep the edges whose collapse would change the outline, and the edges of triangles.
        lengths[priority[ends].min(axis=1) > np.where(outer, ON_BOUNDARY, INNER)] = np.inf
        lengths[np.isin(edges.keys(), edges.keys()[np.diff(offsets)[edges.cells] < 4])] = np.inf
        chosen = ends[(lengths < shortest) & _shortest_nearby(edges, lengths, len(points))]
        first, second = np.unique(np.sort(chosen), axis=0).T
        share = (1 + np.sign(priority[second] - priority[first]))[:, None] / 2
        points[first] = (1 - share) * points[first] + share * points[second]
        merged = np.arange(len(points))
        merged[second] = first
        offsets, kept = without_repeats(offsets, merged[nodes])
        nodes = merged[nodes[kept]]
    used, nodes = np.unique(nodes, return_inverse=True)
    return RawMesh(points[used], offsets, nodes)


def _shortest_nearby(edges: Facets, lengths: Array, node_count: int) -> Array:
    """Whether each edge is the shortest in all the cells at its ends.

    Collapsing only such edges keeps a cell from losing two at once.
    """
    in_cell = np.minimum.reduceat(lengths, np.flatnonzero(np.diff(edges.cells, prepend=-1)))
    at_node = np.full(node_count, np.inf)
    np.minimum.at(at_node, edges.nodes[::2], in_cell[edges.cells])
    return lengths <= at_node[edges.nodes].reshape(-1, 2).min(axis=1)
