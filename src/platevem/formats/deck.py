"""What a deck says beside its mesh, in its own units, whichever program it is for."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import FormatError
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets
from platevem.geometry.repair3d.face_shapes import FaceShapes

if TYPE_CHECKING:
    from platevem.formats.structure import Bars, BucklingCase, Spreader, StaticCase, Tie

LARGEST_NUMBER = 1e100  # so that no product of a few overflows
_MOST_KINDS = 30  # in one refusal


@dataclass(frozen=True)
class Card:
    """A Nastran card or an Abaqus keyword, for messages."""

    title: str
    path: Path
    line: int

    def __str__(self) -> str:
        return f"{self.title} ({self.path.name}, line {self.line})"

    def fault(self, cause: str) -> "CardError":
        return CardError(self, cause)

    def unknown(self) -> "CardError":
        return CardError(self, "is not modelled, and may change the bending modes", is_valid=True)

    def refusal(self, cause: str) -> "CardError":
        """For what changes the bending modes, and has no counterpart in a Kirchhoff plate."""
        return CardError(self, f"{cause}, which cannot be modelled", is_valid=True)


class CardError(FormatError):
    """A card that is faulty, or one that `is_valid` for its own solver but cannot be modelled."""

    def __init__(self, card: Card, cause: str, is_valid: bool = False) -> None:
        super().__init__(f"{card.title} {cause}", card.line, card.path)
        self.card, self.cause, self.is_valid = card, cause, is_valid

    @property
    def kind(self) -> str:
        """The message without its numbers, which is the same for all cards that fail alike."""
        return re.sub(r"(?<![\w.])[-+]?\d[-+.\deE]*", "", str(self))


class Obstacles:
    """Gathers all that blocks a deck, so that one refusal can list it."""

    def __init__(self) -> None:
        self._firsts: dict[str, CardError] = {}
        self._cards: dict[str, dict[Card, int]] = {}

    def __bool__(self) -> bool:
        return bool(self._firsts)

    def add(self, error: CardError, count: int = 1) -> None:
        """`count` is the number of cards, or of elements, that this one stands for."""
        self._firsts.setdefault(error.kind, error)
        self._cards.setdefault(error.kind, {})[error.card] = count

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Ends the block at a CardError, and keeps that in place of raising it."""
        try:
            yield
        except CardError as error:
            self.add(error)

    @property
    def has_valid_cards(self) -> bool:
        return any(error.is_valid for error in self._firsts.values())

    @property
    def errors(self) -> list[CardError]:
        """The first of each kind."""
        return list(self._firsts.values())

    @property
    def cards(self) -> list[Card]:
        return [error.card for error in self.errors]

    def error(self, advice: str) -> FormatError:
        """Names each kind once, with the place of its first card and a count."""
        counts = {kind: sum(cards.values()) for kind, cards in self._cards.items()}
        tails = {kind: f" ({n:,} of this kind)" * (n > 1) for kind, n in counts.items()}
        if len(self._firsts) == 1:
            ((kind, first),) = self._firsts.items()
            message = ". ".join(filter(None, [f"{first}{tails[kind]}", advice]))
            return FormatError(message, first.line, first.path)
        rows = [f"  {each.card} {each.cause}{tails[kind]}." for kind, each in self._firsts.items()]
        if len(rows) > _MOST_KINDS:
            rows[_MOST_KINDS:] = [f"  There are {len(rows) - _MOST_KINDS} more."]
        heading = f"{len(self._firsts)} kinds of card block this deck:"
        return FormatError("\n".join(filter(None, [heading, *rows, advice])))


@dataclass(frozen=True)
class Component:
    """A hold, spring, mass or force that acts at some nodes along one direction, or about it."""

    card: Card
    nodes: Array  # (nodes,) indices
    directions: Array  # (nodes, 3) unit vectors
    is_rotation: bool = False
    amount: float = 0.0
    far_ends: Array | None = None  # (nodes,) of springs that join two nodes
    arms: Array | None = None  # (nodes, 3) from each node to a spring or mass that is not at it

    def at(self, rows: Array) -> "Component":
        """The same at some of its nodes."""
        far_ends, arms = (
            None if each is None else each[rows] for each in (self.far_ends, self.arms)
        )
        nodes, directions = self.nodes[rows], self.directions[rows]
        return replace(self, nodes=nodes, directions=directions, far_ends=far_ends, arms=arms)


@dataclass(frozen=True)
class Stock:
    """A material. Its first four constants are those of `Material`, but are not checked."""

    card: Card
    young: float | tuple[float, float]
    poisson: float
    density: float
    shear: float | None = None
    transverse_shear: float | None = None
    # Of a material that is not orthotropic in its own axes: the entries Q16 and Q26 of its
    # stiffness in plane stress. The other constants then stand for the other entries.
    skew: tuple[float, float] = (0.0, 0.0)
    # The thermal strain along its axes, or None if that is not constant or has a shear; and the
    # temperature at which there is none.
    expansion: tuple[float, float] | None = (0.0, 0.0)
    unstrained_at: float = 0.0


@dataclass(frozen=True)
class Layer:
    stock: Stock | str  # or the name of a material that the deck lacks
    thickness: float
    angle: float = 0.0  # degrees about the cell's normal, from the next or else the cell's grain
    direction: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Shell:
    card: Card
    layers: tuple[Layer, ...]
    bending_ratio: float = 1.0  # its bending stiffness over that of the layers
    shear_stiffness: float | None = None  # across the thickness, if the layers do not give it
    has_own_membrane: bool = False  # whether it stretches otherwise than its layers would

    @property
    def thickness(self) -> float:
        return sum(layer.thickness for layer in self.layers)


@dataclass
class Cover:
    """The sections of the cells. Each array has a row for each cell."""

    shells: list[Shell]
    chosen: Array  # into `shells`, or -1
    thicknesses: Array  # 0 for that of the shell
    masses: Array  # per area, beyond that of the layers
    offsets: Array  # of the middle surface from the nodes, along the cell's normal
    grains: Array  # (cells, 3): projected onto the cell, the axis from which angles count

    @staticmethod
    def of(mesh: RawMesh) -> "Cover":
        count = len(mesh.offsets if mesh.cell_offsets is None else mesh.cell_offsets) - 1
        thicknesses, masses, offsets = np.zeros((3, count))
        return Cover([], np.full(count, -1), thicknesses, masses, offsets, np.zeros((count, 3)))

    def add(self, shell: Shell, cells: Array) -> None:
        self.chosen[cells] = len(self.shells)
        self.shells.append(shell)


@dataclass(frozen=True)
class Request:
    """The modes asked for: the lowest `count`, but none above `highest` Hz."""

    count: int | None
    lowest: float
    highest: float | None


@dataclass
class RawDeck:
    mesh: RawMesh
    cover: Cover
    holds: list[Component] = field(default_factory=list)
    springs: list[Component] = field(default_factory=list)
    masses: list[Component] = field(default_factory=list)
    request: Request | None = None
    # While there are any, the rest may be incomplete, and serves only to find more of them.
    obstacles: Obstacles = field(default_factory=Obstacles)
    bars: list["Bars"] = field(default_factory=list)
    ties: list["Tie"] = field(default_factory=list)
    spreaders: list["Spreader"] = field(default_factory=list)
    preload: "StaticCase | None" = None
    buckling: "BucklingCase | None" = None

    @property
    def static_cases(self) -> list["StaticCase"]:
        return [case for case in (self.preload, self.buckling and self.buckling.load) if case]


def shell_shapes(mesh: RawMesh, cells: Array) -> FaceShapes:
    """The centres, areas and normals of some cells of a mesh of shells."""
    return FaceShapes(mesh.points, Facets.of_cells(mesh).take(cells))


def stock_of_stiffness(card: Card, stiffness: Array, shear: float, density: float) -> Stock:
    """From the matrix that links the normal stresses to the normal strains, in 2D or 3D."""
    if np.linalg.eigvalsh(stiffness).min() <= 0:
        raise card.fault("is not positive definite")
    (along, coupling), (_, across) = np.linalg.inv(stiffness)[:2, :2].tolist()
    return Stock(card, (1 / along, 1 / across), -coupling / along, density, shear)


def anisotropic_stock(card: Card, stiffness: Array, density: float) -> Stock:
    """From the matrix that gives the stresses from the engineering strains.

    Its rows are 11, 22 and 12 in plane stress, or 11, 22, 33, 12, 13 and 23 in a solid.
    """
    if np.linalg.eigvalsh(stiffness).min() <= 0:
        raise card.fault("is not positive definite")
    if len(stiffness) == 6:
        stiffness = np.linalg.inv(np.linalg.inv(stiffness)[np.ix_([0, 1, 3], [0, 1, 3])])
    stock = stock_of_stiffness(card, stiffness[:2, :2], float(stiffness[2, 2]), density)
    return replace(stock, skew=(float(stiffness[0, 2]), float(stiffness[1, 2])))


def note_dialect(mesh: RawMesh, card: Card, taken: str, other: str, matters: bool) -> None:
    """Says, once for all such cards, how one was read that the solvers read differently.

    `taken` goes on from "CARD is read", and `other` is a sentence without its full stop. It is a
    warning if the other reading `matters`: if it gives this deck other frequencies.
    """
    remarks, text = mesh.warnings if matters else mesh.notes, f" is read {taken}. {other}."
    if not any(text in remark for remark in remarks):
        remarks.append(f"{card}{text}")


def point_mass(card: Card, nodes: Array, mass: float, inertia: Array) -> list[Component]:
    """`inertia` (3, 3) is about the mass's own centre."""
    moments, axes = np.linalg.eigh(inertia)
    parts = [(False, mass, axis) for axis in np.eye(3)]
    parts += [(True, moment, axis) for moment, axis in zip(moments, axes.T, strict=True)]
    return [
        Component(card, nodes, np.tile(axis, (len(nodes), 1)), is_rotation, amount)
        for is_rotation, amount, axis in parts
        if abs(amount) > is_rotation * 1e-12 * np.abs(moments).max()
    ]


class UnusedParts(str):
    """The warning that a deck was read for its mesh alone. It still lacks its advice."""


def unused_warnings(supports: list[str], others: list[str]) -> list[str]:
    """For a deck that is read for its mesh alone. The arguments name its cards."""
    kinds = {"supports": supports, "sections, masses or other parts": others}
    found = [
        f"{kind} ({', '.join(list(dict.fromkeys(names))[:8])})"
        for kind, names in kinds.items()
        if names
    ]
    if not found:
        return []
    text = f"The deck's own {' and its '.join(found)} are not used, so this may be another plate"
    return [UnusedParts(f"{text} than the deck's.")]
