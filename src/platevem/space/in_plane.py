"""How far the forces in a plate's plane are from balance, at unit extent."""

from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import ALONG, NORMAL
from platevem.space.attachments import Lines
from platevem.space.forms import Space
from platevem.space.terms.base import StrongForm
from platevem.space.worksets import Workset


class InPlane(NamedTuple):
    """The squares of the residuals, not yet divided by a stiffness."""

    volume: Array  # (vectors, cells): h² ‖div N + λ m (s - e∇u)‖²
    across: Array  # (vectors, facets): h ‖[n·Nn]‖², with what a line adds
    along: Array  # the same of t·Nn


class InPlaneSums:
    """Sums the strong forms of the terms, for so many vectors."""

    def __init__(self, space: Space, count: int) -> None:
        self._space, mesh = space, space.mesh
        self._volume = np.zeros((count, mesh.local_cell_count))
        self._lengths = np.zeros(len(mesh.topology.facets))
        terms = max(space.dofmap.layout.order, 3) + 1
        self._jumps = np.zeros((len(self._lengths), count, 2, terms))

    def add_cells(self, workset: Workset, parts: list[StrongForm]) -> None:
        element, scales = workset.element, workset.scales
        load = np.zeros((len(self._volume), len(scales), 2, element.to_monomials.shape[2]))
        for part in parts:
            if part.in_plane is not None:
                load[..., : part.in_plane.shape[3]] += part.in_plane
            if part.pulls is not None:
                terms = part.pulls.shape[4]
                signs = np.where(
                    workset.reversed[..., None, None], -((-1.0) ** np.arange(terms)), 1
                )
                pulls = np.moveaxis(signs * part.pulls, 0, 2)
                np.add.at(self._jumps[..., :terms], workset.facets, pulls)
        weights = element.diameters**2 * element.measures * scales**4
        self._volume[:, workset.cells] = weights * np.square(load).sum(axis=(2, 3))
        self._lengths[workset.facets] = scales[:, None] * workset.plane.edges.lengths

    def add_lines(self, lines: Lines, forces: Array) -> None:
        """As in `Balance`."""
        self._jumps[lines.facets] += forces.transpose(1, 3, 0, 2)

    def residuals(self) -> InPlane:
        """Where a shift is held, what is left is a reaction. Collective."""
        holds, mesh = self._space.dofmap.shift_holds, as_polygons(self._space.mesh)
        assert holds
        squares = np.square(mesh.topology.facets.combine(self._jumps)).sum(axis=3)
        is_free = holds.of_facets[:, None, None] & [NORMAL, ALONG] == 0
        jumps = (self._lengths[:, None, None] ** 2 * is_free * squares).T
        return InPlane(self._volume * ~holds.of_cells, *jumps)
