"""Puts the places of loads on a plate's mesh, as parts with no amounts. All is collective."""

from collections.abc import Sequence

import numpy as np

from platevem.arrays import Array
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.model.crowding import require_uncrowded
from platevem.model.features import Region
from platevem.model.loads import Load, title_of
from platevem.model.parts import Part
from platevem.model.places import Place, place_of
from platevem.model.placing import placed, tags_in
from platevem.model.plate import Plate, own_places, with_parts

_KINDS = ("region", "line", "point")


def with_loads(plate: Plate, loads: Sequence[Load]) -> Plate:
    """The plate on a mesh that follows the loads. Their parts come last, in their order."""
    titled = [(load.feature, title_of(load, n)) for n, load in enumerate(loads, start=1)]
    features = [(feature, title) for feature, title in titled if feature]
    if not features:
        return plate
    # A plate's own mesh has lost the inner groups.
    is_fresh = plate.given_mesh is not None and any(feature.on for feature, _ in features)
    if is_fresh:
        mesh, places, notes = own_places(plate)
    else:
        own = as_polygons(plate.mesh)
        mesh, places, notes = _copy(own), [_as_place(own, part) for part in plate.parts], []
    of_loads = [place_of(mesh, *each, plate.length_unit) for each in features]
    require_uncrowded(mesh, of_loads)
    return with_parts(plate, *placed(mesh, places + of_loads, notes))


def without_loads(plate: Plate) -> Plate:
    """The reverse, on a mesh that may keep their edges."""
    own = as_polygons(plate.mesh)
    places = [_as_place(own, part) for part in plate.parts if not is_load(part)]
    return with_parts(plate, *placed(_copy(own), places, []))


def is_load(part: Part) -> bool:
    return part.title.startswith(Load.kind)


def forces_by_tag(plate: Plate, loads: Sequence[Load]) -> list[Array]:
    """For a plate `with_loads`: in Pa on each zone, N/m on each line and N on each mark."""
    medium, parts = plate.makeup.medium, filter(is_load, plate.parts)
    sizes = map(len, (medium.zones, medium.lines, medium.points))
    forces = dict(zip(_KINDS, map(np.zeros, sizes), strict=True))
    for load in loads:
        amount = load.force or load.force_per_length or load.pressure or 0.0
        if load.feature is None:
            forces["region"] += amount
            continue
        part = next(parts)
        if load.force and isinstance(part.feature, Region):
            amount /= part.measure * plate.makeup.metres**2
        forces[part.feature.kind][list(part.tags)] += amount
    return list(forces.values())


def _copy(mesh: PolygonMesh) -> PolygonMesh:
    """Placing overwrites the tags."""
    return mesh.with_boundary_values("hold", mesh.boundary_values("hold"))


def _as_place(mesh: PolygonMesh, part: Part) -> Place:
    if part.border:
        return Place(part.feature, part.title, cut=part)
    members = np.flatnonzero(np.isin(tags_in(mesh, part.feature.kind), part.tags))
    return Place(part.feature, part.title, members, body=part.body)
