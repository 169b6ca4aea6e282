"""Decides which cells are joined: seams are closed, and slits stay open.

A cut is a connected set of pairs of facets that coincide but do not share their nodes. It is a slit
if the file has duplicated nodes along it and the cells on its two sides are connected some other
way. A cut between patches that nothing else connects is a seam.
"""

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets
from platevem.geometry.wording import at, counted, node_name, pinch_note, seam_note, slit_note
from platevem.grouping import components


class Gluing:
    """How the cells are joined, and the vertices that result."""

    def __init__(
        self, raw: RawMesh, facets: Facets, sites: Array, pairs: Array, notes: list[str]
    ) -> None:
        """Join the cells across all `pairs` of coincident facets, except those in slits.

        Nodes from `len(raw.points)` on are the copies of hanging nodes that T-junctions add.
        """
        is_slit = np.zeros(pairs.shape[1], dtype=bool)
        if not raw.unconnected and (sites[facets.nodes] != facets.nodes).any():
            is_slit = _slits(raw, facets, sites, pairs, notes)
        self.joined = pairs[:, ~is_slit]  # (2, pairs) the facets between two cells
        self.boundary = _facets_not_in(facets, self.joined)  # the other facets
        self.slit = pairs[:, is_slit].ravel()  # those of them that face another across a slit
        self.pieces = _pieces(facets, self.joined)  # (cells,) the connected component of each
        # The vertex for each entry of `Facets.nodes`, and the site at which each vertex lies.
        self.vertices, self.vertex_sites = _fan_vertices(facets, sites, self.joined, self.boundary)
        shared = np.flatnonzero(np.bincount(self.vertex_sites) > 1)
        if len(pinched := np.setdiff1d(shared, sites[facets.take(self.slit).nodes])):
            text = (
                f"Separated cells that only touch, at {counted(len(pinched), 'node')}, "
                f"first at {node_name(raw, pinched[0])}."
            )
            notes.append(pinch_note(text))


def _facets_not_in(facets: Facets, pairs: Array) -> Array:
    return np.flatnonzero(np.bincount(pairs.ravel(), minlength=len(facets.cells)) == 0)


def _pieces(facets: Facets, pairs: Array) -> Array:
    """The connected component of each cell, if cells are joined across these pairs alone."""
    return components(facets.cells[-1] + 1, *facets.cells[pairs])


def _facing_entries(facets: Facets, sites: Array, pairs: Array) -> tuple[Array, Array]:
    """The nodes (2, entries) that face each other in the pairs, and the pair of each entry."""
    sides = [facets.take(side) for side in pairs]
    pair = row_of_entry(sides[0].offsets)
    return np.array([side.nodes[np.lexsort((sites[side.nodes], pair))] for side in sides]), pair


def _slits(raw: RawMesh, facets: Facets, sites: Array, pairs: Array, notes: list[str]) -> Array:
    """Whether each pair lies in a slit."""
    count = pairs.shape[1]
    apart = np.flatnonzero(np.not_equal(*facets.keys()[pairs]))
    nodes, pair = _facing_entries(facets, sites, pairs[:, apart])
    differ = nodes[0] != nodes[1]
    nodes, pair = nodes[:, differ], apart[pair[differ]]
    cuts = components(count + len(sites), pair, count + sites[nodes[0]])[:count]
    in_file = (nodes < len(raw.points)).all(axis=0)
    nodes, pair = nodes[:, in_file], pair[in_file]

    is_detached = _detached(facets, sites, pairs, nodes, cuts[pair])
    maybe_slit = np.isin(cuts, cuts[pair[~is_detached]])
    patches = _pieces(facets, pairs[:, ~maybe_slit])
    is_slit = maybe_slit & np.equal(*patches[facets.cells[pairs]])

    merged = np.unique(nodes[:, ~is_slit[pair]])
    if len(merged := merged[sites[merged] != merged]):
        text = (
            f"Merged {counted(len(merged), 'duplicated node')}, first {node_name(raw, merged[0])}, "
            "as a seam: if a slit was meant there, it is now closed."
        )
        notes.append(seam_note(text))
    if is_slit.any():
        first = facets.take(pairs[0, is_slit & (cuts == cuts[is_slit].min())])
        points = raw.points[sites[first.nodes]]
        along = points[:, np.ptp(points, axis=0).argmax()]
        text = (
            f"Kept {counted(len(np.unique(cuts[is_slit])), 'slit')} open, where nodes are "
            f"duplicated along a cut, first from {at(points[along.argmin()])} to "
            f"{at(points[along.argmax()])}: merge those nodes if the cut is not meant."
        )
        notes.append(slit_note(text))
    return is_slit


def _detached(facets: Facets, sites: Array, pairs: Array, nodes: Array, cuts: Array) -> Array:
    """Whether each pair of duplicated nodes only detaches one corner of one interior cell.

    Such a pair is a flaw in the file, not a slit. `nodes` is (2, pairs), with the cut of each pair
    in `cuts`.
    """
    node_sites = sites[nodes[0]]
    cut_of_site = np.unique(cuts * len(sites) + node_sites) // len(sites)
    alone = np.bincount(cut_of_site)[cuts] == 1
    cells = facets.cells[row_of_entry(facets.offsets)]
    some_cell = np.zeros(len(sites), dtype=np.int64)
    some_cell[facets.nodes] = cells
    shared = np.bincount(facets.nodes, cells != some_cell[facets.nodes], len(sites)) > 0
    exposed = np.isin(node_sites, sites[facets.take(_facets_not_in(facets, pairs)).nodes])
    return alone & ~exposed & ~shared[nodes].all(axis=0)


def _fan_vertices(
    facets: Facets, sites: Array, joined: Array, boundary: Array
) -> tuple[Array, Array]:
    """Make one vertex for each fan: a set of cells around a site that are joined by facets.

    A site has several fans on a slit, or where cells only touch. Returns the vertex of each entry
    of `facets.nodes`, and the site of each vertex.
    """
    node_sites = sites[facets.nodes]
    exposed = np.zeros(len(sites), dtype=bool)
    exposed[sites[facets.take(boundary).nodes]] = True
    entries = np.flatnonzero(exposed[node_sites])  # only the boundary can have several fans
    facet = np.searchsorted(facets.offsets, entries, side="right") - 1
    shared_facet = np.arange(len(facets.cells))
    shared_facet[joined[1]] = joined[0]
    in_cell, in_facet = (
        np.unique(owner * len(sites) + node_sites[entries], return_inverse=True)[1]
        for owner in (facets.cells[facet], shared_facet[facet])
    )
    fans = components(2 * len(entries), in_cell, len(entries) + in_facet)[in_cell]

    # The first fan of a site takes its number, so that a clean mesh keeps its numbering.
    fan_sites = node_sites[entries][np.unique(fans, return_index=True)[1]]
    numbers = len(sites) + np.arange(len(fan_sites))
    first = np.unique(fan_sites, return_index=True)[1]
    numbers[first] = fan_sites[first]
    node_sites[entries] = numbers[fans]
    in_use = np.bincount(node_sites, minlength=len(sites) + len(fan_sites)) > 0
    return (np.cumsum(in_use) - 1)[node_sites], np.r_[np.arange(len(sites)), fan_sites][in_use]
