"""A deck's bars, rigid elements and loads in the plane, in its own units and its own axes."""

from dataclasses import dataclass, field

import numpy as np

from platevem.arrays import Array
from platevem.formats.cross_sections import CrossSection
from platevem.formats.deck import Card, Component, Obstacles, Stock

ALL_FREEDOMS = (0, 1, 2, 3, 4, 5)
NO_FORCE = "is a preload other than a force in the plane or a uniform temperature"


@dataclass(frozen=True)
class Bars:
    """Those of one section, whose card this is."""

    card: Card
    stock: Stock | str
    section: CrossSection
    ends: Array  # (bars, 2) nodes
    axes: Array  # (bars, 2, 3): the two of the section
    offsets: Array  # (bars, 2, 3) from each end's node to the bar's axis
    masses: Array  # (bars,) per length, beyond that of the material
    rolling: float = 0.0  # the rotary inertia of that mass about the bar, per length


@dataclass(frozen=True)
class Tie:
    """Makes some freedoms of its nodes follow the `leader` as a rigid body."""

    card: Card
    leader: int
    nodes: Array
    freedoms: tuple[int, ...] = ALL_FREEDOMS  # three translations, then three rotations
    axes: Array | None = None  # (nodes, 3, 3) in which they count, if not in the global ones

    def along(self, freedom: int) -> Array:
        """(nodes, 3): the direction of a freedom."""
        axes = np.tile(np.eye(3), (len(self.nodes), 1, 1)) if self.axes is None else self.axes
        return axes[:, freedom % 3]


@dataclass(frozen=True)
class Spreader:
    """Makes the `follower` take the rigid motion that best fits its nodes. It stiffens nothing."""

    card: Card
    follower: int
    nodes: Array
    weights: Array
    turns: bool = True  # whether the follower's rotations follow too
    takes_mean: bool = False  # it moves as the nodes do on average, wherever it lies


@dataclass(frozen=True)
class EdgeLoad:
    card: Card
    ends: Array  # (edges, 2) nodes
    tractions: Array  # (edges, 3) per length


@dataclass
class StaticCase:
    """Loads that prestress the plate, and the supports under which they do."""

    card: Card
    holds: list[Component]  # each with the `amount` by which it moves its nodes
    obstacles: Obstacles
    forces: list[Component] = field(default_factory=list)
    edge_loads: list[EdgeLoad] = field(default_factory=list)
    # (nodes,), NaN where the deck gives none. Without initial ones, the materials have theirs.
    temperatures: Array | None = None
    initial_temperatures: Array | None = None
    is_nonlinear: bool = False

    @property
    def has_loads(self) -> bool:
        return bool(self.forces or self.edge_loads) or self.temperatures is not None


@dataclass(frozen=True)
class BucklingCase:
    """Its obstacles are those of its `load`. They do not block the deck's modes."""

    load: StaticCase
    holds: list[Component]  # of its shapes
    count: int | None
