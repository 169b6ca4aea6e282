"""Gives the cells at a singular point the functions of that point, where they can carry them."""

import numpy as np

from platevem.arrays import Array, offsets_of, ranges, rows_of
from platevem.element.bending import BendingLaw
from platevem.element.tip_integrals import TipFunctions
from platevem.element.wedge_functions import force_factors
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.mesh.topology import Batch
from platevem.model.medium import Medium
from platevem.parallel.sharing import Sharing
from platevem.space.singular.tip_functions import MOST

_NEGLIGIBLE = 1e-20  # of the factors of all wedges
_SLACK = 1e-9  # radians, by which a cell may reach beyond its wedge
# The least sum of an apex's distances from the ends of another edge, over that edge's length.
_CLEARANCE = 1.06


class Tips:
    """The points whose functions this rank's cells carry. Making one is collective."""

    def __init__(self, mesh: Mesh, medium: Medium, records: Array, is_barred: Array) -> None:
        """`records` are the `TIP`s by key. A point gets none if one of its cells `is_barred`."""
        is_held = medium.in_cells(mesh)["hold"] > 0
        self._mesh, self._records = mesh, records
        self._wedge_of_corner = np.full(len(mesh.corners), -1)
        self._bisectors = np.zeros(len(mesh.corners))
        self.width = 0
        if len(records):
            self._find_wedges(as_polygons(mesh), is_held, is_barred)
        wedges = self._wedge_of_corner
        keys, firsts = np.unique(records["key"][wedges[wedges >= 0]], return_index=True)
        corners = np.flatnonzero(wedges >= 0)[firsts]
        self._points = records[wedges[corners]]
        self.counts = self._points["count"]
        self._of_corners = np.append(records["count"], 0)[wedges]
        self.in_cells = np.bincount(mesh.cell_of_corner, self._of_corners, len(is_held)).astype(int)
        places = mesh.topology.points[np.searchsorted(mesh.topology.vertices.keys, keys)]
        self.sharing = Sharing(mesh.comm, keys, np.ones(len(keys), dtype=bool), places.__getitem__)

    def _find_wedges(self, mesh: PolygonMesh, is_held: Array, is_barred: Array) -> None:
        records, rings, keys = self._records, mesh.rings, mesh.corners["vertex"]
        firsts, ends = (np.searchsorted(records["key"], keys, side) for side in ("left", "right"))
        apexes = np.flatnonzero((ends > firsts) & ~is_held[rings.cell])
        counts = (ends - firsts)[apexes]
        corner, wedge = apexes.repeat(counts), ranges(firsts[apexes], counts)
        starts, halves = records["start"][wedge], rings.angles[corner] / 2
        middles = (np.angle(rings.chords[corner]) + halves - starts) % (2 * np.pi)
        is_inside = (middles > halves - _SLACK) & (
            middles + halves < records["angle"][wedge] + _SLACK
        )
        is_inside |= records["is_force"][wedge]
        self._wedge_of_corner[corner[is_inside]] = wedge[is_inside]
        self._bisectors[corner[is_inside]] = (starts + middles)[is_inside]

        cells = rings.cell[apexes]
        is_unfit = (self._wedge_of_corner[apexes] < 0) | is_barred[cells] | ~_is_clear(mesh, apexes)
        is_unfit |= ~rings.is_convex[cells]
        is_unfit |= records["is_force"][firsts[apexes]] & mesh.on_skeleton()[apexes]
        is_lost = np.zeros(len(records) + 1, dtype=int)
        is_lost[firsts[apexes[is_unfit]]] = 1
        self._wedge_of_corner[mesh.comm.max(is_lost)[firsts] > 0] = -1
        self.width = MOST + 1  # the last is always held, and stands for absent functions

    def at_vertices(self) -> Array:
        """(vertices,): whether each has functions."""
        return rows_of(self._points["key"], self._mesh.topology.vertices.keys) >= 0

    def functions(
        self, batch: Batch, rows: Array, law: BendingLaw
    ) -> tuple[TipFunctions, Array, Array, Array]:
        """For some rows of a batch. Also each one's point, its number there, and its factor.

        Those are (cells, functions). The factor turns an amplitude into that at unit size.
        """
        mesh, cells, size = self._mesh, batch.cells[rows], batch.vertices.shape[1]
        # A batch lists a cell's vertices from another one than the mesh does.
        corners = mesh.offsets[cells, None] + np.arange(size)
        turns = (mesh.vertex_of_corner[corners] == batch.vertices[rows, :1]).argmax(axis=1)
        corners = (corners[:, :1] + (turns[:, None] + np.arange(size)) % size).ravel()
        counts, totals = self._of_corners[corners], self.in_cells[cells]
        firsts = offsets_of(totals)[:-1, None]
        is_there = np.arange(totals.max()) < totals[:, None]
        entries = firsts + np.arange(totals.max()) * is_there
        places = np.arange(len(corners)).repeat(counts)[entries]
        numbers = ranges(np.zeros_like(counts), counts)[entries]

        wedges, records = self._wedge_of_corner[corners[places]], self._records
        exponents, is_force = records["exponents"][wedges, numbers], records["is_force"][wedges]
        factors = records["factors"][wedges, numbers]
        factors[is_force, 0] = force_factors(law)
        # A clamped line parts the wedges, and a function of one is then absent from the others.
        is_there &= np.abs(factors).max(axis=(2, 3)) > _NEGLIGIBLE
        powers = 1 + np.stack([exponents, exponents.conj()], axis=2)
        logs = np.log(batch.scales[rows] / mesh.extent)[:, None]
        factors *= (np.exp(1j * powers.imag * logs[..., None]) * is_there[..., None])[..., None]
        terms = 1 + exponents.imag.any()
        functions = TipFunctions(
            places % size,
            self._bisectors[corners[places]],
            np.where(is_force, logs, np.nan),
            powers[..., :terms],
            factors[:, :, :terms],
        )
        points = np.searchsorted(self._points["key"], records["key"][wedges])
        numbers = np.where(is_there, numbers, MOST)
        return functions, points, numbers, np.exp(powers[..., 0].real * logs)


def _is_clear(mesh: PolygonMesh, apexes: Array) -> Array:
    """Whether the edges of each one's cell keep their distance from it, unless they end in it."""
    rings, cells = mesh.rings, mesh.cell_of_corner[apexes]
    counts = mesh.cells["count"][cells]
    own, edges = apexes.repeat(counts), ranges(mesh.offsets[cells], counts)
    rays, chords = rings.positions[edges] - rings.positions[own], rings.chords[edges]
    bulges = np.abs(mesh.corners["bend"][edges]) / 8
    is_clear = np.abs(rays) + np.abs(rays + chords) > (_CLEARANCE + bulges) * np.abs(chords)
    is_clear |= (edges == own) | (rings.following[edges] == own)
    return np.add.reduceat(~is_clear, offsets_of(counts)[:-1]) == 0
