"""Chooses the regions that the cells need not follow, and makes their parts."""

from typing import cast

import numpy as np

from platevem.arrays import Array
from platevem.geometry.planar.edges import Edges
from platevem.grouping import sums_by_label
from platevem.mesh.polygons import PolygonMesh
from platevem.model.cuts import Borders
from platevem.model.features import Region
from platevem.model.parts import Border, Part
from platevem.model.places import Place

# The cells follow a region that exceeds both the plate's own mass per area and its whole mass by
# these factors. It acts like a large point mass, and may have modes far smaller than the cells.
_DENSEST, _HEAVIEST = 100, 0.1
_NARROWEST = 1e-5  # of the extent: twice a region's area over its perimeter
_NEGLIGIBLE = 1e-9  # of a region's area
_CHORD_ANGLE = np.radians(5)  # arcs are followed this closely in the search for crossings


def cut_where_possible(
    mesh: PolygonMesh, places: list[Place], own_mass: float, metres: float, stretches: bool
) -> list[str]:
    """Give regions that only add mass a `cut` part for their segments. Return notes. Collective.

    Those that the cells follow already get tags as usual. So does any doubtful one, which
    `following` then mends or refuses.
    """
    places = [p for p in places if isinstance(p.feature, Region) and p.feature.is_only_mass]
    places = [place for place in places if place.segments]
    if not places:
        return []
    given = [_border(place) for place in places]
    borders, count = Borders(given), len(places)
    cuts, edges = borders.cuts(mesh), borders.edges
    strays = np.minimum(cuts.areas, mesh.rings.areas[cuts.cells] - cuts.areas)
    areas, strays = mesh.comm.sum(sums_by_label(cuts.regions, count, np.c_[cuts.areas, strays])).T
    has_cells = mesh.comm.sum(np.array([len(place.members) for place in places])) > 0
    widths = 2 * areas / np.maximum(sums_by_label(edges.sources, count, edges.lengths), 1e-300)
    is_cut = (strays > _NEGLIGIBLE * areas) & (widths > _NARROWEST * mesh.extent) & ~has_cells
    is_cut[is_cut] = _is_simple(edges[is_cut[edges.sources]])
    wholes, plate_area, notes = np.abs(borders.graphs.areas(count)), mesh.measure(), []
    for index in np.flatnonzero(is_cut):
        place, area = places[index], float(areas[index])
        region = cast(Region, place.feature)
        contrast = region.added_mass(area * metres**2) / own_mass
        # A mass shortens the waves in the plane by its square root, and the others by its fourth.
        if contrast ** (1 + stretches) <= _DENSEST or contrast * area <= _HEAVIEST * plate_area:
            place.cut, place.segments = Part(region, place.title, (), area, given[index]), []
            if region.mass and area < (1 - _NEGLIGIBLE) * wholes[index]:
                notes.append(overhang_note(place))
    return notes


def overhang_note(place: Place) -> str:
    return f"Put all the mass of {place.title} on the part that is on the plate."


def _border(place: Place) -> Border:
    segments = (each for each in place.segments if each.start != each.end)
    return tuple((*each.start, *each.end, float(each.bend)) for each in segments)


def _is_simple(loops: Edges) -> Array:
    """For each source in rising order, whether its loops neither cross nor touch."""
    import shapely  # it is slow to import

    owners, starts, ends = loops.sampled(_CHORD_ANGLE)
    regions = np.unique(loops.sources[owners], return_inverse=True)[1]
    chords = shapely.linestrings(np.stack([starts, ends], axis=1))
    merged = shapely.line_merge(shapely.multilinestrings(chords, indices=regions))
    return shapely.is_simple(merged)
