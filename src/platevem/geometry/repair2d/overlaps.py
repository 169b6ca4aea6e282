"""Checks that polygons are simple, and that they do not lie on each other."""

import numpy as np

from platevem.arrays import Array, next_in_row, ranges, row_of_entry, take_rows
from platevem.errors import InputError
from platevem.geometry.primitives.vectors import (
    cross,
    cross_properly,
    left_of,
    near_segments,
    norm,
    step_onto,
    winding_numbers,
)
from platevem.geometry.raw import RawMesh
from platevem.geometry.wording import cell_name, overlap

THINNEST = 1e-6  # of its perimeter: a cell thinner than this and than rounding has no area


def signed_areas(offsets: Array, corners: Array) -> Array:
    """The area of each polygon, from the coordinates of its corners; negative if clockwise."""
    spokes = corners - np.repeat(corners[offsets[:-1]], np.diff(offsets), axis=0)
    return np.add.reduceat(cross(spokes, spokes[next_in_row(offsets)]), offsets[:-1]) / 2


def self_contacts(offsets: Array, corners: Array) -> tuple[Array, Array]:
    """The polygons that cross themselves, and those that touch themselves."""
    suspects = np.flatnonzero(~_star_shaped(offsets, corners))
    offsets, entries = take_rows(offsets, suspects)
    starts, following, rows = corners[entries], next_in_row(offsets), row_of_entry(offsets)
    ends, counts = starts[following], np.diff(offsets)[rows]
    edge, other = np.repeat(np.arange(len(rows)), counts), ranges(offsets[rows], counts)
    distinct = (other != edge) & (other != following[edge])
    edge, other = edge[distinct], other[distinct]
    crossed = cross_properly(starts[edge], ends[edge], starts[other], ends[other])
    gaps = norm(step_onto(starts[other], starts[edge], ends[edge]))
    touching = gaps <= 1e-13 * norm(ends - starts)[edge]
    return suspects[rows[edge[crossed]]], suspects[rows[edge[touching]]]


def check_simple(raw: RawMesh, offsets: Array, corners: Array, tolerance: float) -> Array:
    """Refuse cells that are crossed or have no area. Returns the signed areas."""
    if (few := np.diff(offsets) < 3).any():
        raise InputError(f"{cell_name(raw, few.argmax())} has no area: its nodes coincide")
    crossed, touching = self_contacts(offsets, corners)
    if len(crossed):
        raise InputError(f"{cell_name(raw, crossed[0])} is a crossed polygon: its edges intersect")
    areas = signed_areas(offsets, corners)
    perimeters = np.add.reduceat(norm(corners[next_in_row(offsets)] - corners), offsets[:-1])
    void = 4 * np.abs(areas) <= perimeters * np.minimum(tolerance, THINNEST * perimeters)
    if void.any():
        raise InputError(f"{cell_name(raw, void.argmax())} has no area")
    if len(touching):
        raise InputError(f"{cell_name(raw, touching[0])} is a crossed polygon: it touches itself")
    return areas


def check_single_cover(raw: RawMesh, offsets: Array, corners: Array, boundary: Array) -> None:
    """Refuse overlaps among counter-clockwise cells, given the corners that start boundary edges.

    Interior edges cancel, so the number of cells over a point is the boundary's winding number.
    """
    cells, all_ends = row_of_entry(offsets), corners[next_in_row(offsets)]
    starts, ends = corners[boundary], all_ends[boundary]
    first, second = near_segments(starts, ends)
    crossed = cross_properly(starts[first], ends[first], starts[second], ends[second])
    if crossed.any():
        edges = boundary[[first[crossed][0], second[crossed][0]]]
        raise InputError(f"{overlap(raw, *cells[edges])}: their edges cross")
    probes = (starts + ends) / 2 + THINNEST * left_of(ends - starts)
    if (covered := winding_numbers(probes, starts, ends) > 1).any():
        probe = probes[covered.argmax()]
        from_probe, to_probe = corners - probe, all_ends - probe
        angles = np.arctan2(cross(from_probe, to_probe), (from_probe * to_probe).sum(axis=1))
        over = np.argsort(np.bincount(cells, angles))[-2:]
        raise InputError(f"{overlap(raw, *over)}: one part of the mesh lies on another")


def _star_shaped(offsets: Array, corners: Array) -> Array:
    """Whether each polygon goes around the mean of its corners just once, never turning back."""
    counts, firsts = np.diff(offsets), offsets[:-1]
    spokes = corners - np.repeat(np.add.reduceat(corners, firsts) / counts[:, None], counts, axis=0)
    following = spokes[next_in_row(offsets)]
    one_way = np.abs(np.add.reduceat(np.sign(cross(spokes, following)), firsts)) == counts
    passes = np.add.reduceat((spokes[:, 1] > 0) != (following[:, 1] > 0), firsts, dtype=np.int64)
    return one_way & (passes == 2)
