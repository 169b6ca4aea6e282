"""*NSET, *ELSET and *SURFACE, and the named nodes, facets and cells that come from them."""

import re
from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array, joined, offsets_of
from platevem.formats.abaqus.assembly import KEYS_PER_INSTANCE, MEMBER, Instance
from platevem.formats.abaqus.dialect import Dialect
from platevem.formats.abaqus.keywords import Keyword
from platevem.formats.blocks import Elements, add_cells, add_facets, top_dimension
from platevem.formats.deck import Card
from platevem.formats.messages import FormatError, quoted, require_all, unused_notes
from platevem.formats.numbering import ABSENT, Nodes, Numbering
from platevem.geometry.raw import RawMesh

_NOTHING = np.zeros(0, int)
_SIDE = re.compile(r"[SE]([1-6])")
_SHELL = re.compile(r"S\d|M3D")  # the types whose two faces CalculiX numbers before their edges


class UndefinedSet(FormatError):
    pass


class _Sets:
    """Named sets of nodes or of elements, as indices. Names are case-insensitive."""

    def __init__(self, numbering: Numbering, instances: list[Instance]) -> None:
        self.numbering = numbering
        self._instances = {instance.name.upper(): instance for instance in instances}
        # By its name in full: each set's instance, its name as first written, and its members.
        self.by_name: dict[str, tuple[Instance, str, Array]] = {}

    def add(self, instance: Instance, name: str, members: Array) -> None:
        key = instance.qualified(name).upper()
        instance, name, earlier = self.by_name.get(key, (instance, name, _NOTHING))
        self.by_name[key] = instance, name, np.union1d(earlier, members[members >= 0])

    def listed(self, keyword: Keyword, instance: Instance) -> Array:
        """The members that the data lines give. ABSENT stands for one that does not exist."""
        if "INSTANCE" in keyword.parameters:
            instance = self._instance(keyword.require("INSTANCE"), keyword.line)
        if "GENERATE" in keyword.parameters:
            return self._generated(keyword, instance)
        if re.fullmatch(rb"[\d\s,]*", keyword.data):
            rows = keyword.rows(int)
            return self.numbering.find(instance.keys(rows.values, rows.lines.repeat(rows.counts)))
        words = ((word, line) for line, fields in keyword.fields() for word in fields)
        return joined([self.named(word, instance, line) for word, line in words])

    def named(self, word: str, instance: Instance, line: int) -> Array:
        """The members that a number or the name of a set stands for."""
        if known := self.by_name.get(instance.qualified(word).upper()):
            return known[2]
        if not (member := MEMBER.fullmatch(word)):
            raise UndefinedSet(f"the set {quoted(word)} is not defined", line)
        owner = self._instance(member[1], line) if member[1] else instance
        return self.numbering.find(np.array([owner.index * KEYS_PER_INSTANCE + int(member[2])]))

    def _generated(self, keyword: Keyword, instance: Instance) -> Array:
        rows = keyword.rows(int, 3)
        bounds = instance.keys(rows.first(2, "GENERATE"), rows.lines)
        steps = rows.padded(3)[:, 2]
        valid = (steps >= 0) & (bounds[:, 0] <= bounds[:, 1])
        require_all(valid, "GENERATE needs a rising range", rows.lines)
        spans = np.column_stack([bounds, steps.clip(min=1)]).tolist()
        return joined([self.numbering.between(*span) for span in spans])

    def _instance(self, name: str, line: int) -> Instance:
        if name.upper() not in self._instances:
            raise FormatError(f"there is no instance {quoted(name)}", line)
        return self._instances[name.upper()]


class Groups:
    """Reads the sets and surfaces of a deck into the groups of its mesh."""

    def __init__(
        self,
        mesh: RawMesh,
        nodes: Nodes,
        typed_blocks: list[tuple[str, Elements]],
        instances: list[Instance],
        dialect: Dialect,
    ) -> None:
        self._types, blocks = [name for name, _ in typed_blocks], [b for _, b in typed_blocks]
        self._dialect = dialect
        self.node_sets = _Sets(nodes, instances)
        self.element_sets = _Sets(Numbering(joined([b.numbers for b in blocks])), instances)
        self._mesh, self._nodes, self._blocks = mesh, nodes, blocks
        self._offsets = offsets_of(np.array([len(block.numbers) for block in blocks]))
        self.element_count = int(self._offsets[-1])
        self._dimension = top_dimension(blocks)
        is_cell = [block.dimension == self._dimension for block in blocks]
        self._is_cell = np.repeat(is_cell, np.diff(self._offsets))
        self._cell_of_element = np.cumsum(self._is_cell) - 1
        self._several_instances = len(instances) > 2  # one of them is the top level
        self._top_level_names = {
            keyword.parameters.get(parameter, "").upper()
            for keyword in instances[-1].keywords
            if keyword.name in ("NSET", "ELSET", "SURFACE")
            for parameter in (keyword.name, "NAME")
        }
        self._other_surfaces: list[str] = []

    def read(
        self, keyword: Keyword, instance: Instance, defined: dict[tuple[int, int], Array]
    ) -> None:
        """Read a set. A *NODE or *ELEMENT may name one of the keys that it has `defined`."""
        kind = "NSET" if keyword.name in ("NSET", "NODE") else "ELSET"
        sets = self.node_sets if kind == "NSET" else self.element_sets
        if keyword.name == "NSET":
            sets.add(instance, keyword.require(kind), self._node_set(keyword, instance))
        elif keyword.name == "ELSET":
            members = sets.listed(keyword, instance)
            sets.add(instance, keyword.require(kind), members)
        elif name := keyword.parameters.get(kind):
            sets.add(instance, name, sets.numbering.find(defined[instance.index, keyword.line]))

    def finish(self) -> None:
        """Turn the sets into groups of the mesh, once all keywords have been read."""
        for instance, name, members in self.element_sets.by_name.values():
            for group in self._group_names(instance, name) if self._dimension == 2 else ():
                add_cells(self._mesh, group, self.cells(members))
            for _, block in self.elements(members):
                if block.dimension == self._dimension - 1:
                    self._add_facets(instance, name, block.corners(self._nodes))
        for instance, name, members in self.node_sets.by_name.values():
            for group in self._group_names(instance, name):
                # Where the name has facets too, its nodes must not select further ones, whose
                # corners merely happen to be among them.
                has_facets = group in self._mesh.facet_groups
                groups = self._mesh.point_groups if has_facets else self._mesh.node_groups
                if len(members):
                    groups[group] = np.union1d(groups.get(group, _NOTHING), members)
        kind = "surfaces that list no " + ("edges" if self._dimension == 2 else "faces")
        self._mesh.notes += unused_notes(kind, self._other_surfaces)

    def cells(self, members: Array) -> Array:
        """The indices in the mesh of those of these elements that are its cells."""
        return self._cell_of_element[members[self._is_cell[members]]]

    def _node_set(self, keyword: Keyword, instance: Instance) -> Array:
        if "ELSET" in keyword.parameters:
            elements = self.element_sets.named(keyword.require("ELSET"), instance, keyword.line)
            return joined([b.corners(self._nodes).ravel() for _, b in self.elements(elements)])
        members = self.node_sets.listed(keyword, instance)
        if missing := int((members == ABSENT).sum()):
            name = quoted(keyword.require("NSET"))
            self._mesh.notes.append(f"{missing} of the nodes in the set {name} do not exist.")
        return members

    def read_surface(self, keyword: Keyword, instance: Instance, card: Card) -> None:
        name, kind = keyword.require("NAME"), keyword.parameters.get("TYPE", "ELEMENT").upper()
        if kind not in ("NODE", "ELEMENT") or keyword.parameters.keys() & {"COMBINE", "CROP"}:
            self._other_surfaces.append(name)
            return
        if kind == "NODE":
            lists = [self.node_sets.named(row[0], instance, line) for line, row in keyword.fields()]
            self.node_sets.add(instance, name, joined(lists))
            return
        for line, (word, *rest) in keyword.fields():
            label = rest[0].upper() if rest else ""
            for name_of_type, block in self.elements(self.element_sets.named(word, instance, line)):
                faces = self._numbered_faces(card, name_of_type, label)
                facets = self._sides(block, label, faces, line)
                if facets is None:
                    self._other_surfaces.append(name)
                else:
                    self._add_facets(instance, name, facets)

    def _numbered_faces(self, card: Card, name_of_type: str, label: str) -> int:
        """How many of the labels S1, S2, ... stand for faces, before those of the sides."""
        if not _SHELL.match(name_of_type) or not re.fullmatch(r"S\d", label):
            return 0
        counts_from_one = self._dialect.follows_abaqus(
            card,
            abaqus="the edges of a shell count from 1",
            calculix="S1 and S2 are the faces of a shell, and its edges count from S3",
            matters=self._dialect.is_abaqus or label not in ("S1", "S2"),  # a face makes no group
        )
        return 0 if counts_from_one else 2

    def _sides(self, block: Elements, label: str, faces: int, line: int) -> Array | None:
        """The facets (facets, corners) that a label such as S2 or E4 picks, or None."""
        if block.dimension == self._dimension - 1 and label in ("", "SPOS", "SNEG"):
            return block.corners(self._nodes)
        if block.dimension != self._dimension or not (side := _SIDE.fullmatch(label)):
            return None
        if (index := int(side[1]) - 1 - faces) >= len(block.shape.sides):
            raise FormatError(f"these elements have no side {label}", line)
        return block.corners(self._nodes)[:, block.shape.sides[index]] if index >= 0 else None

    def elements(self, members: Array) -> Iterator[tuple[str, Elements]]:
        """The elements with these sorted indices, block by block, each with its type."""
        cuts = np.searchsorted(members, self._offsets)
        for index in np.flatnonzero(np.diff(cuts)):
            own = members[cuts[index] : cuts[index + 1]] - self._offsets[index]
            yield self._types[index], self._blocks[index][own]

    def _add_facets(self, instance: Instance, name: str, facets: Array) -> None:
        for group in self._group_names(instance, name):
            add_facets(self._mesh, group, facets)

    def _group_names(self, instance: Instance, name: str) -> list[str]:
        """The names under which a set becomes a group of the mesh.

        A part's set keeps its plain name, which covers all instances together, unless a top-level
        set has that name. Then, or if there are several instances, it is named `instance.set`.
        """
        if instance.name and name.upper() in self._top_level_names:
            return [instance.qualified(name)]
        if instance.name and self._several_instances:
            return [name, instance.qualified(name)]
        return [name]
