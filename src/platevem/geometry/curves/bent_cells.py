"""Cells whose edges have become arcs: dividing those edges, and checking the cells."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, next_in_row, offsets_of, row_of_entry, take_rows
from platevem.geometry.planar.arcs import LARGEST_BEND, equal_parts, on_arcs, parts_within
from platevem.geometry.primitives.polygons import self_contacts, signed_areas
from platevem.grouping import components
from platevem.mesh.whole import WholePolygons

ARC_SAMPLES = 16  # the most chords that stand for an arc when its cell is checked


def divided(mesh: WholePolygons, counts: Array, points: Array, vertices: Array) -> WholePolygons:
    """The mesh with the edge of corner i in counts[i] parts, which keep its tags.

    `vertices` are those of the new corners, and `points` has the added ones last.
    """
    added = len(points) - len(mesh.points)
    return replace(
        mesh,
        points=points,
        offsets=offsets_of(counts)[mesh.offsets],
        vertices=vertices,
        bends=np.repeat(mesh.bends / counts, counts),
        tags=np.repeat(mesh.tags, counts),
        marks=None if mesh.marks is None else np.pad(mesh.marks, (0, added)),
        lines=None if mesh.lines is None else np.repeat(mesh.lines, counts),
    )


def broken_cells(mesh: WholePolygons) -> Array:
    """The cells that their arcs make cross themselves or turn inside out."""
    cells = np.unique(row_of_entry(mesh.offsets)[mesh.bends != 0])
    if not len(cells):
        return cells
    offsets, corners = take_rows(mesh.offsets, cells)
    starts, bends = mesh.points[mesh.vertices[corners]], mesh.bends[corners]
    counts = np.where(bends != 0, np.clip(parts_within(bends, 0.01), 2, ARC_SAMPLES), 1)
    edge, fractions = equal_parts(counts)
    samples = on_arcs(starts[edge], starts[next_in_row(offsets)][edge], bends[edge], fractions)
    offsets = offsets_of(counts)[offsets]
    inverted = np.flatnonzero(signed_areas(offsets, samples) <= 0)
    return cells[np.concatenate([*self_contacts(offsets, samples), inverted])]


def with_inner_arcs(
    mesh: WholePolygons, corners: Array, bends: Array
) -> tuple[WholePolygons, Array]:
    """The mesh with these edges bent, and their bends: 0 on curves that would cut through cells."""
    if not bends.any():
        return mesh, bends
    ends, cells = mesh.vertices[corners], row_of_entry(mesh.offsets)[corners]
    curves = components(len(mesh.points), *ends[:, bends != 0])[ends[0]]
    mesh = replace(mesh, bends=mesh.bends.copy())
    while True:
        mesh.bends[corners] = [bends, -bends]
        is_bad = np.isin(cells, broken_cells(mesh)).any(axis=0) & (bends != 0)
        if not is_bad.any():
            return _with_short_arcs(mesh, corners[:, np.abs(bends) > LARGEST_BEND]), bends
        bends = np.where(np.isin(curves, curves[is_bad]), 0.0, bends)


def _with_short_arcs(mesh: WholePolygons, corners: Array) -> WholePolygons:
    """The mesh with these inner edges (2, edges) divided, alike in both their cells."""
    if not corners.size:
        return mesh
    parts = parts_within(mesh.bends[corners[0]], LARGEST_BEND)
    edges, fractions = equal_parts(parts)
    edges, fractions = edges[fractions > 0], fractions[fractions > 0]
    first, second = corners[:, edges]
    starts, ends = mesh.points[mesh.vertices[[first, second]]]
    places = on_arcs(starts, ends, mesh.bends[first], fractions)
    counts = np.ones(len(mesh.tags), dtype=np.int64)
    counts[corners] = parts
    vertices, offsets = np.repeat(mesh.vertices, counts), offsets_of(counts)
    steps, added = np.rint(fractions * parts[edges]).astype(int), np.arange(len(edges))
    vertices[[offsets[first] + steps, offsets[second + 1] - steps]] = len(mesh.points) + added
    return divided(mesh, counts, np.r_[mesh.points, places], vertices)
