"""Gmsh's types of element, and blocks of them with their physical groups."""

from dataclasses import dataclass

from platevem.formats import shapes
from platevem.formats.blocks import Elements
from platevem.formats.messages import FormatError

# For each shape, the type number and the count of nodes at orders 1, 2, 3, ...
_COMPLETE = {
    shapes.POINT: {15: 1},
    shapes.LINE: {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
    shapes.TRIANGLE: {2: 3, 9: 6, 21: 10, 23: 15, 25: 21, 42: 28, 43: 36, 44: 45, 45: 55, 46: 66},
    shapes.QUADRILATERAL: {3: 4, 10: 9, 36: 16, 37: 25, 38: 36, 47: 49, 48: 64, 49: 81, 50: 100},
    shapes.TETRAHEDRON: {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    shapes.HEXAHEDRON: {5: 8, 12: 27, 92: 64, 93: 125, 94: 216},
    shapes.WEDGE: {6: 6, 13: 18, 90: 40, 91: 75, 106: 126},
    shapes.PYRAMID: {7: 5, 14: 14, 118: 30, 119: 55, 120: 91},
}
# The same for elements with nodes on their edges only.
_SERENDIPITY = {
    shapes.TRIANGLE: {2: 3, 9: 6, 20: 9, 22: 12, 24: 15},
    shapes.QUADRILATERAL: {3: 4, 16: 8, 39: 12, 40: 16, 41: 20},
    shapes.TETRAHEDRON: {4: 4, 11: 10, 137: 16, 32: 22, 33: 28},
    shapes.HEXAHEDRON: {5: 8, 17: 20, 99: 32, 100: 44, 101: 56},
    shapes.WEDGE: {6: 6, 18: 15, 111: 24, 112: 33, 113: 42},
    shapes.PYRAMID: {7: 5, 19: 13, 125: 21, 126: 29, 127: 37},
}


@dataclass(frozen=True)
class TaggedBlock:
    elements: Elements
    physical_tags: tuple[int, ...]


_TYPES = {
    number: (shape, node_count, nodes_per_edge)
    for family in (_COMPLETE, _SERENDIPITY)
    for shape, orders in family.items()
    for nodes_per_edge, (number, node_count) in enumerate(orders.items())
}


def element_type(number: int, line: int | None) -> tuple[shapes.Shape, int, int]:
    """The type's shape, its count of nodes, and that of the nodes within each edge."""
    if number not in _TYPES:
        raise FormatError(f"Gmsh's element type {number} is not read", line)
    return _TYPES[number]
