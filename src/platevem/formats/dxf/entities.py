"""The entities of a drawing that are edges, as arcs in the drawing's xy plane."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from ezdxf.math import Matrix44, Vec3

from platevem.arrays import Array
from platevem.formats.biarcs import FIT_TOLERANCE, Arc, affine_images, circle_arcs, fit_arcs
from platevem.formats.messages import FormatError

_LARGEST_SLOPE = 1e-6
_SPLINE_FRAME_VERTEX = 16
_SAME_ANGLE = 1e-6  # of a turn: six digits cannot tell on which side of its start an arc ends
_ROUNDED_TURN = 1.002  # turns: 2π may be written as 6.29
_LONG_BULGE = math.tan(1.5 * math.pi / 4)
_CIRCLE_BULGE = 1e4  # more is no leftover on a repeated vertex
_KNOT_TOLERANCE = 1e-7
# ezdxf would make up a value for each of these group codes.
_NEEDED = {
    "LINE": {"start": 10, "end": 11},
    "CIRCLE": {"center": 10, "radius": 40},
    "ARC": {"center": 10, "radius": 40},
    "ELLIPSE": {"center": 10, "major_axis": 11, "ratio": 40},
}


@dataclass(frozen=True)
class Edge:
    arcs: list[Arc]
    height: float  # its z coordinate
    approximated: bool = False  # the arcs are fitted to a curve that is not circular
    width: float = 0.0  # of a polyline, at its widest
    guess: str = ""  # what other programs may draw otherwise


def edge_of(entity: Any, placement: Matrix44, turns: float | None) -> Edge | None:
    """The entity as arcs, or None if it is no edge. `placement` maps its block to the drawing.

    `turns` replaces the sweep of an ARC or ELLIPSE.
    """
    kind, dxf = entity.dxftype(), entity.dxf
    for name, code in _NEEDED.get(kind, {}).items():
        if not dxf.hasattr(name):
            raise FormatError(f"it lacks its {name.replace('_', ' ')} (group code {code})")
    if kind == "LINE":
        if dxf.thickness:  # it is a wall, which only an upright one hides from above
            rise = placement.transform_direction(dxf.extrusion)
            _require_horizontal(rise.vec2.magnitude, abs(rise.z))
        return _straight([dxf.start, dxf.end], placement)
    if kind in ("ARC", "CIRCLE", "ELLIPSE"):
        start, sweep = _start_and_sweep(entity)
        angles = math.tau * start, math.tau * (sweep if turns is None else turns)
        if kind == "ELLIPSE":
            axes = dxf.major_axis, entity.minor_axis
            return _mapped(circle_arcs(0, 1, *angles), dxf.center, *axes, placement)
        arcs = circle_arcs(_complex(dxf.center), abs(dxf.radius), *angles)
        return _in_own_plane(entity, arcs, dxf.center.z, placement)
    if kind == "LWPOLYLINE":
        rows = entity.get_points("xybse")
        arcs = _bulge_arcs([(complex(x, y), bulge) for x, y, bulge, *_ in rows], entity.closed)
        widths = [dxf.const_width, *(width for row in rows for width in row[3:])]
        return _in_own_plane(entity, arcs, dxf.elevation, placement, widths)
    if kind == "POLYLINE":
        return _polyline(entity, placement)
    return _spline(entity, placement) if kind == "SPLINE" else None


def doubtful_sweep(entity: Any) -> float | None:
    """That of an ARC or ELLIPSE whose angles are nearly equal: in turns, close to 0 or to 1."""
    if entity.dxftype() not in ("ARC", "ELLIPSE"):
        return None
    first, last = _angles(entity)
    sweep = _start_and_sweep(entity)[1]
    return sweep if last - first < 0.5 and min(sweep, abs(1 - sweep) or 1) < _SAME_ANGLE else None


def _angles(entity: Any) -> tuple[float, float]:
    """Of its start and its end, in turns."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "ELLIPSE":
        return dxf.start_param / math.tau, dxf.end_param / math.tau
    return (dxf.start_angle / 360, dxf.end_angle / 360) if kind == "ARC" else (0, 1)


def _start_and_sweep(entity: Any) -> tuple[float, float]:
    """In turns. Angles that differ by whole turns make a full one, and equal angles none."""
    first, last = _angles(entity)
    sweep = (last - first) % 1
    is_whole = abs(last - first) > 0.5 and min(sweep, 1 - sweep) < 1e-14
    return first, 1 if is_whole or 1 <= last - first <= _ROUNDED_TURN else sweep


def _polyline(entity: Any, placement: Matrix44) -> Edge | None:
    vertices = [v.dxf for v in entity.vertices if not v.dxf.flags & _SPLINE_FRAME_VERTEX]
    if len(entity.vertices) and not vertices:
        raise FormatError("it has the frame of a spline (vertex flag 16), but no vertices on it")
    if not all(vertex.hasattr("location") for vertex in vertices):
        raise FormatError("a vertex lacks its location (group code 10)")
    if entity.is_3d_polyline:
        points = [vertex.location for vertex in vertices]
        return _straight(points + points[:1] if entity.is_closed else points, placement)
    if not entity.is_2d_polyline:
        return None
    arcs = _bulge_arcs([(_complex(v.location), v.bulge) for v in vertices], entity.is_closed)
    widths = [
        vertex.get(name, entity.dxf.get(f"default_{name}", 0))
        for vertex in vertices
        for name in ("start_width", "end_width")
    ]
    return _in_own_plane(entity, arcs, Vec3(entity.dxf.elevation).z, placement, widths)


def _bulge_arcs(corners: list[tuple[complex, float]], closed: bool) -> list[Arc]:
    """A polyline's arcs from (corner, bulge), where bulge = tan(bend / 4) of the next arc.

    A long arc is halved, as in `circle_arcs`.
    """
    arcs = []
    for (start, bulge), (end, _) in pairwise(corners + corners[:1] if closed else corners):
        if start == end and abs(bulge) > _CIRCLE_BULGE:
            raise FormatError("a bulge (group code 42) between equal vertices gives no radius")
        if abs(bulge) < _LONG_BULGE:
            arcs.append(Arc(start, end, 4 * math.atan(bulge)))
        else:
            middle, bend = (start + end - 1j * bulge * (end - start)) / 2, 2 * math.atan(bulge)
            arcs += [Arc(start, middle, bend), Arc(middle, end, bend)]
    return arcs


def _straight(vertices: list[Vec3], placement: Matrix44) -> Edge:
    points, height = _flattened(vertices, placement)
    return Edge([Arc(start, end) for start, end in pairwise(points.tolist())], height)


def _in_own_plane(
    entity: Any,
    arcs: list[Arc],
    elevation: float,
    placement: Matrix44,
    widths: Sequence[float] = (),
) -> Edge:
    """Arcs that are given in the entity's object coordinate system, which may be mirrored."""
    plane = entity.ocs()
    edge = _mapped(arcs, plane.uz * elevation, plane.ux, plane.uy, placement)
    if not any(widths):
        return edge
    scale = max(placement.transform_direction(axis).magnitude for axis in (plane.ux, plane.uy))
    return replace(edge, width=float(scale * max(map(abs, widths))))


def _mapped(arcs: list[Arc], origin: Vec3, x: Vec3, y: Vec3, placement: Matrix44) -> Edge:
    """Arcs given in the plane with this origin and these axes, in the drawing's coordinates."""
    origin = placement.transform(origin)
    x, y = placement.transform_direction(x), placement.transform_direction(y)
    _require_horizontal(abs(x.z) + abs(y.z), x.magnitude + y.magnitude)
    images, approximated = affine_images(arcs, _complex(origin), _complex(x), _complex(y))
    return Edge(images, origin.z, approximated)


def _spline(entity: Any, placement: Matrix44) -> Edge:
    """Control points and knots fix a spline. Without them it is a cubic through its fit points."""
    if len(entity.control_points):
        return _by_controls(entity, placement)
    dxf, points = entity.dxf, Vec3.list(entity.fit_points)
    tangents = dxf.hasattr("start_tangent") + dxf.hasattr("end_tangent")
    is_periodic = entity.closed and not (tangents == 2 and points[0].isclose(points[-1]))
    edge = _closed_through(points, placement) if is_periodic else _by_controls(entity, placement)
    size = max(point.distance(points[0]) for point in points)
    is_unused = {
        "degree (group code 71)": dxf.degree != 3 and len(points) > 2,
        "fit tolerance (group code 44)": dxf.fit_tolerance > FIT_TOLERANCE * size,
        "tangent (group codes 12 and 13)": tangents == 1 or (tangents and is_periodic),
    }
    if unused := " and ".join(name for name, flag in is_unused.items() if flag):
        return replace(edge, guess=f"a cubic through its fit points, whatever its {unused}")
    return edge


def _by_controls(entity: Any, placement: Matrix44) -> Edge:
    from scipy.interpolate import BSpline

    # ezdxf rounds the knots to this tolerance, and a coarse one would change the curve.
    entity.dxf.knot_tolerance = min(entity.dxf.knot_tolerance, _KNOT_TOLERANCE)
    spline = entity.construction_tool()
    controls, height = _flattened(spline.control_points, placement)
    weights = np.array(spline.weights() or np.ones(len(controls)))
    knots = np.array(spline.knots())
    homogeneous = np.column_stack([controls.real, controls.imag, np.ones(len(controls))])
    basis = BSpline(knots, homogeneous * weights[:, None], spline.degree)

    def curve(parameters: Array) -> tuple[Array, Array]:
        (x, y, weight), (dx, dy, dweight) = basis(parameters).T, basis(parameters, nu=1).T
        points = (x + 1j * y) / weight
        return points, dx + 1j * dy - points * dweight

    breaks = np.unique(knots[spline.degree : len(controls) + 1])
    arcs = fit_arcs(curve, breaks)
    return Edge(arcs, height, approximated=any(arc.bend for arc in arcs))


def _closed_through(fit_points: list[Vec3], placement: Matrix44) -> Edge:
    """The periodic cubic in chord length. ezdxf would leave it open."""
    from scipy.interpolate import CubicSpline

    points, height = _flattened(fit_points, placement)
    points = points[np.abs(points - np.roll(points, -1)) > 1e-9 * np.abs(points - points[0]).max()]
    points = np.r_[points, points[0]]
    breaks = np.r_[0, np.abs(np.diff(points)).cumsum()]
    cubic = CubicSpline(breaks, points, bc_type="periodic")
    return Edge(fit_arcs(lambda t: (cubic(t), cubic(t, 1)), breaks), height, approximated=True)


def _flattened(vertices: list[Vec3], placement: Matrix44) -> tuple[Array, float]:
    """The placed vertices as x + iy, and their common z."""
    placed = [vertex.xyz for vertex in placement.transform_vertices(vertices)]
    x, y, z = np.array(placed or [(0.0, 0.0, 0.0)]).T
    _require_horizontal(np.ptp(z), np.ptp(x) + np.ptp(y) + 1e-6 * np.abs([x, y, z]).max())
    return x + 1j * y, float(z[0])


def _require_horizontal(rise: float, run: float) -> None:
    if rise > _LARGEST_SLOPE * run:
        raise FormatError("it is not parallel to the xy plane, in which the outline must be drawn")


def _complex(point: Vec3) -> complex:
    return complex(point.x, point.y)
