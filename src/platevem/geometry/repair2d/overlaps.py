"""Checks that polygons are simple, and that they do not lie on each other."""

import numpy as np

from platevem.arrays import Array, next_in_row, row_of_entry
from platevem.errors import InputError
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.polygons import self_contacts, signed_areas
from platevem.geometry.primitives.tolerances import THINNEST
from platevem.geometry.primitives.vectors import (
    angle_between,
    cross_properly,
    left_of,
    near_segments,
    norm,
)
from platevem.geometry.raw import RawMesh
from platevem.geometry.wording import cell_name, overlap


def check_simple(raw: RawMesh, offsets: Array, corners: Array, tolerance: float) -> Array:
    """Refuse cells that are crossed or have no area. Returns the signed areas."""
    if (few := np.diff(offsets) < 3).any():
        raise InputError(f"{cell_name(raw, few.argmax())} has no area: its nodes coincide")
    crossed, touching = self_contacts(offsets, corners)
    if len(crossed):
        raise InputError(f"{cell_name(raw, crossed[0])} is a crossed polygon: its edges intersect")
    areas = signed_areas(offsets, corners)
    perimeters = np.add.reduceat(norm(corners[next_in_row(offsets)] - corners), offsets[:-1])
    degenerate = 4 * np.abs(areas) <= perimeters * np.minimum(tolerance, THINNEST * perimeters)
    if degenerate.any():
        raise InputError(f"{cell_name(raw, degenerate.argmax())} has no area")
    if len(touching):
        raise InputError(f"{cell_name(raw, touching[0])} is a crossed polygon: it touches itself")
    return areas


def check_single_cover(raw: RawMesh, offsets: Array, corners: Array, boundary: Array) -> None:
    """Refuse overlaps among counter-clockwise cells.

    `boundary` indexes the corners that start boundary edges. Interior edges cancel, so the number
    of cells over a point is the boundary's winding number there.
    """
    cells, all_ends = row_of_entry(offsets), corners[next_in_row(offsets)]
    starts, ends = corners[boundary], all_ends[boundary]
    first, second = near_segments(starts, ends)
    crossed = cross_properly(starts[first], ends[first], starts[second], ends[second])
    if crossed.any():
        edges = boundary[[first[crossed][0], second[crossed][0]]]
        raise InputError(f"{overlap(raw, *cells[edges])}: their edges cross")
    # A point just inside each boundary edge must be covered only once.
    probes = (starts + ends) / 2 + THINNEST * left_of(ends - starts)
    if (covered := winding_numbers(probes, starts, ends) > 1).any():
        probe = probes[covered.argmax()]
        angles = angle_between(corners - probe, all_ends - probe)
        over = np.argsort(np.bincount(cells, angles))[-2:]
        raise InputError(f"{overlap(raw, *over)}: one part of the mesh lies on another")
