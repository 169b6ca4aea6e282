"""Abaqus input decks, as Abaqus/CAE, CalculiX, Cubit, Gmsh and others write them."""

from dataclasses import replace
from pathlib import Path

from platevem.formats.abaqus.beams import BEAM_SECTIONS, bars_of
from platevem.formats.abaqus.dialect import lost_on_calculix
from platevem.formats.abaqus.directions import refuse_slanted_normals
from platevem.formats.abaqus.keywords import INCLUDE
from platevem.formats.abaqus.loads import static_case
from platevem.formats.abaqus.model import Model
from platevem.formats.abaqus.points import holds_of, masses_of, springs_of
from platevem.formats.abaqus.sections import SECTIONS, cover_of
from platevem.formats.abaqus.steps import Boundaries, Loading, Steps, request_of
from platevem.formats.abaqus.ties import spreaders_of, ties_of, with_rotation_nodes
from platevem.formats.deck import Component, RawDeck, unused_warnings
from platevem.formats.includes import open_deck
from platevem.formats.messages import unused_notes, unused_notes_by_kind
from platevem.formats.source import truncation_notes
from platevem.formats.structure import BucklingCase, StaticCase
from platevem.geometry.raw import RawMesh

_OF_THE_MESH = ("INSTANCE", "NODE", "SYSTEM", "ELEMENT", "NSET", "ELSET", "SURFACE")
_FRAMEWORK = ("HEADING", "PREPRINT", "PARAMETER", "PART", "ASSEMBLY", "END ASSEMBLY", "END STEP")
_KINDS = {
    "supports": "*BOUNDARY",
    "materials": "*MATERIAL|*ELASTIC|*DENSITY|*PLASTIC",
    "sections and thicknesses": "*SHELL |*SOLID |*MEMBRANE |*BEAM |*NODAL THICKNESS",
    "loads": "*CLOAD|*DLOAD|*DSLOAD|*TEMPERATURE",
    "masses, springs and ties": "*MASS|*NONSTRUCTURAL|*SPRING|*TIE|*MPC|*EQUATION|*COUPLING|*RIGID",
}
_PARTS = (
    *("MASS", "ROTARY INERTIA", "NONSTRUCTURAL MASS", "SPRING", *BEAM_SECTIONS),
    *("RIGID BODY", "COUPLING", "KINEMATIC COUPLING", "DISTRIBUTING COUPLING", "MPC"),
)


def read(path: Path) -> RawMesh:
    with open_deck(path, INCLUDE) as source:
        model = Model(source)
    mesh = model.mesh
    keywords = [each for each in model.keywords if each.name not in _OF_THE_MESH + _FRAMEWORK]
    mesh.notes += unused_notes("elements of other kinds", (n for _, n, _ in model.other_elements))
    mesh.notes += unused_notes_by_kind((f"*{k.name}" for k in keywords), _KINDS, "other keywords")
    mesh.notes += _truncation_notes(model, path)
    others = [name for _, name, block in model.other_elements if block is None]
    others += [f"*{k.name}" for k in keywords if k.name in _PARTS or model.unknown_in(k)]
    if len({k.line for k in keywords if k.name in SECTIONS}) > 1:
        others += [f"*{k.name}" for k in keywords if k.name in SECTIONS]
    supports = [f"*{k.name}" for k in keywords if k.name == "BOUNDARY"]
    mesh.warnings += unused_warnings(supports, others)
    for keyword in (each for each in model.keywords if each.name in _OF_THE_MESH):
        for error in model.unknown_in(keyword):
            mesh.warnings.append(
                f"{error.card} is read without that parameter, which is not known."
            )
    return mesh


def read_deck(path: Path) -> RawDeck:
    with open_deck(path, INCLUDE) as source:
        model = Model(source, is_deck=True)
        steps, obstacles = Steps(model), model.obstacles
        _check_keywords(model, 0, steps.end(steps.chosen))
        for keyword, name, block in model.other_elements:
            if block is None:
                card = replace(model.card(keyword), title=f"*ELEMENT of type {name}")
                obstacles.add(card.unknown())
        refuse_slanted_normals(model)
        cover, holds = cover_of(model), _holds(model, steps.boundaries(steps.chosen))
        parts = [with_rotation_nodes(model, each(model)) for each in (springs_of, masses_of)]
        deck = RawDeck(model.mesh, cover, holds, parts[0], parts[1], obstacles=obstacles)
        deck.bars, deck.ties, deck.spreaders = bars_of(model), ties_of(model), spreaders_of(model)
        if steps.frequency:
            with model.reading(steps.frequency):
                deck.request = request_of(model, steps.frequency)
        with obstacles.gathering():
            deck.preload = _static_case(model, loading) if (loading := steps.preload()) else None
        if steps.buckling is not None:
            deck.buckling = _buckling(model, steps, steps.buckling)
    loads = [f"*{k.name}" for k in model.keywords if f"*{k.name}" in _KINDS["loads"].split("|")]
    model.mesh.notes += [] if deck.preload or deck.buckling else unused_notes("loads", loads)
    model.mesh.notes += _truncation_notes(model, path)
    return deck


def _check_keywords(model: Model, start: float, end: float) -> None:
    """Those between two lines."""
    for keyword in (each for each in model.keywords if start <= each.line < end):
        for error in model.unknown_in(keyword):
            model.obstacles.add(error)
        for setting in lost_on_calculix(keyword):
            model.dialect.note_abaqus_only(model.card(keyword), setting)


def _holds(model: Model, boundaries: Boundaries) -> list[Component]:
    return with_rotation_nodes(model, holds_of(model, boundaries))


def _static_case(model: Model, loading: Loading) -> StaticCase:
    case = static_case(model, loading, _holds(model, loading.boundaries))
    case.forces = with_rotation_nodes(model, case.forces)
    return case


def _buckling(model: Model, steps: Steps, index: int) -> BucklingCase:
    with model.apart():
        _check_keywords(model, steps.end(steps.chosen), steps.end(index))
        loading, count = steps.buckling_load(index)
        holds = _holds(model, steps.boundaries(index))
        return BucklingCase(_static_case(model, loading), holds, count)


def _truncation_notes(model: Model, path: Path) -> list[str]:
    ends_in_mesh = any(k.name in _OF_THE_MESH for k in model.instances[-1].keywords[-1:])
    return truncation_notes(path) if ends_in_mesh else []
