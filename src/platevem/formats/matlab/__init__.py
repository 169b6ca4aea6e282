"""Meshes saved from MATLAB by PolyMesher or mVEM."""

from pathlib import Path

import numpy as np

from platevem.arrays import Array
from platevem.formats import shapes
from platevem.formats.blocks import Block, Elements, Polytopes, build_mesh
from platevem.formats.matlab.mat_file import Value, variables
from platevem.formats.messages import FormatError, quoted, unused_notes
from platevem.formats.numbering import Nodes
from platevem.formats.parsing import whole_numbers
from platevem.formats.source import read_bytes
from platevem.geometry.raw import RawMesh

_PAIRS = (("node3", "elem3"), ("node", "elem"), ("Node", "Element"))
_SOLIDS = {4: shapes.TETRAHEDRON, 6: shapes.WEDGE, 8: shapes.HEXAHEDRON}
_NUMBERS = "the numbers of vertices"


def read(path: Path) -> RawMesh:
    found = variables(read_bytes(path))
    pair = next((pair for pair in _PAIRS if found.keys() >= set(pair)), None)
    if pair is None:
        wanted = ", or ".join(" and ".join(pair) for pair in _PAIRS)
        held = ", ".join(map(quoted, found)) or "none"
        raise FormatError(f"a mesh needs the variables {wanted}; the file has {held}")
    points, cells = (found.pop(name) for name in pair)
    if not isinstance(points, np.ndarray) or points.ndim != 2 or points.shape[1] not in (2, 3):
        raise FormatError(f"{pair[0]} must be a real matrix with 2 or 3 columns")
    nodes = Nodes.consecutive(points.astype(float, order="C"), first=1)
    if isinstance(cells, list):
        block = _from_cell_array(cells)
    elif cells is not None and cells.ndim == 2:
        block = _from_matrix(cells, nodes, solid=pair[1] == "elem3")
    else:
        raise FormatError(f"{pair[1]} must be a cell array or a real matrix")
    if block.dimension > points.shape[1]:
        raise FormatError(f"{pair[0]} must have 3 columns, since the cells are polyhedra")
    mesh = build_mesh(nodes, [block])
    mesh.notes += unused_notes("other variables", filter(None, found))
    return mesh


def _from_cell_array(cells: list[Value]) -> Block:
    numbers = 1 + np.arange(len(cells))
    polyhedra = [cell for cell in cells if isinstance(cell, list)]
    if len(polyhedra) < len(cells) or not cells:
        return Polytopes(*_polygons(cells), numbers)
    faces = [face for cell in polyhedra for face in cell]
    return Polytopes(*_polygons(faces), numbers, face_counts=np.array(list(map(len, polyhedra))))


def _polygons(polygons: list[Value]) -> tuple[Array, Array]:
    """Each polygon's count of vertices, and the vertex numbers of all polygons in turn."""
    vectors = [p.ravel() for p in polygons if isinstance(p, np.ndarray) and p.size in p.shape]
    if len(vectors) < len(polygons):
        raise FormatError("each polygon must be a vector of the numbers of its vertices")
    vertices = whole_numbers(np.concatenate([np.zeros(0), *vectors]), _NUMBERS)
    return np.array(list(map(len, vectors)), int), vertices


def _from_matrix(table: Array, nodes: Nodes, solid: bool) -> Block:
    """A cell in each row. Shorter polygons are padded with zeros or NaN."""
    table = whole_numbers(np.where(np.isnan(table), 0, table), _NUMBERS)
    numbers = 1 + np.arange(len(table))
    if table.shape[1] in _SOLIDS and (solid or _fills_space(nodes.points)):
        return Elements(_SOLIDS[table.shape[1]], table, numbers)
    if solid:
        raise FormatError("as a matrix, elem3 must have 4, 6 or 8 columns")
    # Only trailing zeros are padding. Any other is reported as a node that does not exist.
    given = np.logical_or.accumulate(table[:, ::-1] != 0, axis=1)[:, ::-1]
    return Polytopes(given.sum(axis=1), table[given], numbers)


def _fills_space(points: Array) -> bool:
    """Whether the points are not coplanar. This tells tetrahedra from tilted quadrilaterals."""
    if points.shape[1] < 3 or len(points) < 4 or not np.isfinite(points).all():
        return False
    extents = np.linalg.svd(points - points[0], compute_uv=False)
    return bool(extents[2] > 1e-4 * extents[0])
