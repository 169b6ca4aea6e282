"""Cuts non-convex cells along diagonals, until each part is star-shaped about its barycentre.

Splitting joins the barycentre to the sides, which needs a clear view from there to every edge.
A cell without one is called *blind*.
"""

import numpy as np

from platevem.arrays import Array, cut_rows, offsets_of, ranges
from platevem.element.arcs import arc_tangents
from platevem.mesh.rings import Rings
from platevem.mesh.splitting import make_interior

# How far the barycentre must lie inside each edge, over the cell's width in that direction.
# A convex cell has at least 1/3.
_CLEAR_VIEW = 0.2


def cut_to_star_shapes(rings: Rings, marked: Array) -> tuple[Rings, Array]:
    """Cut the marked cells that are blind, without adding a vertex. Also the cells' parents."""
    parents = np.arange(len(marked))
    while len(blind := _blind_cells(rings, np.flatnonzero(marked[parents]))):
        sizes = np.diff(rings.offsets)
        ends = np.empty((len(blind), 2), dtype=int)
        for size in np.unique(sizes[blind]):
            ends[sizes[blind] == size] = _best_diagonals(rings[blind[sizes[blind] == size]], size)
        rings, cells = cut_along(rings, blind, ends)
        parents = parents[cells]
    return rings, parents


def cut_along(rings: Rings, chosen: Array, ends: Array) -> tuple[Rings, Array]:
    """The same for one diagonal in each chosen cell, between `ends` (chosen, 2) of its ring."""
    offsets, entries, cells, halves = cut_rows(rings.offsets, chosen, ends)
    rings = Rings(offsets, rings.corners.take(entries))
    make_interior(rings.corners, offsets[halves.ravel() + 1] - 1)
    return rings, cells


def _blind_cells(rings: Rings, cells: Array) -> Array:
    part = rings[cells]
    cells = cells[part.total(part.angles > np.pi + 1e-3) > 0]
    if not len(cells):
        return cells
    part = rings[cells]
    inward = np.conj(1j * part.chords)
    clearance = ((part.barycentres[part.cell] - part.positions) * inward).real
    counts = np.diff(part.offsets)[part.cell]
    heights = (part.positions[ranges(part.offsets[part.cell], counts)] * inward.repeat(counts)).real
    rows = offsets_of(counts)[:-1]
    widths = np.maximum.reduceat(heights, rows) - np.minimum.reduceat(heights, rows)
    return cells[part.total(clearance < (_CLEAR_VIEW - 1e-9) * widths) > 0]


def _best_diagonals(rings: Rings, size: int) -> Array:
    """(cells, 2): the diagonal from the most reflex corner that leaves the widest angles."""
    angles = rings.angles.reshape(-1, size)
    leaving = arc_tangents(rings.chords, rings.corners["bend"], -1.0).reshape(-1, size)
    start = np.round(angles, 9).argmax(axis=1)
    order = (start[:, None] + np.arange(size)) % size
    points, angles, leaving = (
        np.take_along_axis(values, order, axis=1)
        for values in (rings.positions.reshape(-1, size), angles, leaving)
    )
    points = points - points[:, :1]
    targets = np.arange(2, size - 1)
    diagonals = points[:, targets]

    at_start = np.angle(diagonals * leaving[:, :1].conj()) % (2 * np.pi)
    at_end = np.angle(-diagonals * leaving[:, targets].conj()) % (2 * np.pi)
    quality = np.min([at_start, angles[:, :1] - at_start, at_end, angles[:, targets] - at_end], 0)

    # (cells, targets, corners) in the frame in which the diagonal runs from 0 to 1.
    seen = points[:, None] / diagonals[..., None]
    is_end = (np.arange(size) == 0) | (np.arange(size) == targets[:, None])
    distances = np.where(is_end, np.inf, np.abs(seen - np.clip(seen.real, 0, 1)))
    quality = np.minimum(quality, 4 * distances.min(axis=2))
    ahead = np.roll(seen, -1, axis=2)
    straddles = (seen.imag * ahead.imag < 0) & ~is_end & ~np.roll(is_end, -1, axis=1)
    crossing = (seen * ahead.conj()).imag / np.where(straddles, seen.imag - ahead.imag, 1)
    quality[(straddles & (crossing > 0) & (crossing < 1)).any(axis=2)] = -1
    end = targets[np.round(quality, 9).argmax(axis=1)]
    return np.stack([start, (start + end) % size], axis=1)
