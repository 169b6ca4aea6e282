"""Turns a deck into groups of its mesh and a small description that names them, on one rank."""

from dataclasses import dataclass

import numpy as np

from platevem.formats.deck import Cover, RawDeck, Request
from platevem.model.decks.attachments import carried_masses, lines_of, normal_amounts, points_of
from platevem.model.decks.patches import Patch, patches_of, refuse_offsets, shear_warnings
from platevem.model.decks.restraint import restraint_of
from platevem.model.decks.springs import Yardstick, grounded_springs, leave_out_levers
from platevem.model.decks.supports import add_supports, is_pinned
from platevem.model.decks.surface import Surface
from platevem.model.decks.units import Units, units_of
from platevem.model.features import Line, Point

USUAL_MODES = 6
# The solver needs some mass everywhere. A plate that has none gets this share of a point mass.
_TOKEN = 1e-10


@dataclass(frozen=True)
class Description:
    patches: list[Patch]
    points: list[Point]
    lines: list[Line]
    units: Units
    request: Request | None
    moving_masses: int  # the count of the point masses that are not held
    token_mass: float  # kg/m², given to sections without mass; 0 if no point mass can move


def described(deck: RawDeck, length_unit: str | None) -> tuple[RawDeck, Description]:
    """Return the deck, with any solids replaced by shells, and its description.

    The deck's mesh gains the groups and a length unit. A step that fails adds an obstacle to the
    deck, and the later steps still run.
    """
    if deck.mesh.cell_offsets is not None:
        from platevem.model.decks.solids import as_shells

        deck = as_shells(deck)
    mesh, obstacles = deck.mesh, deck.obstacles
    surface, units = Surface(mesh), units_of(deck, length_unit)
    restraint = restraint_of(surface, deck.holds, obstacles)
    if (deck.cover.chosen < 0).any():  # some section was refused
        deck.cover = Cover.of(mesh)
    patches, points, lines, slopes = [], [], [], restraint.slopes
    with obstacles.gathering():
        slopes = add_supports(surface, restraint, deck.holds)
        refuse_offsets(surface, deck.cover, is_pinned(surface, restraint, slopes))
    with obstacles.gathering():
        patches = patches_of(surface, deck.cover)
    if patches:
        mesh.length_unit = units.length
    elif not obstacles:
        mesh.notes.append("The deck has no sections, so it gives no material or thickness.")
    modes = (deck.request and deck.request.count) or USUAL_MODES
    mesh.warnings += shear_warnings(surface, patches, modes)

    springs, levers = grounded_springs(surface, deck)
    masses = carried_masses(surface, deck)
    stiffnesses = np.zeros(len(surface.points))
    with obstacles.gathering():
        points += points_of(surface, springs, "spring", units)
        stiffnesses = normal_amounts(surface, springs, "spring")
    with obstacles.gathering():
        points += points_of(surface, masses, "mass", units)
    # Where the sections are unknown, the plate counts as one without a material: D = 1.
    stiffness = min((max(patch.stiffness or 0, 0) or 1 for patch in patches), default=1)
    yardstick = Yardstick.of(surface, stiffness, modes, stiffnesses, restraint.deflection, slopes)
    leave_out_levers(surface, deck, levers, yardstick)
    with obstacles.gathering():
        lines = lines_of(surface, springs, restraint, yardstick, units)

    moving = normal_amounts(surface, masses, "mass")[~restraint.deflection]
    moving, area = moving[moving > 0], np.abs(surface.areas).sum() * units.metres**2
    token = _TOKEN * units.kilograms * float(np.median(moving) / area) if len(moving) else 0.0
    return deck, Description(patches, points, lines, units, deck.request, len(moving), token)
