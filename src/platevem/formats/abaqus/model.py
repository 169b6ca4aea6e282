"""The nodes, elements and sets of an Abaqus deck, and its mesh."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.formats.abaqus.assembly import KEYS_PER_INSTANCE, Instance, instances
from platevem.formats.abaqus.dialect import Dialect
from platevem.formats.abaqus.forms import is_known, unknown_settings
from platevem.formats.abaqus.keywords import Keyword, keywords
from platevem.formats.abaqus.nodes_elements import read_elements, read_nodes, read_system
from platevem.formats.abaqus.sets import Groups, UndefinedSet
from platevem.formats.blocks import NO_CELLS, Elements, build_mesh, top_dimension
from platevem.formats.deck import Card, CardError, Obstacles
from platevem.formats.frames import GLOBAL
from platevem.formats.includes import DeckText
from platevem.formats.messages import FormatError, quoted, unused_notes
from platevem.formats.numbering import Nodes

# These keywords are not read, and ignoring one would leave out or misplace a part of the mesh.
_REFUSED = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT")


class Model:
    """The nodes and elements of all instances, under keys that are unique in the deck."""

    def __init__(self, source: DeckText, is_deck: bool = False) -> None:
        """It `is_deck` if more than its mesh is wanted."""
        self._source = source
        self.obstacles = Obstacles()
        every = list(keywords(source.text))
        self.instances, unplaced_parts = instances(iter(every))
        # In the order of the deck, and once each, however many instances a part has.
        placed = {keyword.line for instance in self.instances for keyword in instance.keywords}
        self.keywords = [k for k in every if k.line in placed or k.name in ("PART", "INSTANCE")]
        self._refuse_generated_meshes(is_deck)
        self.normals: list[tuple[Keyword, Array]] = []  # those that each *NODE gives
        self._node_tables: list[tuple[Array, Array, Array]] = []
        # Each *ELEMENT, with its type and its block; None for a type that is not read.
        self.elements: list[tuple[Keyword, str, Elements | None]] = []
        # The keys that each *NODE or *ELEMENT defines, by instance and line of the keyword.
        self._defined: dict[tuple[int, int], Array] = {}
        for instance in self.instances:
            self._read_instance(instance)
        blocks = [block for _, _, block in self.elements if block]
        self.dimension = top_dimension(blocks)
        if not self._node_tables:
            raise FormatError("this is not an Abaqus mesh: it has no *NODE")
        if self.dimension < 2:
            others = ", ".join(dict.fromkeys(name for _, name, _ in self.elements))
            raise FormatError(NO_CELLS + (f", only {quoted(others)}" if others else ""))
        keys, points, lines = map(np.concatenate, zip(*self._node_tables, strict=True))
        self.nodes = Nodes(keys, points, lines, self._label)
        self.mesh = mesh = build_mesh(self.nodes, blocks)
        mesh.notes += unused_notes("parts without an instance", unplaced_parts)
        self.dialect = Dialect(self.keywords, mesh)
        typed = [(name, block) for _, name, block in self.elements if block]
        self.groups = Groups(mesh, self.nodes, typed, self.instances, self.dialect)
        self._read_groups()
        mesh.node_numbers = keys % KEYS_PER_INSTANCE
        if mesh.cell_numbers is not None:
            mesh.cell_numbers %= KEYS_PER_INSTANCE

    @property
    def other_elements(self) -> list[tuple[Keyword, str, Elements | None]]:
        """Those of `elements` that are no cells of the mesh."""
        return [each for each in self.elements if not each[2] or each[2].dimension < self.dimension]

    def named(self, *names: str) -> Iterator[tuple[Keyword, Instance]]:
        for instance in self.instances:
            yield from ((each, instance) for each in instance.keywords if each.name in names)

    def card(self, keyword: Keyword, line: int | None = None) -> Card:
        return self._source.card(f"*{keyword.name}", line or keyword.line)

    def unknown_in(self, keyword: Keyword) -> list[CardError]:
        """The keyword itself, or else those of its parameters, that nothing here knows."""
        card = self.card(keyword)
        if keyword.name in _REFUSED:
            return [card.fault("is not read; export the nodes and elements in full")]
        if not is_known(keyword.name):
            return [card.unknown()]
        settings = unknown_settings(keyword.name, keyword.parameters)
        return [replace(card, title=f"{card.title} with {each}").unknown() for each in settings]

    def require_known(self, *keywords: Keyword) -> None:
        """An unknown parameter may give the data lines another meaning, so they are not read."""
        for keyword in keywords:
            for error in self.unknown_in(keyword):
                raise error

    @contextmanager
    def blaming(self, keyword: Keyword) -> Iterator[None]:
        """Makes any fault in the block one of a card, which `obstacles` can gather."""
        try:
            yield
        except CardError:
            raise
        except FormatError as error:
            raise self.card(keyword, error.line).fault(f"cannot be read: {error}") from None

    @contextmanager
    def reading(self, keyword: Keyword) -> Iterator[None]:
        """A fault ends the block and joins the obstacles, so that the next keyword is read too."""
        with self.obstacles.gathering(), self.blaming(keyword):
            yield

    @contextmanager
    def apart(self) -> Iterator[None]:
        """Within the block, `obstacles` are new ones, which do not block the deck."""
        own, self.obstacles = self.obstacles, Obstacles()
        try:
            yield
        finally:
            self.obstacles = own

    def element_set(self, keyword: Keyword, instance: Instance) -> Array:
        self.require_known(keyword)
        return self.groups.element_sets.named(keyword.require("ELSET"), instance, keyword.line)

    def _refuse_generated_meshes(self, is_deck: bool) -> None:
        if any(keyword.name in _REFUSED for keyword in self.keywords):
            for keyword in self.keywords:
                if is_deck or keyword.name in _REFUSED:
                    for error in self.unknown_in(keyword):
                        self.obstacles.add(error)
            raise self.obstacles.error("")

    def _read_instance(self, instance: Instance) -> None:
        system = GLOBAL
        for keyword in instance.keywords:
            if keyword.name == "SYSTEM":
                system = read_system(keyword)
            elif keyword.name == "NODE":
                keys, points, lines, normals = read_nodes(keyword, instance, system)
                self._node_tables.append((keys, points, lines))
                self._defined[instance.index, keyword.line] = keys
                self.normals.append((keyword, normals))
            elif keyword.name == "ELEMENT":
                block = read_elements(keyword, instance, self.instances)
                self.elements.append((keyword, keyword.require("TYPE").upper(), block))
                keys = block.numbers if block else np.zeros(0, int)
                self._defined[instance.index, keyword.line] = keys

    def _read_groups(self) -> None:
        """A set may name one that is defined later, and so has to wait."""
        waiting = list(self.named("NODE", "ELEMENT", "NSET", "ELSET"))
        while waiting:
            tried, waiting, faults = waiting, [], []
            for keyword, instance in tried:
                try:
                    self.groups.read(keyword, instance, self._defined)
                except UndefinedSet as fault:
                    waiting.append((keyword, instance))
                    faults.append(fault)
            if len(waiting) == len(tried):
                raise faults[0]
        for keyword, instance in self.named("SURFACE"):
            self.groups.read_surface(keyword, instance, self.card(keyword))
        self.groups.finish()

    def _label(self, key: int) -> str:
        index, number = divmod(int(key), KEYS_PER_INSTANCE)
        return self.instances[index].qualified(str(number))
