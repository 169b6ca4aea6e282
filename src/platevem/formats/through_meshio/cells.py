"""From meshio's cells, and named parts of them, to a RawMesh. Nodes and cells count from 1."""

from collections.abc import Iterable, Sequence

import numpy as np

from platevem.arrays import Array
from platevem.formats import shapes
from platevem.formats.blocks import (
    Elements,
    add_cells,
    add_lower_groups,
    add_points,
    build_mesh,
    top_dimension,
)
from platevem.formats.messages import FormatError, quoted
from platevem.formats.numbering import ABSENT, Nodes, Numbering
from platevem.geometry.raw import RawMesh

# By meshio's names. Cells of a higher order have further nodes, first those of the edges.
SHAPES = {
    "vertex": shapes.POINT,
    "line": shapes.LINE,
    "triangle": shapes.TRIANGLE,
    "quad": shapes.QUADRILATERAL,
    "tetra": shapes.TETRAHEDRON,
    "pyramid": shapes.PYRAMID,
    "wedge": shapes.WEDGE,
    "hexahedron": shapes.HEXAHEDRON,
}


def blocks_of(tables: Iterable[tuple[str, Array]]) -> list[Elements]:
    """From each block's type and its indices (cells, nodes) into the points, which start at 0."""
    blocks, first = [], 1
    for name, table in tables:
        shape, (count, width) = SHAPES[name.rstrip("0123456789")], table.shape
        if width < shape.corners:
            raise FormatError(f"a {name} cannot have {width} nodes")
        nodes, per_edge = np.asarray(table, int) + 1, min(width // shape.corners - 1, 2)
        blocks.append(Elements(shape, nodes, first + np.arange(count), None, per_edge))
        first += count
    return blocks


def mesh_of(
    points: Array,
    blocks: Sequence[Elements],
    named: Sequence[tuple[str, Elements]],
    node_sets: Iterable[tuple[str, Array]],
) -> RawMesh:
    """`named` holds parts of the blocks, or their sides. `node_sets` hold numbers of nodes."""
    nodes = Nodes.consecutive(np.array(points, dtype=float), first=1)
    mesh, dimension = build_mesh(nodes, blocks), top_dimension(blocks)
    add_lower_groups(mesh, nodes, [pair for pair in named if pair[1].dimension < dimension])
    cells = Numbering(np.asarray(mesh.cell_numbers))
    for name, block in named:
        if block.dimension == dimension == 2:
            add_cells(mesh, name, cells.find(block.numbers))
    for name, numbers in node_sets:
        if ((members := nodes.find(numbers)) == ABSENT).any():
            raise FormatError(f"the set {quoted(name)} has a node that the file does not define")
        if name in mesh.facet_groups:  # these say better than its nodes which facets are meant
            add_points(mesh, name, members)
        elif len(members):
            mesh.node_groups[name] = np.union1d(mesh.node_groups.get(name, members), members)
    return mesh
