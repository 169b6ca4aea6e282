"""Abaqus input decks, as Abaqus/CAE, CalculiX, Cubit, Gmsh and others write them."""

from pathlib import Path

import numpy as np

from platevem.arrays import Array
from platevem.formats.abaqus.assembly import KEYS_PER_INSTANCE, Instance, instances
from platevem.formats.abaqus.keywords import INCLUDE, Keyword, keywords
from platevem.formats.abaqus.nodes_elements import read_elements, read_nodes, read_system
from platevem.formats.abaqus.sets import Groups
from platevem.formats.blocks import NO_CELLS, Elements, build_mesh, top_dimension
from platevem.formats.frames import GLOBAL
from platevem.formats.includes import open_deck
from platevem.formats.messages import FormatError, quoted, unused_notes, unused_notes_by_kind
from platevem.formats.numbering import Nodes
from platevem.formats.source import truncation_notes
from platevem.geometry.raw import RawMesh

# These keywords are not read, and ignoring one would leave out or misplace a part of the mesh.
_REFUSED = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "PARAMETER")
_READ = ("NODE", "SYSTEM", "ELEMENT", "NSET", "ELSET", "SURFACE")
_STRUCTURAL = ("HEADING", "PREPRINT", "ASSEMBLY", "END ASSEMBLY", "END STEP")
_UNUSED = {
    "supports": "*BOUNDARY",
    "materials": "*MATERIAL|*ELASTIC|*DENSITY|*PLASTIC",
    "sections and thicknesses": "*SHELL |*SOLID |*MEMBRANE |*BEAM |*NODAL THICKNESS",
    "loads": "*CLOAD|*DLOAD|*DSLOAD|*TEMPERATURE",
    "masses, springs and ties": "*MASS|*NONSTRUCTURAL|*SPRING|*TIE|*MPC|*EQUATION|*COUPLING|*RIGID",
}


def read(path: Path) -> RawMesh:
    with open_deck(path, INCLUDE) as text:
        placed, unplaced_parts = instances(keywords(text))
        model = _Model(placed)
        mesh = model.mesh()
    mesh.notes += unused_notes("parts without an instance", unplaced_parts)
    names = (keyword.name for instance in placed for keyword in instance.keywords)
    skipped = (f"*{name}" for name in names if name not in _READ + _STRUCTURAL)
    mesh.notes += unused_notes_by_kind(skipped, _UNUSED, "other keywords")
    if any(keyword.name in _READ for keyword in placed[-1].keywords[-1:]):
        mesh.notes += truncation_notes(path)
    return mesh


class _Model:
    """The nodes and elements of all instances, under keys that are unique in the deck."""

    def __init__(self, placed: list[Instance]) -> None:
        self._instances = placed
        self._node_tables: list[tuple[Array, Array, Array]] = []
        self._blocks: list[Elements] = []
        self._types: list[tuple[str, int]] = []  # element type and dimension; 0 if it is not read
        # The keys that each *NODE or *ELEMENT defines, by instance and line of the keyword.
        self._defined: dict[tuple[int, int], Array] = {}
        for instance in placed:
            self._read_instance(instance)

    def mesh(self) -> RawMesh:
        dimension = top_dimension(self._blocks)
        others = dict.fromkeys(name for name, own in self._types if own != dimension or own < 2)
        if not self._node_tables:
            raise FormatError("this is not an Abaqus mesh: it has no *NODE")
        if dimension < 2:
            raise FormatError(NO_CELLS + (f", only {quoted(', '.join(others))}" if others else ""))
        keys, points, lines = map(np.concatenate, zip(*self._node_tables, strict=True))
        nodes = Nodes(keys, points, lines, self._label)
        mesh = build_mesh(nodes, self._blocks)
        mesh.notes += unused_notes("elements of other kinds", others)
        self._read_groups(Groups(mesh, nodes, self._blocks, self._instances))
        mesh.node_numbers = keys % KEYS_PER_INSTANCE
        if mesh.cell_numbers is not None:
            mesh.cell_numbers %= KEYS_PER_INSTANCE
        return mesh

    def _read_instance(self, instance: Instance) -> None:
        system = GLOBAL
        for keyword in instance.keywords:
            if keyword.name in _REFUSED:
                cause = f"*{keyword.name} is not read; export the nodes and elements in full"
                raise FormatError(cause, keyword.line)
            if keyword.name == "SYSTEM":
                system = read_system(keyword)
            elif keyword.name == "NODE":
                self._node_tables.append(read_nodes(keyword, instance, system))
                self._defined[instance.index, keyword.line] = self._node_tables[-1][0]
            elif keyword.name == "ELEMENT":
                self._read_elements(keyword, instance)

    def _read_elements(self, keyword: Keyword, instance: Instance) -> None:
        block = read_elements(keyword, instance)
        self._types.append((keyword.require("TYPE").upper(), block.dimension if block else 0))
        self._defined[instance.index, keyword.line] = block.numbers if block else np.zeros(0, int)
        if block:
            self._blocks.append(block)

    def _read_groups(self, groups: Groups) -> None:
        inline = {"NODE": ("NSET", groups.node_sets), "ELEMENT": ("ELSET", groups.element_sets)}
        for instance in self._instances:
            for keyword in instance.keywords:
                if keyword.name not in inline:
                    groups.read(keyword, instance)
                    continue
                parameter, sets = inline[keyword.name]
                if name := keyword.parameters.get(parameter):
                    keys = self._defined[instance.index, keyword.line]
                    sets.add(instance, name, sets.numbering.find(keys))
        groups.finish()

    def _label(self, key: int) -> str:
        index, number = divmod(int(key), KEYS_PER_INSTANCE)
        return self._instances[index].qualified(str(number))
