"""The standard cells. Gmsh, Abaqus, Nastran and VTK all number their corners like this."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shape:
    dimension: int
    corners: int
    sides: tuple[tuple[int, ...], ...] = ()  # edges or faces, in the order that Abaqus gives them


def polygon(corners: int) -> Shape:
    return Shape(2, corners, tuple((i, (i + 1) % corners) for i in range(corners)))


def prism(base: int) -> Shape:
    bottom, top = tuple(reversed(range(base))), tuple(range(base, 2 * base))
    walls = ((i, j, j + base, i + base) for i, j in polygon(base).sides)
    return Shape(3, 2 * base, (bottom, top, *walls))


POINT = Shape(0, 1)
LINE = Shape(1, 2)
TRIANGLE = polygon(3)
QUADRILATERAL = polygon(4)
TETRAHEDRON = Shape(3, 4, ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)))
PYRAMID = Shape(3, 5, ((3, 2, 1, 0), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)))
WEDGE = prism(3)
HEXAHEDRON = prism(4)
