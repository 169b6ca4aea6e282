"""Sentences that say what was taken as a curve."""

import numpy as np

from platevem.mesh.prepare.arcs import centre_of
from platevem.mesh.prepare.search import components
from platevem.mesh.prepare.segments import norm
from platevem.mesh.prepare.sides import CIRCULAR, FITTED, STRAIGHT, Sides
from platevem.mesh.prepare.wording import at, counted

MOST_LISTED = 6


def curve_notes(loops: list[Sides]) -> list[str]:
    curves = [curve for sides in loops for curve in _curves(sides)]
    curves.sort(key=lambda curve: -curve[0])
    if len(curves) <= MOST_LISTED:
        notes = [f"Took {counted(edges, 'boundary edge')} as {what}." for edges, what in curves]
    else:
        edges, what = curves[0]
        notes = [
            f"Took {sum(curve[0] for curve in curves):,} boundary edges as {len(curves):,} "
            f"curves; the one with the most, {edges:,}, is {what}."
        ]
    if any((sides.kinds == FITTED).any() for sides in loops):
        notes.append("Results refer to the curves fitted through the nodes, made of circular arcs.")
    return notes


def _curves(sides: Sides) -> list[tuple[int, str]]:
    """The edge count and description of each circle, and of each curve of another shape."""
    curved = sides.kinds != STRAIGHT
    if not curved.any():
        return []
    counts, loop = sides.edge_counts, sides.loop
    linked = np.flatnonzero(sides.smooth & curved & np.roll(curved, 1))
    curves = components(len(curved), linked, (linked - 1) % len(curved))
    fitted = np.unique(curves[sides.kinds == FITTED])
    found = [
        (int(counts[members].sum()), f"a smooth curve through {at(loop.points[members][0])}")
        for members in (curves == curve for curve in fitted)
    ]
    for side in np.unique(sides.circles[(sides.kinds == CIRCULAR) & ~np.isin(curves, fitted)]):
        members = sides.circles == side
        centre = centre_of(loop.points[side], loop.ends[side], loop.bends[side])
        radius = float(norm(loop.points[side] - centre))
        centre = np.round(centre, 4 - int(np.floor(np.log10(radius))))
        shape = "a circle" if members.all() else "an arc"
        what = f"{shape} with centre {at(centre)} and radius {radius:.5g}"
        found.append((int(counts[members].sum()), what))
    return found
