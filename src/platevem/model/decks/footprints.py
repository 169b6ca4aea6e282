"""Where a rig stands on the plate. A hole that it spans gets a *plug* of cells without mass."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, joined, row_of_entry
from platevem.geometry.primitives.vectors import cross
from platevem.geometry.wording import node_name
from platevem.grouping import components, members_by_label
from platevem.model.decks.rigs import Rig
from platevem.model.decks.surface import Surface

PLUGS = "deck: plugs"
_AT_NODE = 1e-3  # of the footprint's size


@dataclass(frozen=True)
class Footprint:
    cells: Array
    holes: list[Array]  # each as rows of the surface's rim
    middle: Array  # (2,)
    area: float


def footprint_of(surface: Surface, rig: Rig) -> Footprint | None:
    """None if it stands on feet, as pins do unless they surround a node with cells."""
    mesh, is_tied = surface.mesh, np.isin(np.arange(len(surface.points)), rig.feet)
    is_covered = surface.cells_among(is_tied)
    if len(rig.pinned) and not surface.nodes_within(is_covered).any():
        return None
    holes = _holes(surface, np.isin(np.arange(len(is_tied)), rig.welded))
    rims = surface.rim[joined(holes)]
    if not is_covered.any() and not holes:
        edges = surface.edges_among(is_tied)[0]
        for node in np.flatnonzero(np.bincount(edges.ravel()) > 1)[:1]:
            place = node_name(mesh, node)
            raise rig.card.refusal(f"ties the slopes along a row of nodes, as at {place}")
        return None
    corners = is_covered[row_of_entry(mesh.offsets)]
    inside = np.union1d(mesh.vertices[corners], rims[:, 0])
    for node in np.setdiff1d(np.intersect1d(rig.feet, mesh.vertices), inside)[:1]:
        if len(rig.pinned):
            return None
        raise rig.card.refusal(f"ties both an area and nodes beside it, as {node_name(mesh, node)}")
    # The triangles from the origin to each edge sum to the areas and their first moments.
    signs = np.append(
        np.sign(surface.areas)[row_of_entry(mesh.offsets)[corners]], -np.ones(len(rims))
    )
    starts, ends = surface.points[np.vstack([surface.edges[corners], rims[:, :2]]).T]
    areas = signs * cross(starts, ends) / 2
    middle = areas @ (starts + ends) / 3 / areas.sum()
    return Footprint(np.flatnonzero(is_covered), holes, middle, float(areas.sum()))


def _holes(surface: Surface, is_welded: Array) -> list[Array]:
    rim = surface.rim
    loops = components(len(is_welded), rim[:, 0], rim[:, 1])[rim[:, 0]]
    rows = np.flatnonzero(~np.isin(loops, loops[~is_welded[rim[:, 0]]]))
    found = [rows[own] for own in members_by_label(np.unique(loops[rows], return_inverse=True)[1])]
    return [own for own in found if cross(*surface.points[rim[own, :2].T]).sum() < 0]


class Plugs:
    """Gathers the plugs, and adds them to the mesh when all else has been read from it."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._centres: list[Array] = []
        self._rims: list[Array] = []

    def __bool__(self) -> bool:
        return bool(self._rims)

    def fill(self, rig: Rig, footprint: Footprint) -> tuple[Array, Array]:
        """Return the footprint's cells with the plugs', and the node of the rig's post, if any."""
        surface, cells, nodes = self._surface, [footprint.cells], [rig.feet]
        places = [surface.points[rig.feet]]
        for hole in footprint.holes:
            rim = surface.rim[hole]
            starts, ends = surface.points[rim[:, :2].T]
            centres = [each for each in (rig.post, starts.mean(axis=0)) if each is not None]
            fitting = [each for each in centres if (cross(ends - each, starts - each) > 0).all()]
            if not fitting:
                raise rig.card.refusal("spans a hole whose rim cannot be seen from its middle")
            cells.append(len(surface.areas) + sum(map(len, self._rims)) + np.arange(len(hole)))
            nodes.append(np.array([len(surface.points) + len(self._centres)]))
            places.append(fitting[0][None])
            self._centres.append(fitting[0])
            self._rims.append(rim)
        if rig.post is None:
            return joined(cells), joined([])
        distances = np.linalg.norm(np.vstack(places) - rig.post, axis=1)
        if distances.min() > _AT_NODE * np.sqrt(footprint.area):
            raise rig.card.refusal("is held at a point that is over no node and no hole")
        return joined(cells), joined(nodes)[[distances.argmin()]]

    def add_to_mesh(self) -> None:
        """Each is a fan of triangles about a new node."""
        surface, mesh, rim = self._surface, self._surface.mesh, np.vstack(self._rims)
        centres = len(mesh.points) + np.repeat(np.arange(len(self._rims)), [*map(len, self._rims)])
        mesh.cell_groups[PLUGS] = len(surface.areas) + np.arange(len(rim))
        mesh.points = np.vstack([mesh.points, surface.in_space(np.array(self._centres))])
        mesh.offsets = np.append(mesh.offsets, mesh.offsets[-1] + 3 + 3 * np.arange(len(rim)))
        mesh.vertices = np.append(mesh.vertices, np.column_stack([rim[:, 1], rim[:, 0], centres]))
        if mesh.midnodes is not None:
            spokes = np.full((len(rim), 2), -1)
            mesh.midnodes = np.append(mesh.midnodes, np.column_stack([rim[:, 2], spokes]))
        for name, count in (("node_numbers", len(self._rims)), ("cell_numbers", len(rim))):
            if (numbers := getattr(mesh, name)) is not None:
                setattr(mesh, name, np.append(numbers, numbers.max() + 1 + np.arange(count)))
        mesh.notes.append("Holes that rigid elements span were filled with cells without mass.")
