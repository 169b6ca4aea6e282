"""Nastran bulk data, alone or in a whole deck."""

import re
from dataclasses import replace
from pathlib import Path

from platevem.formats.deck import Component, Obstacles, RawDeck, unused_warnings
from platevem.formats.includes import open_deck
from platevem.formats.messages import unused_notes, unused_notes_by_kind
from platevem.formats.nastran import harmless
from platevem.formats.nastran.bars import bars_of
from platevem.formats.nastran.bulk import INCLUDE, Bulk
from platevem.formats.nastran.bushes import bushes_of
from platevem.formats.nastran.control import check_case, chosen_case, mass_factor
from platevem.formats.nastran.grids import SYSTEM_CARDS
from platevem.formats.nastran.loads import static_case
from platevem.formats.nastran.materials import Materials
from platevem.formats.nastran.points import holds_of, point_masses_of, scalars_of
from platevem.formats.nastran.selection import count_of_factors, request_of
from platevem.formats.nastran.shells import cover_of
from platevem.formats.nastran.spread_masses import SpreadMasses
from platevem.formats.nastran.statements import Case, value_of
from platevem.formats.nastran.subcases import Subcases
from platevem.formats.nastran.ties import spreaders_of, ties_of
from platevem.formats.source import truncation_notes
from platevem.formats.structure import BucklingCase, StaticCase
from platevem.geometry.raw import RawMesh

_KINDS = {
    "supports": "SPC|SUPORT",
    "materials": "MAT",
    "properties and thicknesses": "PSHELL|PCOMP|PQUAD|PTRIA|PSOLID|PBAR|PBEAM|PROD",
    "loads": "FORCE|MOMENT|PLOAD|GRAV|LOAD|TEMP",
    "masses, springs and ties": "CONM|CMASS|NSM|CELAS|CBUSH|RBE|RBAR|MPC",
    "elements of other kinds": "C",
}
_OF_THE_MESH = ("GRID", "GRDSET", "SET1", "SET3", *SYSTEM_CARDS)
_SUPPORTS = ("SPC", "SPC1", "SPCADD")
_PARTS = re.compile(
    r"CONM2|CMASS[12]|CELAS[12]|CBUSH|NSM(L?1?|ADD)|MPC(ADD)?|CBAR|CBEAM|RBE[23]|RBAR"
)


def read(path: Path) -> RawMesh:
    with open_deck(path, INCLUDE) as source:
        bulk = Bulk(source)
        has_held_grids = bulk.grids.column("PS").any()
    mesh, names = bulk.mesh, _beside_the_mesh(bulk)
    if has_held_grids:
        mesh.notes.append("The supports on the file's GRID cards are not used.")
    mesh.notes += unused_notes_by_kind(names, _KINDS, "other cards")
    mesh.notes += [] if bulk.has_end else truncation_notes(path)
    supports = [name for name in names if name in _SUPPORTS] + ["GRID"] * int(has_held_grids)
    others = [name for name in names if _PARTS.fullmatch(name) or not _is_known(name)]
    sections = [name for name in names if name.startswith(("PSHELL", "PCOMP", "PQUAD", "PTRIA"))]
    if sum(len(bulk.cards.named(name)) for name in sections) > 1:
        others = sections + others
    mesh.warnings += unused_warnings(supports, others)
    return mesh


def read_deck(path: Path) -> RawDeck:
    with open_deck(path, INCLUDE) as source:
        bulk = Bulk(source)
        mesh, names = bulk.mesh, _beside_the_mesh(bulk)
        obstacles = Obstacles()
        for cards in sorted((bulk.cards.named(n) for n in names if not _is_known(n)), key=min):
            obstacles.add(bulk.record(cards[0]).card.unknown(), len(cards))
        case, cases = chosen_case(bulk, obstacles)
        scale = mass_factor(bulk, case, obstacles)
        sources = bulk, Materials(bulk, scale), SpreadMasses(bulk, case, obstacles), scale
        cover, holds = cover_of(*sources, obstacles), holds_of(bulk, case, obstacles)
        springs, masses = bushes_of(bulk, obstacles)
        springs += scalars_of(bulk, "ELAS", obstacles)
        masses += scalars_of(bulk, "MASS", obstacles) + point_masses_of(bulk, obstacles)
        masses = [replace(mass, amount=scale * mass.amount) for mass in masses]
        deck = RawDeck(mesh, cover, holds, springs, masses, obstacles=obstacles)
        deck.bars = bars_of(*sources, obstacles)
        deck.ties, deck.spreaders = ties_of(bulk, obstacles), spreaders_of(bulk, obstacles)
        with obstacles.gathering():
            deck.request = request_of(bulk, case)
        if case is not None:
            _add_loads(bulk, deck, case, cases)
        bulk.refuse_unread_fields(obstacles)
    idle = [name for name in names if harmless.CARDS.fullmatch(name)]
    if deck.preload or deck.buckling:
        idle = [name for name in idle if not re.match(_KINDS["loads"], name)]
    mesh.notes += unused_notes_by_kind(idle, {"loads": _KINDS["loads"]}, "other cards")
    ties = [name for name in names if name == "MPC" and case is not None and "MPC" not in case]
    mesh.notes += unused_notes("ties that the case control does not select", ties)
    mesh.notes += [] if bulk.has_end else truncation_notes(path)
    return deck


def _add_loads(bulk: Bulk, deck: RawDeck, chosen: Case, cases: Subcases) -> None:
    def holds(case: Case, obstacles: Obstacles) -> list[Component]:
        check_case(bulk, {n: each for n, each in case.items() if n != "METHOD"}, obstacles)
        is_same = value_of(case, "SPC") == value_of(chosen, "SPC")
        return deck.holds if is_same else holds_of(bulk, case, obstacles)

    def load(case: Case, obstacles: Obstacles) -> StaticCase:
        return static_case(bulk, case, holds(case, obstacles), obstacles)

    with deck.obstacles.gathering():
        is_modal = cases.modal or not cases.buckling
        if is_modal and (static := cases.preload_of(chosen)) is not None:
            deck.preload = load(static, deck.obstacles)
    for case in cases.buckling[:1]:
        obstacles, count = Obstacles(), None
        static = cases.load_of(case, obstacles)
        with obstacles.gathering():
            count = count_of_factors(bulk, case)
        of_shapes = holds(static | case, obstacles)
        deck.buckling = BucklingCase(load(static, obstacles), of_shapes, count)


def _beside_the_mesh(bulk: Bulk) -> list[str]:
    return [name for name in bulk.cards.names if name not in (*_OF_THE_MESH, *bulk.cell_cards)]


def _is_known(name: str) -> bool:
    patterns = _PARTS, harmless.DEFINITIONS, harmless.CARDS
    return name in (*_SUPPORTS, "PARAM") or any(pattern.fullmatch(name) for pattern in patterns)
