"""Exodus II, from Cubit, MOOSE or libMesh. meshio gives its nodes and cells, but not its sets."""

import re
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from platevem.arrays import Array, joined
from platevem.formats import shapes
from platevem.formats.blocks import Elements, by_value
from platevem.formats.messages import FormatError, quoted
from platevem.formats.source import as_string, read_bytes
from platevem.formats.through_meshio.calling import lending, quietly
from platevem.formats.through_meshio.cells import blocks_of, mesh_of
from platevem.geometry.raw import RawMesh

_TYPES = {
    "vertex": "SPHERE|CIRCLE|POINT|NODE",
    "line": "BAR|BEAM|TRUSS|EDGE|LINE|ROD|SHELL2$",
    "triangle": "TRI|SHELL[36]$",
    "quad": "QUAD|SHELL",
    "tetra": "TET",
    "pyramid": "PYR",
    "wedge": "WEDGE",
    "hexahedron": "HEX(?!SHELL)",
}
_SideSet = tuple[str, Array, Array]  # a name, numbers of cells, and of a side of each


def read(path: Path) -> RawMesh:
    read_bytes(path)  # refuses an empty file, and one too large for the memory
    if find_spec("netCDF4") is None:
        raise FormatError("Exodus files need netCDF4: run pip install 'platevem[exodus]'")
    with quietly("Exodus mesh"):
        import netCDF4

        with netCDF4.Dataset(path) as file:
            _require_whole(file)
            file.set_auto_mask(False)
            file.set_auto_chartostring(False)
            keys = _keys(file, "connect")
            types = [file[key].elem_type.upper() for key in keys.values()]
            names = [_name(file, "eb", "block", index) for index in keys]
            is_in_space = len(file.dimensions["num_dim"]) == 3
            node_sets = list(_sets(file, "ns", "nodeset", "node_ns"))
            side_sets = list(_sets(file, "ss", "sideset", "elem_ss", "side_ss"))
        table = meshio.exodus._exodus.exodus_to_meshio_type  # noqa: SLF001
        with lending(table, {name: _meshio_type(name) for name in types}):
            given = meshio.exodus.read(path)
    # meshio keeps the order of the file, and cells count in the order of the blocks' numbers.
    order = np.argsort(list(keys)).tolist()
    blocks = blocks_of((given.cells[i].type, given.cells[i].data) for i in order)
    named = [(names[i], block) for i, block in zip(order, blocks, strict=True)]
    for name, cells, _ in side_sets:
        if not ((cells >= 1) & (cells <= sum(len(block.numbers) for block in blocks))).all():
            raise FormatError(f"the set {quoted(name)} has a cell that the file does not define")
    counts_faces = is_in_space and _triangles_count_faces(blocks, side_sets)
    for i, block in zip(order, blocks, strict=True):
        is_shell = "SHELL" in types[i] or (block.shape == shapes.TRIANGLE and counts_faces)
        named += _sides(block, is_shell, side_sets)
    return mesh_of(given.points, blocks, named, node_sets)


def _require_whole(file: Any) -> None:
    if len(file.dimensions["num_nodes"]) < len(file.dimensions.get("num_nodes_global", ())):
        raise FormatError("this is one processor's part of a mesh; join the parts with 'epu'")


def _meshio_type(name: str) -> str:
    for kind, pattern in _TYPES.items():
        if re.match(pattern, name):
            return kind
    raise FormatError(f"Exodus's cells of type {quoted(name)} are not read")


def _keys(file: Any, prefix: str) -> dict[int, str]:
    """The variables prefix1, prefix2, ... by their index from 0. An empty block or set has none."""
    found = (re.fullmatch(rf"{prefix}(\d+)", key) for key in file.variables)
    return {int(match[1]) - 1: match[0] for match in found if match}


def _name(file: Any, kind: str, unnamed: str, index: int) -> str:
    numbers, names = (file.variables.get(f"{kind}_{key}") for key in ("prop1", "names"))
    name = b"" if names is None else names[index].tobytes().partition(b"\0")[0]
    return (
        as_string(name).strip() or f"{unnamed}_{index + 1 if numbers is None else numbers[index]}"
    )


def _sets(file: Any, kind: str, unnamed: str, *prefixes: str) -> Iterator[Any]:
    """The name of each set, and its array of each prefix."""
    for i in _keys(file, prefixes[0]):
        arrays = (np.asarray(file[f"{prefix}{i + 1}"][:], int) for prefix in prefixes)
        yield _name(file, kind, unnamed, i), *arrays


def _triangles_count_faces(blocks: list[Elements], sets: list[_SideSet]) -> bool:
    """In space, triangles have the sides of shells; but some programs count their edges alone.

    That is taken to be so if the sets then have mostly edges of the boundary.
    """
    triangles = [block for block in blocks if block.shape == shapes.TRIANGLE]
    numbers = joined(block.numbers for block in triangles)
    sides = joined(sides[np.isin(cells, numbers)] for _, cells, sides in sets)
    if not len(sides) or sides.max() > 3:
        return True
    surface = (block for block in blocks if block.dimension == 2)
    every = joined(_edge_keys(b.nodes[:, edge]) for b in surface for edge in b.shape.sides)
    edges, counts = np.unique(every, return_counts=True)
    listed = joined(_edge_keys(side.nodes) for b in triangles for _, side in _sides(b, False, sets))
    return 2 * np.isin(listed, edges[counts > 1]).sum() > len(listed)


def _edge_keys(ends: Array) -> Array:
    return np.sort(ends, axis=1) @ [1 << 31, 1]


def _sides(block: Elements, is_shell: bool, sets: list[_SideSet]) -> Iterator[tuple[str, Elements]]:
    """What the side sets have of a block. A shell's first two sides are its faces."""
    if block.dimension < 2:
        return
    own = []
    for name, cells, numbers in sets:
        chosen = np.isin(cells, block.numbers)
        rows = cells[chosen] - block.numbers[:1]
        own += [(name, number, block[rows[i]]) for number, i in by_value(numbers[chosen])]
    # A solid's walls come first, and then its bottom and top.
    turn = 0 if block.dimension == 2 else 2 if block.shape.corners > 5 else 1
    sides = block.shape.sides[turn:] + block.shape.sides[:turn]
    if is_shell:
        sides = ((), (), *sides)
    for name, number, cells in own:
        if not 1 <= number <= len(sides):
            raise FormatError(f"cell {cells.numbers[0]} of set {quoted(name)} has no side {number}")
        if not (side := sides[number - 1]):
            yield name, cells
        else:
            shape = shapes.LINE if len(side) == 2 else shapes.polygon(len(side))
            yield name, Elements(shape, cells.nodes[:, side], cells.numbers)
