"""The largest deflection of each mode of a plate.

Each cell is a fan of triangles round its centroid, with a point given by how far *along* the edge
and how far *out* from the centroid it lies. The search zooms in on the best point of each triangle,
and drops the triangles that can no longer win.
"""

import numpy as np

from platevem.arrays import Array, take_rows
from platevem.element.arcs import arc_steps, as_vectors
from platevem.element.polynomials import exponents
from platevem.mesh.polygons import as_polygons
from platevem.space.field import ModeField

_MODES_AT_ONCE = 16
_REACH = 1.6  # of a cell from its centroid, in its own axes
_FIRST_MISS = 0.2  # the share by which the first samples of a triangle may miss its peak
_ROUNDS, _ZOOM = 7, 2.5


def peaks_of(field: ModeField) -> Array:
    """(modes,): max |u|, or the largest shift at a vertex if that is more. Collective."""
    starts = range(0, field.coefficients.shape[1], _MODES_AT_ONCE)
    return np.concatenate([_peaks(field.only(slice(n, n + _MODES_AT_ONCE))) for n in starts])


def _peaks(field: ModeField) -> Array:
    mesh = as_polygons(field.mesh)
    peaks = np.abs(field.at_vertices[..., 0]).max(axis=0, initial=0)
    if field.in_plane is not None:
        shifts = field.shifts(mesh.cell_of_corner, mesh.corners["point"])
        peaks = np.maximum(peaks, np.linalg.norm(shifts, axis=2).max(axis=1, initial=0))
    peaks = mesh.comm.max(peaks)
    bounds = np.abs(field.coefficients) @ _REACH ** exponents(field.order, 2).sum(axis=1)
    cells = np.flatnonzero((bounds > (1 - _FIRST_MISS / 10) * peaks).any(axis=1))
    corners, count = take_rows(mesh.offsets, cells)[1], 2 + field.order // 2
    samples = _grid(count) / 2 + 0.5
    points = _points(field, corners, samples[None]).reshape(-1, 2)
    sizes = np.abs(field.derivatives(mesh.cell_of_corner[corners].repeat(count**2), points, 0))
    sizes = sizes.reshape(len(peaks), len(corners), count**2)
    peaks = mesh.comm.max(np.maximum(peaks, sizes.max(axis=(1, 2), initial=0)))

    modes, rows = np.nonzero(sizes.max(axis=2) > (1 - _FIRST_MISS) * peaks[:, None])
    corners, places = corners[rows], samples[sizes[modes, rows].argmax(axis=1)]
    for zoom in _ZOOM ** np.arange(_ROUNDS):
        trials = np.clip(places[:, None] + _grid(5) / ((count - 1) * zoom), 0, 1)
        pairs, each = field.paired(mesh.cell_of_corner[corners], modes), np.arange(len(modes))
        points = _points(field, corners, trials).reshape(-1, 2)
        sizes = np.abs(pairs.derivatives(each.repeat(5**2), points, 0)).reshape(-1, 5**2)
        np.maximum.at(peaks, modes, sizes.max(axis=1))
        is_kept = sizes.max(axis=1) > (1 - _FIRST_MISS / 2 / zoom**2) * peaks[modes]
        places = trials[each, sizes.argmax(axis=1)][is_kept]
        modes, corners = modes[is_kept], corners[is_kept]
    return mesh.comm.max(peaks)


def _grid(count: int) -> Array:
    """(count², 2) points that cover [-1, 1]²."""
    return np.linspace(-1, 1, count)[np.indices((count, count)).reshape(2, -1).T]


def _points(field: ModeField, corners: Array, places: Array) -> Array:
    """(corners, n, 2), from along and out (corners or 1, n, 2) in the triangles on their edges."""
    mesh = as_polygons(field.mesh)
    records, centroids = mesh.corners[corners], field.centroids[mesh.cell_of_corner[corners], None]
    steps = arc_steps(mesh.rings.chords[corners, None], records["bend"][:, None], places[..., 0])
    return centroids + places[..., 1:] * (records["point"][:, None] + as_vectors(steps) - centroids)
