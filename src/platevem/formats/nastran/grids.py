"""GRID cards and the coordinate systems in which they are given."""

from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.formats.blocks import by_value
from platevem.formats.frames import GLOBAL, Frame, from_cylindrical, right_handed_axes
from platevem.formats.messages import FormatError
from platevem.formats.nastran.cards import Cards
from platevem.formats.nastran.fields import LAYOUTS
from platevem.formats.numbering import ABSENT, Nodes, Numbering

SYSTEM_CARDS = ("CORD1R", "CORD1C", "CORD1S", "CORD2R", "CORD2C", "CORD2S")


class Grids:
    def __init__(self, cards: Cards) -> None:
        grids = cards.named("GRID")
        if len(grids) == 0:
            raise FormatError("this is not Nastran bulk data with a mesh: it has no GRID cards")
        self.lines = cards.lines[grids]
        self.numbering = Numbering(cards.column(grids, 0, int))
        self._cards = cards
        self._systems = self.column("CP")
        self._coordinates = cards.numbers(grids, LAYOUTS["GRID"].places("X1", "X3"), float, blank=0)
        self._definitions = _definitions(cards)
        # A system's frame and its kind, R, C or S. None while it is being worked out,
        # which reveals a circular definition.
        self._frames: dict[int, tuple[Frame, str] | None] = {0: (GLOBAL, "R")}
        self.nodes = Nodes(self.numbering.numbers, self.points(np.arange(len(grids))), self.lines)

    def column(self, field: str) -> Array:
        """A whole number of each GRID card, for which GRDSET gives the default."""
        cards, place = self._cards, LAYOUTS["GRID"].place(field)
        defaults = cards.column(cards.named("GRDSET"), place, int, blank=0)
        for other in cards.named("GRDSET")[defaults != defaults[:1]][:1]:
            raise FormatError("this GRDSET contradicts an earlier one", int(cards.lines[other]))
        return cards.column(cards.named("GRID"), place, int, blank=int(defaults[:1].sum()))

    def directions(self, grids: Array) -> Array:
        """(grids, 3, 3): those of the components 1 to 3, and the axes of 4 to 6."""
        axes, systems = np.empty((len(grids), 3, 3)), self._displacement_systems[grids]
        for system, chosen in by_value(systems):
            frame, kind = self.system(system, int(self.lines[grids[chosen[0]]]))
            axes[chosen] = frame.axes_at(self.nodes.points[grids[chosen]], kind)
        return axes

    @cached_property
    def _displacement_systems(self) -> Array:
        return self.column("CD")

    def points(self, grids: Array) -> Array:
        """The coordinates (grids, 3) of grid points in Nastran's basic (global) system."""
        points, systems = self._coordinates[grids], self._systems[grids]
        for system in np.unique(systems[systems != 0]).tolist():
            chosen = systems == system
            line = int(self.lines[grids[chosen.argmax()]])
            points[chosen] = self._to_basic(system, points[chosen], line)
        return points

    def system(self, system: int, line: int) -> tuple[Frame, str]:
        if system not in self._frames:
            if system not in self._definitions:
                raise FormatError(f"no CORD1 or CORD2 card defines the system {system}", line)
            self._frames[system] = None
            found = [self._frame(*each) for each in self._definitions[system]]
            first, kind, _ = found[0]
            for other, other_kind, other_line in found[1:]:
                is_same = np.allclose([other.origin, *other.axes], [first.origin, *first.axes])
                if other_kind != kind or not is_same:
                    cause = f"the coordinate system {system} is defined twice, in different ways"
                    raise FormatError(cause, other_line)
            self._frames[system] = first, kind
        if (known := self._frames[system]) is None:
            raise FormatError(f"the coordinate system {system} is defined through itself", line)
        return known

    def _to_basic(self, system: int, coordinates: Array, line: int) -> Array:
        """From (r, θ, z) for kind C, or (r, θ from the z axis, φ) for S. Angles are in degrees."""
        frame, kind = self.system(system, line)
        if kind == "S":
            radius, polar = coordinates[:, 0], np.radians(coordinates[:, 1])
            coordinates = np.c_[radius * np.sin(polar), coordinates[:, 2], radius * np.cos(polar)]
        return frame.to_global(coordinates if kind == "R" else from_cylindrical(*coordinates.T))

    def _frame(self, name: str, card: Array, field: int) -> tuple[Frame, str, int]:
        """A system's frame, kind and line. Its card gives the origin and points on z and in xz."""
        line = int(self._cards.lines[card[0]])
        if name.startswith("CORD2"):
            reference = self._cards.column(card, 1, int, blank=0).item()
            given = self._cards.numbers(card, range(2, 11), float, blank=0).reshape(3, 3)
            origin, on_z, in_xz = self._to_basic(reference, given, line)
        else:
            numbers = self._cards.numbers(card, range(field + 1, field + 4), int)
            grids = self.numbering.find(numbers.ravel())
            if (grids == ABSENT).any():
                raise FormatError(f"{name} uses a grid point that the file does not define", line)
            origin, on_z, in_xz = self.points(grids)
        z, x, y = right_handed_axes(on_z - origin, in_xz - origin, line)
        return Frame(origin, np.array([x, y, z])), name[-1], line


def _definitions(cards: Cards) -> dict[int, list[tuple[str, Array, int]]]:
    """By system number, of each card: its name, its index (1,) and the system's first field.

    A CORD1 card may define two systems, which start at fields 0 and 4.
    """
    definitions: dict[int, list[tuple[str, Array, int]]] = {}
    for name in SYSTEM_CARDS:
        chosen = cards.named(name)
        for field in (0, 4) if name.startswith("CORD1") else (0,):
            for index, system in enumerate(cards.column(chosen, field, int, blank=0).tolist()):
                definitions.setdefault(system, []).append((name, chosen[index : index + 1], field))
    return definitions
