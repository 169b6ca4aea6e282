"""T-junctions: nodes that lie on an edge of a cell that does not list them."""

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.geometry.primitives.search import unpaired
from platevem.geometry.primitives.vectors import dot, fraction_along, near_segments, norm, step_onto
from platevem.geometry.repair.facets import Facets

OPPOSED = -0.99  # edges run along each other, in opposite ways, if their cosine is below this
PROJECTIONS = 8  # repeated, since a node may hang on an edge whose ends hang too


def hanging_nodes(
    points: Array, offsets: Array, corner_sites: Array, tolerances: Array
) -> tuple[Array, Array]:
    """Find the hanging nodes, and move them onto their edges by changing `points`.

    Returns the edge and the site of each, sorted by edge and then along it. An edge has the index
    of the corner that starts it.
    """
    facets = Facets.of_polygons(offsets, corner_sites)
    edges = np.flatnonzero(unpaired(facets.keys()))
    sites = facets.nodes.reshape(-1, 2)[edges]
    starts, ends = points[sites.T]
    tangents = (ends - starts) / norm(ends - starts)[:, None]
    edge, other = near_segments(starts, ends)
    along = dot(tangents[edge], tangents[other]) < OPPOSED
    along &= facets.cells[edges[edge]] != facets.cells[edges[other]]
    keys = np.unique(edge[along, None] * len(points) + sites[other[along]])
    edge, site = np.divmod(keys, len(points))

    fractions = fraction_along(points[site], starts[edge], ends[edge])
    on_edge = norm(step_onto(points[site], starts[edge], ends[edge])) <= tolerances[site]
    hangs = on_edge & (fractions > 0) & (fractions < 1) & (site[:, None] != sites[edge]).all(axis=1)
    order = np.lexsort((fractions[hangs], edge[hangs]))
    edge, site = edge[hangs][order], site[hangs][order]
    for _ in range(PROJECTIONS if len(site) else 0):
        points[site] += step_onto(points[site], *points[sites[edge].T])
    return edges[edge], site


def insert_nodes(
    offsets: Array, nodes: Array, edges: Array, added: Array
) -> tuple[Array, Array, Array]:
    """Polygons with nodes added on edges: offsets, nodes, and the old edge of each new one."""
    counts = 1 + np.bincount(edges, minlength=len(nodes))
    parents = np.repeat(np.arange(len(nodes)), counts)
    return offsets_of(counts)[offsets], np.insert(nodes, edges + 1, added), parents
