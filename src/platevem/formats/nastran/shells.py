"""The section of each element: its property, and what its own card adds to that."""

import numpy as np

from platevem.arrays import Array
from platevem.formats.blocks import by_value
from platevem.formats.deck import Cover, Obstacles, shell_shapes
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.fields import LAYOUTS
from platevem.formats.nastran.materials import Materials
from platevem.formats.nastran.properties import FACES, Property, property_of
from platevem.formats.nastran.records import only_one, real_of
from platevem.formats.nastran.spread_masses import SHELLS, SpreadMasses

_OLD = ("CQUAD1", "CQUAD2", "CTRIA1", "CTRIA2")  # each has a property card of its own name
_EQUAL = 1e-6


def cover_of(
    bulk: Bulk, materials: Materials, spread: SpreadMasses, scale: float, obstacles: Obstacles
) -> Cover:
    """`scale` is WTMASS."""
    cards, cover = bulk.cards, Cover.of(bulk.mesh)
    numbers, given = cards.numbers(bulk.cells, range(2), int, blank=0).T
    pids, start = np.where(given == 0, numbers, given), 0
    is_solid = bulk.mesh.cell_offsets is not None
    shared = bulk.numbered(*(["PSOLID"] if is_solid else SHELLS))
    for name in bulk.cell_cards:
        cells = start + np.arange(len(cards.named(name)))
        start += len(cells)
        records = bulk.numbered(f"P{name[1:]}") if name in _OLD else shared
        properties: list[Property] = []
        rows = np.full(len(cells), -1)  # into `properties`
        for number, members in by_value(pids[cells]):
            if number in records:
                with obstacles.gathering():
                    own = property_of(only_one(records[number]), materials, bulk.mesh)
                    cover.add(own.shell, cells[members])
                    cover.masses[cells[members]], rows[members] = own.mass, len(properties)
                    properties.append(own)
            elif records or any(other.startswith("MAT") for other in cards.names):
                cause = f"has the property {number}, which is missing or of no plate"
                first = bulk.record(bulk.cells[cells[members[0]]])
                obstacles.add(first.card.fault(cause), len(members))
        if properties and not is_solid:
            elements = _Elements(bulk, cells[rows >= 0], properties, rows[rows >= 0])
            elements.add_to(cover, obstacles)

    def areas(cells: Array) -> Array:
        return np.linalg.norm(shell_shapes(bulk.mesh, cells).areas, axis=1)

    cover.masses = scale * (cover.masses + spread.on(SHELLS, numbers, pids, areas))
    return cover


class _Elements:
    """Cells whose cards have one name. `rows` gives the place of each among the `properties`."""

    def __init__(self, bulk: Bulk, cells: Array, properties: list[Property], rows: Array) -> None:
        self._bulk, self._cells, self._properties, self._rows = bulk, cells, properties, rows
        self._cards = bulk.cells[cells]
        self._layout = LAYOUTS[bulk.cards.name_of(self._cards[0])]

    def add_to(self, cover: Cover, obstacles: Obstacles) -> None:
        cover.grains[self._cells] = self._grains()
        middles = np.array([each.offset for each in self._properties])
        cover.offsets[self._cells] = middles[self._rows]
        if "ZOFFS" in self._layout.names:
            own = np.array([each.shell.thickness for each in self._properties])[self._rows]
            thicknesses = self._thicknesses(own, obstacles)
            cover.thicknesses[self._cells] = np.where(thicknesses == own, 0, thicknesses)
            words, offsets = self._given("ZOFFS", [each.zoffs for each in self._properties])
            for face, share in FACES.items():
                offsets[words == face] = share * thicknesses[words == face]
            cover.offsets[self._cells] += offsets

    def _given(self, field: str, defaults: list[str]) -> tuple[Array, Array]:
        """The word in a field, or else that of the property; and the number that it is, or 0."""
        cards, place = self._bulk.cards, self._layout.place(field)
        words = cards.column_words(self._cards, place)
        values = np.array([real_of(word) or 0.0 for word in defaults])[self._rows]
        is_number = ~np.isin(words, ["", *FACES] if field == "ZOFFS" else [""])
        values[is_number] = cards.column(self._cards[is_number], place, float)
        return np.where(words == "", np.array(defaults)[self._rows], words), values

    def _grains(self) -> Array:
        """A real number is an angle from the first side, and a whole one names a system."""
        bulk, mesh, cells = self._bulk, self._bulk.mesh, self._cells
        words, values = self._given("THETA", [each.theta for each in self._properties])
        first, second = (mesh.points[mesh.vertices[mesh.offsets[cells] + k]] for k in (0, 1))
        shapes, sides = shell_shapes(mesh, cells), second - first
        angles = np.radians(values[:, None])
        grains = np.cos(angles) * sides + np.sin(angles) * np.cross(shapes.normals, sides)
        named = np.flatnonzero(np.char.isdigit(words))
        for system, rows in by_value(values[named].astype(int)):
            line = int(bulk.cards.lines[self._cards[named[rows[0]]]])
            frame, kind = bulk.grids.system(system, line)
            grains[named[rows]] = frame.axes_at(shapes.centres[named[rows]], kind)[:, 0]
        return grains

    def _thicknesses(self, own: Array, obstacles: Obstacles) -> Array:
        """A blank corner has the property's `own`, and so have corners that are all 0."""
        cards, layout = self._bulk.cards, self._layout
        corners = layout.places("T1", "T4" if "T4" in layout.names else "T3")
        given = cards.numbers(self._cards, corners, float, blank=np.nan)
        given[~np.nan_to_num(given).any(axis=1)] = np.nan
        flags = cards.numbers(self._cards, layout.places("TFLAG", "TFLAG"), int, blank=0)
        given = np.where(
            np.isnan(given), own[:, None], np.where(flags, given * own[:, None], given)
        )
        is_laminate = np.array([each.is_laminate for each in self._properties])[self._rows]
        is_other = np.abs(given[:, 0] - own) > _EQUAL * own
        causes = {
            "has a thickness that tapers": np.ptp(given, axis=1) > _EQUAL * np.abs(given[:, 0]),
            "has another thickness than its plies": is_laminate & is_other,
            "has a TFLAG other than 0 or 1": ~np.isin(flags[:, 0], (0, 1)),
        }
        for cause, is_refused in causes.items():
            for card in self._cards[is_refused][:1]:
                obstacles.add(self._bulk.record(card).card.refusal(cause), int(is_refused.sum()))
        return np.where(is_other, given[:, 0], own)
