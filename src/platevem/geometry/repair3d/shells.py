"""Checks that the flat faces of each polyhedron form one closed surface, and turns them outward."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, next_in_row, row_of_entry
from platevem.errors import InputError
from platevem.geometry.primitives.search import row_keys
from platevem.geometry.primitives.tolerances import THINNEST
from platevem.geometry.primitives.vectors import dot, norm
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets, reversed_rows
from platevem.geometry.repair3d.face_shapes import FaceShapes
from platevem.geometry.wording import at, cell_name, node_name
from platevem.grouping import orientations

LARGEST_WARP = 1e-4  # of a face's diameter, beyond rounding


def outward_faces(
    raw: RawMesh, faces: Facets, sites: Array, tolerance: float
) -> tuple[Facets, Array]:
    """Return the half-faces, counter-clockwise from outside their cells, and their area vectors."""
    flip = _disagreeing_faces(raw, replace(faces, nodes=sites[faces.nodes]))
    shapes = FaceShapes(raw.points, faces)
    _check_planar(raw, faces, shapes, tolerance)
    origins = shapes.centres[np.searchsorted(faces.cells, faces.cells)]
    cones = dot(shapes.centres - origins, shapes.areas) / 3
    volumes = np.bincount(faces.cells, np.where(flip, -cones, cones))
    surfaces = np.bincount(faces.cells, norm(shapes.areas))
    flat = 6 * np.abs(volumes) <= surfaces * np.minimum(tolerance, THINNEST * np.sqrt(surfaces))
    if flat.any():
        raise InputError(f"{cell_name(raw, flat.argmax())} is flat: it has no volume")
    flip ^= volumes[faces.cells] < 0
    outward = replace(faces, nodes=faces.nodes[reversed_rows(faces.offsets, flip)])
    return outward, np.where(flip[:, None], -shapes.areas, shapes.areas)


def sorted_edges(faces: Facets, owners: Array) -> tuple[Array, Array]:
    """Sort the edges of the faces so that those with the same ends and owner are adjacent.

    `owners` holds a label for each face. Returns the entries of `faces.nodes` that start the edges,
    in that order, and the edges' sorted keys.
    """
    starts, ends = faces.nodes, faces.nodes[next_in_row(faces.offsets)]
    single = np.arange(len(starts) + 1)
    keys = row_keys(single, starts) + row_keys(single, ends)
    keys += np.repeat(owners, np.diff(faces.offsets)).astype(np.uint64)
    order = np.argsort(keys)
    return order, keys[order]


def _disagreeing_faces(raw: RawMesh, faces: Facets) -> Array:
    """The faces to reverse so that the two at each edge of a cell run along it in opposite ways."""
    order, keys = sorted_edges(faces, faces.cells)
    rows, count = row_of_entry(faces.offsets), len(faces.cells)
    firsts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    if (odd := np.diff(firsts, append=len(keys)) != 2).any():
        entry = order[firsts[odd]].min()
        raise InputError(
            f"{cell_name(raw, faces.cells[rows[entry]])} is open: an edge at "
            f"{node_name(raw, faces.nodes[entry])} does not belong to just two of its faces"
        )
    first, second = rows[order[::2]], rows[order[1::2]]
    clash = faces.nodes[order[::2]] == faces.nodes[order[1::2]]
    as_given, reverse = orientations(count, first, second, clash)
    shells = np.minimum(as_given, reverse)
    broken = (as_given == reverse) | (shells != shells[np.searchsorted(faces.cells, faces.cells)])
    if broken.any():
        cell = faces.cells[broken.argmax()]
        raise InputError(f"the faces of {cell_name(raw, cell)} do not form one closed surface")
    return as_given > reverse


def _check_planar(raw: RawMesh, faces: Facets, shapes: FaceShapes, tolerance: float) -> None:
    diameters = 2 * shapes.radii
    if (degenerate := norm(shapes.areas) <= 1e-13 * diameters**2).any():
        face = degenerate.argmax()
        raise InputError(
            f"{cell_name(raw, faces.cells[face])} is flat or twisted: "
            f"its face at {at(shapes.centres[face])} has no area"
        )
    if (warped := shapes.warps > LARGEST_WARP * diameters + tolerance).any():
        face = (warped * shapes.warps / diameters).argmax()
        raise InputError(
            f"{cell_name(raw, faces.cells[face])} has a face at {at(shapes.centres[face])} that is "
            f"warped by {shapes.warps[face] / diameters[face]:.2g} of its size, and the method "
            f"allows {LARGEST_WARP:g}: mesh with tetrahedra, whose faces are always flat"
        )
