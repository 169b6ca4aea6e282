"""Evenly spaced places along some edges of the mesh, for the symbols that repeat along a line."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.parallel.comm import Comm
from platevem.report.line_drawing import SUBPIXELS, rounded_segments, without_repeats
from platevem.report.raster import Raster

_CORNER = np.radians(40)  # a line that turns by more starts anew, so that no symbol is on a corner
_SHORTEST = 0.2  # of the spacing: a shorter line gets no symbol, unless it is among the longest


@dataclass(frozen=True)
class Stations:
    """Only rank 0 has any."""

    points: Array  # (n, 2)
    vectors: Array  # (n, 2): that of the segment under each
    normals: Array  # (n, 2): to the right of that segment, which on the boundary is outward

    @staticmethod
    def along(
        comm: Comm, raster: Raster, segments: Array, vectors: Array, spacing: float
    ) -> "Stations":
        """From each rank's segments (n, 2, 2), with a vector (n, 2) for each. Collective."""
        import shapely  # it is slow to import

        ends, is_long = rounded_segments(raster, segments)
        gathered = comm.gather((ends, vectors[is_long], directions(segments[is_long])[1]))
        if not sum(len(own[0]) for own in gathered):
            return Stations(*np.zeros((3, 0, 2)))
        ends, vectors, normals = map(np.concatenate, zip(*gathered, strict=True))
        merged = shapely.line_merge(shapely.multilinestrings(without_repeats(ends)))
        paths = shapely.get_parts(shapely.simplify(merged, SUBPIXELS / 2))
        runs = [run for path in paths for run in _runs(np.array(path.coords))]
        places = _spaced(runs, spacing / raster.pixel * SUBPIXELS)
        nearest = shapely.STRtree(shapely.linestrings(ends)).nearest(shapely.points(places))
        points = raster.origin + raster.pixel / SUBPIXELS * places
        return Stations(points, vectors[nearest], normals[nearest])


def directions(segments: Array) -> tuple[Array, Array]:
    """The unit tangents (n, 2) of some segments, and the normals to their right."""
    chords = segments[:, 1] - segments[:, 0]
    tangents = chords / np.maximum(np.linalg.norm(chords, axis=1, keepdims=True), 1e-300)
    return tangents, tangents[:, ::-1] * [1, -1]


def _runs(path: Array) -> list[Array]:
    """The parts of a path (points, 2) between its corners, as complex numbers."""
    points = path @ np.array([1, 1j])
    chords = np.diff(points)
    corners = 1 + np.flatnonzero(np.abs(np.angle(chords[1:] * chords[:-1].conj())) > _CORNER)
    return [points[start : end + 1] for start, end in pairwise([0, *corners, len(chords)])]


def _spaced(runs: list[Array], spacing: float) -> Array:
    """(n, 2): the middles of equal parts of each run."""
    distances = [np.r_[0, np.cumsum(np.abs(np.diff(run)))] for run in runs]
    least, places = min(_SHORTEST * spacing, max(along[-1] for along in distances) / 2), []
    for run, along in zip(runs, distances, strict=True):
        if along[-1] >= least:
            count = max(round(along[-1] / spacing), 1)
            places.append(np.interp((np.arange(count) + 0.5) * along[-1] / count, along, run))
    return as_vectors(np.concatenate(places))
