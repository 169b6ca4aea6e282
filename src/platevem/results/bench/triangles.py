"""Triangles on which to show the shapes. They need not be the solver's, which may be very many.

All ranks work out the same from the plate's whole rim.
"""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError

from platevem.arrays import Array, next_in_row, ranges
from platevem.element.arcs import arc_lengths, arc_steps, as_complex, as_vectors
from platevem.mesh.polygons import as_polygons
from platevem.response.probes import SLACK
from platevem.results.bench.sensors import are_on_plate
from platevem.space.field import ModeField

_EDGES_ACROSS = 24  # a square has at least this many along a side
_EDGES_A_WAVE = 8  # and the shortest wave has this many
_MOST_ACROSS = 70  # unless the square would then have more than this
_MOST_ALONG = 500  # or a slender plate more than this
_SHOWN_BEND, _EXACT_BEND = 0.4, 0.02  # radians of an arc for one chord
_SLIT = 1e-4  # of the extent: half the width to which a slit is opened
_SHRUNK = 0.995  # a triangle is tested at this size, as its corners may lie on the rim
_SLIVER = 1e-4  # a height over a length


def between(field: ModeField, places: Array) -> Array:
    """(triangles, 3), counter-clockwise: those of Delaunay that stay on the plate. Collective."""
    return _within(_outline(field, np.inf, _EXACT_BEND), places)


def covering(field: ModeField, area: float, wavelength: float) -> tuple[Array, Array]:
    """Evenly spaced places (n, 2) on the rim and inside, and their triangles. Collective."""
    step = max(
        min(np.sqrt(area) / _EDGES_ACROSS, wavelength / _EDGES_A_WAVE),
        np.sqrt(area) / _MOST_ACROSS,
        field.mesh.extent / _MOST_ALONG,
    )
    # The solver's vertices on a straight edge are dropped. The chords of arcs are short enough.
    outline = _outline(field, step, _SHOWN_BEND).simplify(SLACK * field.mesh.extent / 2)
    on_rim = np.unique(shapely.get_coordinates(outline.segmentize(1.001 * step)), axis=0)
    spans = np.reshape(outline.bounds, (2, 2)).T
    lines = (np.linspace(low, high, int((high - low) / step / 1.001) + 2) for low, high in spans)
    grid = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    # This far from the rim, no point keeps one of its edges out of the triangulation.
    inside = grid[shapely.contains_xy(outline.buffer(-0.55 * step), *grid.T)]
    places = np.vstack([on_rim, inside])
    places = places[are_on_plate(field, places)]
    return places, _within(outline, places)


def _within(outline: Any, places: Array) -> Array:
    try:
        triangles = Delaunay(places - places.mean(axis=0)).simplices
    except QhullError:  # fewer than three places, or all in a line
        return np.zeros((0, 3), int)
    corners = places[triangles]
    centres = corners.mean(axis=1, keepdims=True)
    shrunk = shapely.polygons(centres + _SHRUNK * (corners - centres))
    shapely.prepare(outline)
    is_sliver = 8 * shapely.area(shrunk) < _SLIVER * shapely.length(shrunk) ** 2
    return triangles[shapely.covers(outline, shrunk) & ~is_sliver]


def _outline(field: ModeField, longest: float, most_bend: float) -> Any:
    """The plate as polygons, with chords for its arcs and narrow gaps for its slits."""
    ends, gap = _chords(field, longest, most_bend), _SLIT * field.mesh.extent
    chords = shapely.linestrings(ends)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(chords)]))
    probes = shapely.get_coordinates(shapely.point_on_surface(faces))
    plate = shapely.union_all(faces[are_on_plate(field, probes)])
    is_slit = ~shapely.contains_xy(plate.boundary.buffer(gap), *ends.mean(axis=1).T)
    if not is_slit.any():
        return plate
    slits = shapely.line_merge(shapely.union_all(chords[is_slit]))
    return plate.difference(slits.buffer(gap, cap_style="square", join_style="mitre"))


def _chords(field: ModeField, longest: float, most_bend: float) -> Array:
    """(chords, 2 ends, 2) along the whole boundary."""
    mesh = as_polygons(field.mesh)
    edges, points = np.sort(mesh.topology.boundary.records), as_complex(mesh.corners["point"])
    own = points[edges], points[next_in_row(mesh.offsets)[edges]], mesh.corners["bend"][edges]
    starts, ends, bends = (np.concatenate(mesh.comm.allgather(each)) for each in own)
    needed = np.maximum(np.abs(bends) / most_bend, arc_lengths(ends - starts, bends) / longest)
    counts = np.where(bends == 0, 1, needed.astype(int) + 1)
    edge = np.arange(len(counts)).repeat(counts)[:, None]
    shares = (ranges(np.zeros_like(counts), counts)[:, None] + [0, 1]) / counts[edge]
    along = starts[edge] + arc_steps((ends - starts)[edge], bends[edge], shares)
    return as_vectors(np.where(shares == 1, ends[edge], along))
