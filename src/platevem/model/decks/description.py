"""Turns a deck into groups of its mesh and a small description that names them, on one rank."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Cover, Obstacles, RawDeck, Request
from platevem.model.bodies import Body
from platevem.model.decks.attachments import (
    carried_masses,
    leave_out_inertias,
    lines_of,
    normal_amounts,
    points_of,
)
from platevem.model.decks.bodies import bodies_of
from platevem.model.decks.cases import Buckles, planes_of
from platevem.model.decks.patches import (
    Patch,
    offsets_of,
    patches_of,
    refuse_offsets,
    shear_warnings,
)
from platevem.model.decks.plane import Plane
from platevem.model.decks.restraint import Restraint, restraint_of
from platevem.model.decks.ribs import Rib, ribs_of
from platevem.model.decks.rigs import resolve_ties
from platevem.model.decks.spreading import spread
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
    moving_masses: int  # the count of the motions that masses at points and on bodies have
    token_mass: float  # kg/m², given to sections without mass; 0 if no such mass can move
    ribs: list[Rib]
    bodies: list[Body]
    has_plugs: bool
    stretches: bool  # whether a rib or a section is offset
    plane: Plane  # that of the modes
    buckling: Buckles | None


def described(deck: RawDeck, length_unit: str | None) -> tuple[RawDeck, Description]:
    """Return the deck, with any solids replaced by shells, and its description.

    The deck's mesh gains the groups and a length unit. A step that fails adds an obstacle to the
    deck, and the later steps still run.
    """
    if is_solid := deck.mesh.cell_offsets is not None:
        from platevem.model.decks.solids import as_shells

        deck = as_shells(deck)
    mesh, obstacles, in_plane = deck.mesh, deck.obstacles, Obstacles()
    surface, units = Surface(mesh), units_of(deck, length_unit)
    if (deck.cover.chosen < 0).any():  # some section was refused
        deck.cover = Cover.of(mesh)
    modes = (deck.request and deck.request.count) or USUAL_MODES
    wavenumber = surface.wavenumber(modes)

    bodies = spread(surface, deck, units)
    rigs, handed_on = resolve_ties(surface, deck, in_plane)
    given_holds, deck.holds = deck.holds, deck.holds + handed_on
    rigid, posts, plugs = bodies_of(surface, deck, rigs, units, in_plane)
    bodies = rigid + bodies
    restraint = restraint_of(surface, deck.holds, obstacles)
    patches, slopes = [], restraint.slopes
    with obstacles.gathering():
        slopes = add_supports(surface, restraint, deck.holds)

    is_eccentric = bool(deck.bars) and any(c.forces or c.edge_loads for c in deck.static_cases)
    nodes_matter = is_pinned(surface, restraint, slopes) or is_eccentric
    level, offsets = offsets_of(surface, deck.cover, nodes_matter)
    bodies = [_above(body, level) for body in bodies]
    ribs = ribs_of(surface, deck, level, wavenumber)
    is_immobile = (np.trace(restraint.shifts[mesh.vertices], axis1=1, axis2=2) > 1.5).all()
    if is_immobile or is_solid:
        ribs = [rib.in_middle() for rib in ribs]
        with obstacles.gathering():
            refuse_offsets(surface, deck.cover, offsets)
        offsets[:] = 0
    with obstacles.gathering():
        patches = patches_of(surface, deck.cover, offsets, bool(plugs))
    if patches:
        mesh.length_unit = units.length
    elif not obstacles:
        mesh.notes.append("The deck has no sections, so it gives no material or thickness.")
    mesh.warnings += shear_warnings(surface, patches, modes)

    points, lines, moving = _attached(surface, deck, patches, restraint, slopes, units, modes)
    stretches = bool(offsets.any()) or any(rib.offset for rib in ribs)
    plane, buckling = planes_of(surface, deck, given_holds, units, in_plane, stretches)
    if stretches and any(body.feet for body in bodies):
        note = "A body on feet moves only across the plate, and its feet tie nothing in the plane."
        plane = replace(plane, notes=[*plane.notes, note])
    if plugs:
        plugs.add_to_mesh()

    moving = np.append(units.kilograms * moving, [body.mass for body in bodies if body.mass])
    token = (
        _TOKEN * float(np.median(moving)) / (surface.size * units.metres) ** 2 if len(moving) else 0
    )
    count = len(moving) + sum(map(_tilts_with_mass, bodies))
    parts = ribs, bodies, bool(plugs), stretches, plane, buckling
    return deck, Description(
        patches, points + posts, lines, units, deck.request, count, token, *parts
    )


def _attached(
    surface: Surface,
    deck: RawDeck,
    patches: list[Patch],
    restraint: Restraint,
    slopes: Array,
    units: Units,
    modes: int,
) -> tuple[list[Point], list[Line], Array]:
    """The springs and masses at the plate's nodes, and the amounts of the masses that move."""
    obstacles, points, lines = deck.obstacles, [], []
    springs, levers = grounded_springs(surface, deck)
    masses = carried_masses(surface, deck)
    with obstacles.gathering():
        leave_out_inertias(surface, deck, masses, slopes, surface.wavenumber(modes))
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
    return points, lines, moving[moving > 0]


def _above(body: Body, level: float) -> Body:
    """With its height counted from a level above the nodes."""
    x, y, height = body.centre_of_mass or (0, 0, 0)
    return replace(body, centre_of_mass=(x, y, height - level))


def _tilts_with_mass(body: Body) -> int:
    if body.mass and body.centre_of_mass and body.centre_of_mass[2]:
        return 2
    return int(np.linalg.matrix_rank(np.array(body.inertia)[:2, :2]))
