"""Nodes and facets that lie in the same place.

Cells meet where their facets have the same sites, whatever nodes the file uses for them.
"""

import numpy as np

from platevem.arrays import Array, next_in_row
from platevem.errors import InputError
from platevem.geometry.primitives.search import clusters, equal_pairs, unpaired
from platevem.geometry.primitives.tolerances import NOISE, node_tolerances
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets
from platevem.geometry.wording import listed, node_name, overlap
from platevem.grouping import lowest_linked


def collapsed_nodes(points: Array, offsets: Array, nodes: Array, tolerance: float) -> Array:
    """For each node, the lowest node that is joined to it by edges of negligible length."""
    ends = nodes[next_in_row(offsets)]
    lengths = norm(points[ends] - points[nodes])
    perimeters = np.repeat(np.add.reduceat(lengths, offsets[:-1]), np.diff(offsets))
    degenerate = lengths <= np.minimum(tolerance, NOISE * perimeters)
    return lowest_linked(len(points), nodes[degenerate], ends[degenerate])


def find_sites(points: Array, facets: Facets, tolerance: float) -> tuple[Array, Array]:
    """The site of each node, and the tolerance at each node.

    Only the nodes of facets that no second cell shares are compared.
    """
    ends = facets.nodes[next_in_row(facets.offsets)]
    tolerances = node_tolerances(points, facets.nodes, ends, tolerance)
    exposed = np.unique(facets.take(np.flatnonzero(unpaired(facets.keys()))).nodes)
    sites = np.arange(len(points))
    sites[exposed] = exposed[clusters(points[exposed], tolerances[exposed])]
    return sites, tolerances


def facing_pairs(raw: RawMesh, facets: Facets, sites: Array, directions: Array) -> Array:
    """The pairs (2, pairs) of facets that have the same sites.

    `directions` holds edge vectors in 2D and outward normals in 3D. Those of a pair must be
    opposed, or both cells lie on the same side. That is an error, as is a facet of three cells.
    """
    keys = facets.keys(sites)
    pairs = np.array(equal_pairs(keys))

    def name(facet: np.integer) -> str:
        nodes = sites[facets.take(np.array([facet])).nodes]
        kind = "edge between" if len(nodes) == 2 else "face with"
        return f"the {kind} {listed(node_name(raw, node) for node in nodes[:3])}"

    if (crowded := np.bincount(pairs.ravel(), minlength=1) > 1).any():
        cells = facets.cells[keys == keys[crowded.argmax()]]
        raise InputError(
            f"{name(crowded.argmax())} belongs to {len(cells)} cells, and two is the most: "
            f"some of {overlap(raw, *cells[:4])}"
        )
    if (alike := np.einsum("fi,fi->f", *directions[pairs]) > 0).any():
        pair = pairs[:, alike.argmax()]
        raise InputError(
            f"{overlap(raw, *facets.cells[pair])}: both lie on one side of {name(pair[0])}, "
            "so one is repeated or folded over"
        )
    return pairs
