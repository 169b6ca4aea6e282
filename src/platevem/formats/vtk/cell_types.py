"""VTK's types of cell, as standard shapes."""

import math

import numpy as np

from platevem.arrays import Array
from platevem.formats import shapes
from platevem.formats.blocks import Elements
from platevem.formats.messages import FormatError
from platevem.formats.numbering import ABSENT

POLY_VERTEX, POLY_LINE, STRIP, POLYGON, POLYHEDRON = 2, 4, 6, 7, 42
_PIXEL, _VOXEL, _QUADRATIC_LINEAR_QUAD, _QUADRATIC_POLYGON = 8, 11, 30, 36
_LAGRANGE_TRIANGLE, _LAGRANGE_QUADRILATERAL = 69, 70
# For each shape its types, with their counts of nodes; None where the count varies.
_FAMILIES: dict[shapes.Shape, dict[int, int | None]] = {
    shapes.POINT: {1: 1, POLY_VERTEX: None},
    shapes.LINE: {3: 2, POLY_LINE: None, 21: 3, 35: 4, 68: None},
    shapes.TRIANGLE: {5: 3, STRIP: None, 22: 6, 34: 7, _LAGRANGE_TRIANGLE: None},
    shapes.QUADRILATERAL: {
        _PIXEL: 4,
        9: 4,
        23: 8,
        28: 9,
        _QUADRATIC_LINEAR_QUAD: 6,
        _LAGRANGE_QUADRILATERAL: None,
    },
    shapes.TETRAHEDRON: {10: 4, 24: 10, 71: None},
    shapes.HEXAHEDRON: {_VOXEL: 8, 12: 8, 25: 20, 29: 27, 33: 24, 72: None},
    shapes.WEDGE: {13: 6, 26: 15, 31: 12, 32: 18, 73: None},
    shapes.PYRAMID: {14: 5, 27: 13, 37: 19},
    shapes.prism(5): {15: 10},
    shapes.prism(6): {16: 12},
}
_TYPES = {
    cell_type: (shape, size)
    for shape, sizes in _FAMILIES.items()
    for cell_type, size in sizes.items()
}


def elements_of(cell_type: int, nodes: Array, numbers: Array) -> Elements:
    """Cells of one type, from their nodes (cells, size)."""
    size = nodes.shape[1]
    shape = _shape(cell_type, size, numbers[0])
    if cell_type in (STRIP, POLY_LINE):
        windows = np.arange(size - shape.corners + 1)[:, None] + np.arange(shape.corners)
        simplices = nodes[:, windows].reshape(-1, shape.corners)
        if cell_type == STRIP:
            simplices.reshape(len(nodes), -1, 3)[:, 1::2] = nodes[:, windows[1::2, ::-1]]
        # A strip repeats a node to turn a corner. Drop the degenerate cells that this gives.
        proper = (simplices != np.roll(simplices, 1, axis=1)).all(axis=1)
        return Elements(shape, simplices, numbers.repeat(len(windows)))[proper]
    if cell_type in (_PIXEL, _VOXEL):
        nodes = nodes[:, [0, 1, 3, 2, 4, 5, 7, 6][:size]]
    if cell_type == _QUADRATIC_LINEAR_QUAD:
        nodes = np.insert(nodes, [5, 6], ABSENT, axis=1)
    return Elements(shape, nodes, numbers, None, _nodes_per_edge(cell_type, shape, nodes.shape[1]))


def _shape(cell_type: int, size: int, number: int) -> shapes.Shape:
    wanted: int | None
    if cell_type == POLYGON:
        shape, wanted = shapes.polygon(max(size, 3)), None
    elif cell_type == _QUADRATIC_POLYGON:
        shape = shapes.polygon(max(size // 2, 3))
        wanted = 2 * shape.corners
    elif cell_type in _TYPES:
        shape, wanted = _TYPES[cell_type]
    else:
        raise FormatError(f"cell {number} has VTK's type {cell_type}, which is not read")
    if size < shape.corners or wanted not in (None, size):
        raise FormatError(f"cell {number} of type {cell_type} cannot have {size} nodes")
    return shape


def _nodes_per_edge(cell_type: int, shape: shapes.Shape, size: int) -> int:
    if cell_type == _LAGRANGE_TRIANGLE:  # size = (order + 1)(order + 2) / 2
        return (math.isqrt(8 * size + 1) - 3) // 2 - 1
    if cell_type == _LAGRANGE_QUADRILATERAL:  # size = (order + 1)²
        if math.isqrt(size) ** 2 != size:
            raise FormatError("Lagrange quadrilaterals of two different orders are not read")
        return math.isqrt(size) - 2
    return int(size > shape.corners)
