"""The holes of a plate: the loops of its boundary that run clockwise."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import (
    arc_caps,
    arc_lengths,
    arc_steps,
    arc_tangents,
    as_complex,
    as_vectors,
)
from platevem.grouping import components
from platevem.mesh.polygons import PolygonMesh

SAME_SIZE = 0.005  # relative: this covers rounded files, and tells 3.2 mm from an eighth of an inch
_OUT_OF_ROUND = 0.02  # of the radius
_LEAST_FILLING = 0.85  # of its circle: a regular heptagon fills 0.87, and a hexagon 0.83
_KINK = 1e-4  # radians: below it, a vertex only divides a straight edge
_SLIT = 1e-9  # a loop with less area, of its length squared, is a cut and no hole
_DIRECTIONS = 32  # of its longest edges, which are tried for the box round a hole


@dataclass(frozen=True)
class Hole:
    edges: Array  # indices of those that it was found among
    area: float
    centre: Array  # (2,) of its circle, or else of its box
    size: tuple[float, float]  # the longer and the shorter side of that box, which may be turned
    diameter: float | None  # None unless it is round


def holes_among(starts: Array, ends: Array, bends: Array, joints: Array) -> list[Hole]:
    """The edges have the plate on their left, and their `joints` (edges, 2) number their ends."""
    joints = np.unique(joints, return_inverse=True)[1].reshape(-1, 2)
    loops = components(joints.max() + 1, *joints.T)[joints[:, 0]]
    points, chords = as_complex(starts), as_complex(ends - starts)
    lengths = arc_lengths(chords, bends)
    spokes = points - points[np.unique(loops, return_index=True)[1]][loops]
    areas = -np.bincount(loops, (spokes.conj() * chords).imag + lengths**2 * arc_caps(bends)) / 2

    arriving = np.zeros(joints.max() + 1, dtype=int)
    arriving[joints[:, 1]] = np.arange(len(joints))
    before = arriving[joints[:, 0]]
    is_knot = np.abs(np.angle(chords / chords[before])) > _KINK
    members = np.split(np.argsort(loops, kind="stable"), np.bincount(loops).cumsum()[:-1])
    holes = []
    for loop in np.flatnonzero(areas > _SLIT * np.bincount(loops, lengths) ** 2):
        own, area = members[loop], float(areas[loop])
        arcs = own[bends[own] != 0]
        middles = points[arcs] + arc_steps(chords[arcs], bends[arcs], 0.5)
        if circle := _circle(np.r_[points[own[is_knot[own]]], middles], area):
            centre, diameter = circle
            holes.append(Hole(own, area, centre, (diameter, diameter), diameter))
        else:
            holes.append(Hole(own, area, *_box(points[own], chords[own], bends[own]), None))
    return holes


def holes_of(mesh: PolygonMesh) -> tuple[list[Hole], int]:
    """All holes, and the index of this rank's first boundary edge among theirs. Collective.

    Only rank 0 sees the whole boundary.
    """
    comm, records = mesh.comm, mesh.topology.boundary.records
    starts, ends = mesh.corners[records], mesh.corners[mesh.rings.following[records]]
    joints = np.column_stack([starts["vertex"], ends["vertex"]])
    parts = comm.gather((starts["point"], ends["point"], starts["bend"], joints))
    holes = comm.on_root(lambda: holes_among(*map(np.concatenate, zip(*parts, strict=True))))
    return comm.broadcast(holes), comm.sum_below(len(records))


def by_size(holes: list[Hole]) -> list[list[Hole]]:
    """The holes in sets of equal size: first the round ones, and the smallest first."""
    sets = [[hole for hole in holes if bool(hole.diameter) == kind] for kind in (True, False)]
    for side in (0, 1):
        unsplit, sets = sets, []
        for own in unsplit:
            least = -1.0
            for hole in sorted(own, key=lambda hole: hole.size[side]):
                if hole.size[side] > least * (1 + SAME_SIZE):
                    least = hole.size[side]
                    sets.append([])
                sets[-1].append(hole)
    return sets


def mean_size(holes: list[Hole]) -> list[float]:
    """To four digits, which are enough to name all holes of a set of `by_size`."""
    return [float(f"{side:.4g}") for side in np.mean([hole.size for hole in holes], axis=0)]


def group_name(diameter: float) -> str:
    return f"holes:d={diameter:g}"


def _circle(knots: Array, area: float) -> tuple[Array, float] | None:
    """The centre and diameter, if the complex points lie on a circle that the area nearly fills."""
    if len(knots) < 3:
        return None
    middle = knots.mean()
    scale = np.abs(knots - middle).max()
    spokes = (knots - middle) / scale
    terms = np.column_stack([2 * spokes.real, 2 * spokes.imag, np.ones(len(spokes))])
    x, y, _ = np.linalg.lstsq(terms, np.abs(spokes) ** 2, rcond=None)[0]
    centre = middle + scale * complex(x, y)
    radii = np.abs(knots - centre)
    radius = float(radii.mean())
    if np.ptp(radii) > _OUT_OF_ROUND * radius or area < _LEAST_FILLING * np.pi * radius**2:
        return None
    return np.array([centre.real, centre.imag]), 2 * radius


def _box(points: Array, chords: Array, bends: Array) -> tuple[Array, tuple[float, float]]:
    """The centre and sides of the smallest box that lies along x or along one of the long edges."""
    longest = np.argsort(-np.abs(chords), kind="stable")[:_DIRECTIONS]
    axes = np.r_[1, arc_tangents(chords[longest], bends[longest], -1.0)]
    is_arc, fractions = bends != 0, np.linspace(0, 1, 129)[:, None]
    on_arcs = points[is_arc] + arc_steps(chords[is_arc], bends[is_arc], fractions)
    turned = as_vectors(np.r_[points, on_arcs.ravel()] / axes[:, None])  # (axes, points, 2)
    low, high = turned.min(axis=1), turned.max(axis=1)
    best = (high - low).prod(axis=1).argmin()
    centre = as_complex(low + high)[best] / 2 * axes[best]
    shorter, longer = sorted((high - low)[best].tolist())
    return np.array([centre.real, centre.imag]), (longer, shorter)
