"""What acts in a plate's plane, as its plan shows it: ticks for holds, and arrows for loads."""

from dataclasses import dataclass, field

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from platevem.arrays import Array
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import ALONG, NORMAL
from platevem.model.plate import Plate
from platevem.report import canvas
from platevem.report.line_drawing import VectorLines
from platevem.report.raster import Raster
from platevem.report.slicing import INSIDE, Section
from platevem.report.stations import Stations, directions
from platevem.space.holds import edge_holds

# As fractions of the picture's longer side.
_SPACING, _ARROW, _GAP, _TICK = 0.09, 0.065, 0.018, 0.016
_WEAKEST = 0.4  # the least length of an arrow, over that of the longest of its kind
# By its bits: a hold's name, and its marker in the legend, where lines are level.
_HOLDS = {
    NORMAL | ALONG: ("held in the plane", "+"),
    NORMAL: ("held in the plane,\nnormal to the line", "|"),
    ALONG: ("held in the plane,\nalong the line", "_"),
}
_COLOURS = {"shear flow": "#007a5a", "pull": canvas.VERMILION, "given forces": "#8a5a00"}


@dataclass(frozen=True)
class InPlane:
    ticks: dict[int, VectorLines] = field(default_factory=dict)  # by the hold's bits
    arrows: dict[str, Array] = field(default_factory=dict)  # (n, 2, 2): their tails and tips

    @staticmethod
    def of(plate: Plate | None, section: Section, raster: Raster) -> "InPlane":
        """Collective."""
        found = InPlane()
        if plate is None or not len(plate.makeup.medium.sheets):
            return found
        comm, side = plate.mesh.comm, raster.pixel * max(raster.shape)

        def stations(vectors: Array) -> Stations:
            chosen = vectors.any(axis=1)
            own = section.flat[chosen], vectors[chosen]
            return Stations.along(comm, raster, *own, _SPACING * side)

        holds, tangents = _holds(plate)[section.corners], directions(section.flat)[0]
        for bits in _HOLDS:
            if len((at := stations(tangents * (holds == bits)[:, None])).points):
                found.ticks[bits] = _ticks(at, bits, _TICK * side)
        gap = _GAP * side
        for name, tractions in _tractions(plate, section).items():
            if len((at := stations(tractions)).points):
                found.arrows[name], depth = _arrows(at, _ARROW * side, gap)
                gap += depth + _GAP * side
        return found

    @property
    def points(self) -> Array:
        """(n, 2): those that the picture must have room for."""
        return np.vstack([np.zeros((0, 2, 2)), *self.arrows.values()]).reshape(-1, 2)

    def draw(self, ax: Axes) -> None:
        for ticks in self.ticks.values():
            ticks.draw(ax, canvas.BLACK, 1.5)
        for name, ends in self.arrows.items():
            canvas.arrows(ax, ends[:, 0], ends[:, 1] - ends[:, 0], _COLOURS[name], 1.2, name)

    def legend_keys(self) -> list[Artist]:
        keys = [(*_HOLDS[bits], canvas.BLACK, 1.5) for bits in self.ticks]
        keys += [(name, "$→$", _COLOURS[name], 0.5) for name in self.arrows]
        return [
            Line2D([], [], ls="", label=name, marker=marker, color=colour, mew=width, ms=11)
            for name, marker, colour, width in keys
        ]


def _holds(plate: Plate) -> Array:
    """(corners,): the given holds and the implied ones, where they have an effect. Collective."""
    mesh, medium = as_polygons(plate.mesh), plate.makeup.medium.without_bodies()
    # A clamped patch holds all its edges, and has its own symbol.
    in_patch = mesh.over_edges(medium.in_cells(mesh)["hold"][mesh.cell_of_corner], np.maximum)
    return edge_holds(mesh, medium, in_plane=True) * (in_patch == 0) * medium.has_shifts


def _tractions(plate: Plate, section: Section) -> dict[str, Array]:
    """(sides, 2): the force on each, for its length. Given forces N have N n on the boundary."""
    lines = plate.makeup.medium.lines[plate.mesh.corners["line"][section.corners]]
    tangents, normals = directions(section.flat)
    nx, ny, nxy = (plate.prestress and plate.prestress.forces) or (0, 0, 0)
    given = normals @ [[nx, nxy], [nxy, ny]] * (section.holds != INSIDE)[:, None]
    given[np.linalg.norm(given, axis=1) < 1e-3 * np.abs([nx, ny, nxy]).max()] = 0
    return {
        "shear flow": lines["shear_flow"][:, None] * tangents,
        "pull": lines["pull"][:, None] * normals,
        "given forces": given,
    }


def _ticks(at: Stations, bits: int, half: float) -> VectorLines:
    """One in each direction that is held."""
    held = [along for bit, along in ((NORMAL, at.normals), (ALONG, at.vectors)) if bits & bit]
    return VectorLines(np.vstack([_centred(at.points, half * along) for along in held]))


def _arrows(at: Stations, longest: float, gap: float) -> tuple[Array, float]:
    """Their ends, at least `gap` outside the plate, and how much farther out they reach."""
    sizes = np.linalg.norm(at.vectors, axis=1, keepdims=True)
    halves = at.vectors / sizes * np.maximum(sizes / sizes.max(), _WEAKEST) * longest / 2
    depths = np.abs((halves * at.normals).sum(axis=1, keepdims=True))
    return _centred(at.points + (gap + depths) * at.normals, halves), 2 * float(depths.max())


def _centred(middles: Array, halves: Array) -> Array:
    return np.stack([middles - halves, middles + halves], axis=1)
