"""Finds cells that overlap in space, or touch along faces that do not match.

Interior faces cancel, so a ray from a boundary face must leave the mesh once more than it
enters if it starts inward, and just as often if it starts outward.
"""

import numpy as np

from platevem.arrays import Array, next_in_row, row_of_entry
from platevem.errors import InputError
from platevem.geometry.primitives.search import points_in_balls
from platevem.geometry.primitives.tolerances import LARGEST_MOVE
from platevem.geometry.primitives.vectors import cross, dot, norm
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets
from platevem.geometry.repair3d.face_shapes import FaceShapes
from platevem.geometry.wording import at, cell_name, overlap

# Orthonormal axes, skew so that no mesh is likely to line up with them. Rays run along the last.
RAY_AXES = np.linalg.qr(np.sqrt([[2, 3, 5], [7, 1, 11], [13, 17, 6]]))[0].T
# A face's probe is this mix of its centre and its first two corners.
PROBE_WEIGHTS = np.array([0.8731, 0.0743, 0.0526])
GRAZING = 0.02  # the cosine below which a ray is too close to the plane of its face


def check_contacts(raw: RawMesh, boundary: Facets, in_slit: Array, tolerance: float) -> None:
    """Cast a ray from a probe point in each boundary face, and refuse what it should not hit.

    `in_slit` flags the faces of slits, which may touch each other.
    """
    shapes = FaceShapes(raw.points, boundary)
    owners = row_of_entry(boundary.offsets)
    corners = raw.points[boundary.nodes]
    triangles = np.array([shapes.centres[owners], corners, corners[next_in_row(boundary.offsets)]])
    normals, firsts = shapes.normals, boundary.offsets[:-1]
    probes = np.tensordot(PROBE_WEIGHTS, triangles[:, firsts], 1)
    # The probe is sure to lie in its face only if that is star-shaped about its centre.
    facing = dot(np.cross(*(triangles[1:] - triangles[0])), normals[owners])
    slopes = normals @ RAY_AXES[2]
    usable = np.logical_and.reduceat(facing > 0, firsts) & (np.abs(slopes) > GRAZING)

    triangle, face, depths, leaving = _hits(triangles @ RAY_AXES.T, probes @ RAY_AXES.T)
    other = owners[triangle]
    valid = (other != face) & usable[face]
    gap = np.minimum(tolerance, LARGEST_MOVE * shapes.radii) + shapes.warps
    touches = valid & (np.abs(depths * slopes[face]) <= gap[face] + shapes.warps[other])
    cosines = dot(normals[face], normals[other])
    touches &= np.abs(cosines) > 0.9
    if (wrong := touches & ~(in_slit[face] & in_slit[other])).any():
        hit = wrong.argmax()
        cells = boundary.cells[[face[hit], other[hit]]]
        if cosines[hit] > 0:
            raise InputError(overlap(raw, *cells))
        raise InputError(
            f"{cell_name(raw, cells[0])} and {cell_name(raw, cells[1])} touch at "
            f"{at(probes[face[hit]])} along faces that do not match: both must list the same face"
        )
    ahead = valid & (depths > 0) & ~touches
    covered = np.bincount(face[ahead], leaving[ahead], len(probes)) > (slopes < 0)
    if (covered := covered & ~in_slit).any():
        raise InputError(
            f"{cell_name(raw, boundary.cells[covered.argmax()])} overlaps another cell at "
            f"{at(probes[covered.argmax()])}, or meets it along faces that do not match"
        )


def _hits(triangles: Array, probes: Array) -> tuple[Array, Array, Array, Array]:
    """Where the vertical lines through the probes meet triangles (3, triangles, 3).

    Returns the triangle and the probe of each hit, its height above the probe, and the sign of
    the triangle's normal along the line.
    """
    centres = triangles[..., :2].mean(axis=0)
    radii = norm(triangles[..., :2] - centres).max(axis=0)
    triangle, probe = points_in_balls(centres, radii, probes[:, :2])
    spokes = triangles[:, triangle] - probes[probe]
    weights = cross(np.roll(spokes, -1, axis=0), np.roll(spokes, -2, axis=0))
    hit = (weights > 0).all(axis=0) | (weights < 0).all(axis=0)
    weights = weights[:, hit]
    heights = (weights * spokes[:, hit, 2]).sum(axis=0) / weights.sum(axis=0)
    return triangle[hit], probe[hit], heights, np.sign(weights[0])
