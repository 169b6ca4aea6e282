"""The plate of a CAD part. Its triangles say where the outline is, and its curves give it."""

from dataclasses import replace

import numpy as np
import shapely

from platevem.arrays import Array, joined
from platevem.errors import InputError, remarking
from platevem.geometry.planar.arcs import on_arcs
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.search import clusters, unpaired
from platevem.geometry.primitives.tolerances import sites_of
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.raw import Outline, RawBody, RawMesh, RawPart, Segment
from platevem.geometry.repair.well_formed import well_formed
from platevem.geometry.solids.flattening import chosen_body, placed, plate_cuts
from platevem.geometry.solids.rims import traced_segments
from platevem.geometry.solids.silhouette import Cut
from platevem.geometry.solids.skin import opening, skin_of
from platevem.geometry.solids.slab import Slab, axes_across
from platevem.geometry.wording import at


def outline_of(part: RawPart, piece: int | None = None) -> Outline:
    """With the `thickness` of a solid. A flat sheet has none."""
    notes, warnings, unit = list(part.notes), list(part.warnings), part.length_unit
    with remarking(notes, warnings):
        bodies = sorted(part.bodies, key=lambda body: -float(f"{body.size:.7g}"))
        body = bodies[chosen_body([each.box for each in bodies], piece, notes, warnings)]
        surface = well_formed(body.triangles())
        skin = skin_of(surface, body.tolerance)
        if (place := opening(skin, body.tolerance)) is not None:
            plane = _plane_of_sheet(surface, skin.areas.sum(axis=0), body, place)
            notes.append("The file holds a flat sheet, which has no thickness.")
            segments = body.rim(plane)
            return Outline(segments, unit, notes, {}, warnings, None, placed(plane, notes))
        skin = skin.flipped(np.full(len(skin.triangles), skin.volume < 0))
        slab = Slab(skin, body.tolerance)
        cuts = plate_cuts(slab, body.deflection, unit, notes, warnings)
        assert surface.cell_numbers is not None
        segments = _curves(body, slab, cuts, surface.cell_numbers[skin.faces])
        if not segments:
            notes.append("The outline is taken from facets, as the exact one could not be had.")
            segments = traced_segments(surface, slab, cuts, None, notes)
        placement = placed(slab.plane(min(slab.bottom, slab.top, key=abs)), notes)
    return Outline(segments, unit, notes, {}, warnings, slab.thickness, placement)


def _plane_of_sheet(surface: RawMesh, area: Array, body: RawBody, open_place: Array) -> Array:
    normal = area / max(norm(area), 1e-300)
    if not norm(area) or np.ptp(surface.points @ normal) > body.deflection:
        raise InputError(
            f"the part is neither a flat sheet nor a closed solid: it has an open edge at "
            f"{at(open_place)}, and does not lie in a plane"
        )
    axes = axes_across(normal, surface.points, body.tolerance)
    return np.array([np.median(surface.points @ axes[2]) * axes[2] + 0.0, *axes[:2]])


def _curves(body: RawBody, slab: Slab, cuts: list[Cut], faces: Array) -> list[Segment]:
    """The exact curves that the cuts follow, or none if a part of them is not found."""
    halves = (cut.points[:: len(cut.points) // 2].tolist() for cut in cuts if cut.is_core)
    found = [Segment(tuple(a), tuple(b), -np.pi) for ends in halves for a, b in (ends, ends[::-1])]
    for height in sorted({cut.height for cut in cuts if not cut.is_core}):
        own = [cut for cut in cuts if cut.height == height and not cut.is_core]
        crossed = np.unique(faces[joined(cut.triangles for cut in own)])
        segments = _along(own, body.section(slab.plane(height), crossed), body.deflection)
        if not segments:
            return []
        found += segments
    return _closed(found, body.deflection)


def _closed(segments: list[Segment], reach: float) -> list[Segment]:
    """Edges shorter than the part's tolerance are in no cut, so their neighbours must meet."""
    points = Edges.of_segments(segments).points
    loose = np.flatnonzero(unpaired(sites_of(points)))
    if not len(loose):
        return segments
    sites = clusters(points[loose], reach)
    points[loose] = points[loose[sites]]
    ends = zip(segments, points.reshape(-1, 2, 2).tolist(), strict=True)
    return [replace(each, start=tuple(start), end=tuple(end)) for each, (start, end) in ends]


def _along(cuts: list[Cut], segments: list[Segment], deflection: float) -> list[Segment]:
    """The segments that lie on the cuts, provided that they are as long as those."""
    edges = Edges.of_segments(segments)
    probes = shapely.points(on_arcs(*edges.arcs, np.array([[0.0], [0.5], [1.0]])))
    tree = shapely.STRtree(shapely.linestrings(np.concatenate([cut.edges for cut in cuts])))
    is_near = np.zeros(probes.shape, dtype=bool)
    is_near.flat[tree.query(probes.ravel(), "dwithin", 3 * deflection)[0]] = True
    kept, length = np.flatnonzero(is_near.all(axis=0)), sum(cut.polygon.length for cut in cuts)
    is_whole = abs(edges.lengths[kept].sum() - length) < length / 200
    return [segments[index] for index in kept if is_whole]
