"""Orders a whole mesh along the curve, and deals it out to the ranks."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, row_of_entry, take_rows
from platevem.mesh import octree, polygons, polyhedra, rings, shells
from platevem.mesh.base import Mesh
from platevem.mesh.whole import WholeMesh, WholePolygons, WholePolyhedra
from platevem.parallel.comm import Comm
from platevem.parallel.morton import curve_order, morton_keys

_GRID_TOLERANCE = 1e-5  # of the extent: boxes may be written with six digits


def distribute(comm: Comm, whole: WholeMesh | None) -> Mesh:
    """The mesh that rank 0 gives, spread over all ranks. Collective."""
    mesh = None
    if isinstance(whole, WholePolygons):
        mesh = _polygons(comm, whole)
    elif whole is not None:
        mesh = _boxes(comm, whole) or _polyhedra(comm, whole)
    # The other ranks get a copy without cells, and without the communicator, which cannot travel.
    empty = mesh and replace(mesh, comm=Comm(), cells=mesh.cells[:0], corners=mesh.corners[:0])
    empty = comm.broadcast(empty)
    return (mesh or replace(empty, comm=comm)).rebalanced()


def _polygons(comm: Comm, whole: WholePolygons) -> Mesh:
    corners = np.zeros(len(whole.vertices), rings.CORNER)
    corners["bend"], corners["tag"] = whole.bends, whole.tags
    corners["line"] = 0 if whole.lines is None else whole.lines
    corners["mark"] = 0 if whole.marks is None else whole.marks[whole.vertices]
    cells = np.zeros(len(whole.pieces), polygons.CELL)
    cells["zone"] = 0 if whole.zones is None else whole.zones
    cells, corners = _along_curve(whole, whole.offsets, cells, corners)
    return polygons.PolygonMesh(comm, cells, corners, whole.labels)


def _polyhedra(comm: Comm, whole: WholePolyhedra) -> Mesh:
    corners = np.zeros(len(whole.vertices), shells.CORNER)
    half_face = row_of_entry(whole.half_face_offsets)
    corners["face"], corners["tag"] = whole.faces[half_face], whole.tags[half_face]
    cells = np.zeros(len(whole.pieces), polyhedra.CELL)
    cells, corners = _along_curve(whole, whole.half_face_offsets[whole.offsets], cells, corners)
    return polyhedra.PolyhedronMesh(comm, cells, corners, whole.labels)


def _along_curve(
    whole: WholeMesh, offsets: Array, cells: Array, corners: Array
) -> tuple[Array, Array]:
    corners["vertex"], corners["point"] = whole.vertices, whole.points[whole.vertices]
    cells["count"], cells["piece"] = np.diff(offsets), whole.pieces
    order = curve_order(np.add.reduceat(corners["point"], offsets[:-1]) / np.diff(offsets)[:, None])
    return cells.take(order), corners.take(take_rows(offsets, order)[1])


def _boxes(comm: Comm, whole: WholePolyhedra) -> Mesh | None:
    """The octree of a mesh of equal axis-aligned boxes; None for any other mesh."""
    if np.any(np.diff(whole.offsets) != 6) or np.any(np.diff(whole.half_face_offsets) != 4):
        return None
    origin, extent = whole.points.min(axis=0), np.ptp(whole.points, axis=0)
    shape = np.rint(extent / np.ptp(whole.points[whole.vertices[:24]], axis=0))
    steps = (whole.points - origin) / extent * shape
    lattice = np.rint(steps).astype(np.int64)
    tolerance = min(_GRID_TOLERANCE * shape.max(), 1e-2)
    width = octree.root_width(int(shape.max()))
    if width < octree.MIN_WIDTH or np.abs(steps - lattice).max() > tolerance:
        return None
    if len(np.unique(morton_keys(lattice))) < len(lattice):  # a slit, which an octree would close
        return None

    faces = lattice[whole.vertices].reshape(-1, 6, 4, 3)
    anchors = faces.min(axis=(1, 2))
    faces -= anchors[:, None, None]
    sums = faces.sum(axis=2)
    is_flat = sums != 2
    if faces.max() > 1 or np.any(is_flat.sum(axis=2) != 1):
        return None
    directions = 2 * is_flat.argmax(axis=2) + (sums.max(axis=2) == 4)

    cells = np.zeros(len(anchors), octree.CELL)
    cells["anchor"], cells["width"], cells["piece"] = anchors * width, width, whole.pieces
    np.put_along_axis(cells["tag"], directions, whole.tags.reshape(-1, 6), axis=1)
    cells = cells.take(np.argsort(morton_keys(anchors)))
    spacing = tuple((extent / (shape * width)).tolist())
    return octree.OctreeMesh(
        comm, cells, octree.NO_CORNERS, whole.labels, tuple(origin.tolist()), spacing
    )
