"""The checks and repairs of a 3D mesh, in order, from the file's polyhedra to a conforming mesh."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.errors import InputError
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.coincident import collapsed_nodes, facing_pairs, find_sites
from platevem.geometry.repair.facets import Facets, without_repeats
from platevem.geometry.repair.gluing import Gluing
from platevem.geometry.repair.groups import (
    boundary_members,
    canonical_nodes,
    incomplete_groups,
    tags_of,
)
from platevem.geometry.repair3d.overlaps import check_contacts
from platevem.geometry.repair3d.planes import Planes, facets_notes, flattened
from platevem.geometry.repair3d.shells import outward_faces
from platevem.geometry.wording import cell_name, repeats_note
from platevem.mesh.whole import INTERIOR, Labels, WholePolyhedra


def checked_polyhedra(raw: RawMesh, tolerance: float, notes: list[str]) -> WholePolyhedra:
    collapsed = collapsed_nodes(raw.points, raw.offsets, raw.vertices, tolerance)
    faces = _proper_faces(raw, Facets.of_cells(raw).cells, collapsed, notes)
    sites = find_sites(raw.points, faces, tolerance)[0][collapsed]
    faces, areas = outward_faces(raw, faces, sites, tolerance)
    gluing = Gluing(raw, faces, sites, facing_pairs(raw, faces, sites, areas), notes)
    boundary = faces.take(gluing.boundary)
    in_slit = np.isin(gluing.boundary, gluing.slit)
    check_contacts(raw, replace(boundary, nodes=sites[boundary.nodes]), in_slit, tolerance)

    canonical = canonical_nodes(raw, sites, faces.take(gluing.slit).nodes, tolerance)
    tags = np.full(len(faces.cells), INTERIOR)
    members = boundary_members(raw, canonical, [boundary])
    tags[gluing.boundary], groups = tags_of(members, len(gluing.boundary))
    incomplete = incomplete_groups(raw, canonical, boundary, members)
    notes += [
        f"Group {name!r} has more than boundary faces, and in 3D only those can be held."
        if name in groups
        else f"Left out group {name!r}, which covers no part of the boundary."
        for name in incomplete
    ]

    # Two half-faces that are joined get the number of one face.
    is_first = np.ones(len(faces.cells), dtype=bool)
    is_first[gluing.joined[1]] = False
    numbers = np.cumsum(is_first) - 1
    numbers[gluing.joined[1]] = numbers[gluing.joined[0]]
    surface = replace(faces, nodes=gluing.vertices).take(gluing.boundary)
    points = raw.points[gluing.vertex_sites]
    planes = Planes(points, surface, tolerance)
    points = flattened(points, planes, notes)
    notes += facets_notes(planes)
    return WholePolyhedra(
        points=points,
        offsets=offsets_of(np.bincount(faces.cells)),
        half_face_offsets=faces.offsets,
        vertices=gluing.vertices,
        faces=numbers,
        tags=tags,
        pieces=gluing.pieces,
        labels=Labels(groups, tuple(notes), raw.length_unit, lost_groups=tuple(incomplete)),
    )


def _proper_faces(raw: RawMesh, cells: Array, collapsed: Array, notes: list[str]) -> Facets:
    """The faces without repeated nodes, and without those that collapse to an edge or a point."""
    offsets, kept = without_repeats(raw.offsets, collapsed[raw.vertices])
    faces = Facets(offsets, collapsed[raw.vertices[kept]], cells)
    if len(kept) == len(raw.vertices):
        return faces
    notes.append(repeats_note(raw, np.unique(cells[np.diff(offsets) < np.diff(raw.offsets)])))
    faces = faces.take(np.flatnonzero(np.diff(offsets) > 2))
    if (flat := np.bincount(faces.cells, minlength=cells[-1] + 1) < 4).any():
        raise InputError(f"{cell_name(raw, flat.argmax())} is flat: its nodes coincide")
    return faces
