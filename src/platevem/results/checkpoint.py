"""Going on from a checkpoint."""

from dataclasses import replace
from pathlib import Path

from platevem.adapt.loop import Run
from platevem.adapt.modal import ModalProblem
from platevem.adapt.plan import Plan, resumed_plan
from platevem.adapt.settings import Settings
from platevem.errors import InputError
from platevem.model.plate import Plate, with_parts
from platevem.notes import Kind
from platevem.results.folder import CHECKPOINT, RESULT
from platevem.results.identity import changed_value, difference
from platevem.results.outcome import Outcome, cell_orders, first_counts
from platevem.results.result_file import read_result

_OF_OUTLINE = Kind.MOVE, Kind.CURVE, Kind.FACETS
_SAVED_MESH = (
    "The run goes on from the saved mesh, which did not start from the cells given now. "
    "To use those, pass --overwrite in place of --resume."
)


def resumed_run(
    folder: Path, given: Plate, fresh: Run[ModalProblem], asked: Settings
) -> tuple[Run[ModalProblem], tuple[int, int]]:
    """The run that the folder holds, under the fresh one's limits; the fresh one if none is there.

    Also the counts of that run's first mesh. The saved mesh is solved again, so the run goes on
    exactly as it would have. Collective.
    """
    comm = fresh.comm
    found = comm.broadcast([name for name in (CHECKPOINT, RESULT) if (folder / name).exists()])
    if not found:
        return fresh, first_counts(given)
    saved = read_result(comm, folder / found[0])
    if cause := difference(saved.plate, given) or _other_request(saved, given, fresh.plan, asked):
        raise InputError(
            f"{folder / found[0]} belongs to a different problem: {cause}. "
            "Repeat that run's options, or choose another folder"
        )
    plate = _on_saved_mesh(given, saved)
    plan = resumed_plan(plate, asked, fresh.plan, saved.settings)
    # With a higher order in any cell, the saved mesh is a new step.
    is_raised = cell_orders(plan.plate.mesh, plan.order) > cell_orders(plate.mesh, saved.order)
    history = saved.history if comm.any(is_raised) else saved.history[:-1]
    return Run(plan, ModalProblem(plan, history)), saved.first_counts


def finished_result(folder: Path, given: Plate, fresh: Plan, asked: Settings) -> Outcome | None:
    """The folder's result, if it already is what a run was asked for. Collective."""
    comm = given.mesh.comm
    if not comm.broadcast((folder / RESULT).exists()):
        return None
    saved = read_result(comm, folder / RESULT)
    if difference(saved.plate, given) or _other_request(saved, given, fresh, asked):
        return None
    # Its supports' names are in its responses.
    names = [
        [plate.requests, *(part.title for part in plate.parts)] for plate in (saved.plate, given)
    ]
    is_met = not saved.shortfall and (saved.error_estimates <= fresh.tol).all()
    is_same = saved.settings == replace(
        fresh.settings, modes=saved.settings.modes, order=saved.order
    )
    return saved if names[0] == names[1] and (is_met or (is_same and not saved.shortfall)) else None


def _other_request(saved: Outcome, given: Plate, fresh: Plan, asked: Settings) -> str | None:
    # With no accuracy to reach, the answer is that of the cells. No mesher has made these.
    are_chosen = not (given.parts or given.mesh.labels.is_from_outline)
    are_chosen &= not saved.mesh.labels.is_from_outline
    before, now = saved.first_counts[0], given.mesh.cell_count
    if are_chosen and before != now and (asked.refine == "none" or not fresh.goal):
        return f"its first mesh has {before:,} cells, not {now:,}, and no tolerance is pursued"
    names = ["max_frequency", "alpha_mass"] + ["modes"] * (asked.max_frequency is None)
    names += ["alpha_stiffness"] * bool(asked.alpha_stiffness)
    needs_order_2 = asked.solver == "multigrid" and given.mesh.dimension == 2
    names += ["order"] * bool(asked.order or needs_order_2)
    return changed_value(saved.settings, fresh.settings, names)


def _on_saved_mesh(given: Plate, saved: Outcome) -> Plate:
    """The parts keep their saved tags, which the fresh mesh may number otherwise. Collective.

    The saved notes stay, since the saved mesh still has the moves that were made for its parts.
    The outlines agree, so only the fresh notes on those count: a guess may now be confirmed.
    """
    kept = [n for n in saved.mesh.notes if n.kind not in _OF_OUTLINE and n != _SAVED_MESH]
    notes: list[str] = [*given.mesh.notes, *kept]
    notes += [_SAVED_MESH] * (saved.first_counts != first_counts(given))
    labels = replace(
        saved.mesh.labels, notes=tuple(dict.fromkeys(notes)), warnings=given.mesh.warnings
    )
    parts = tuple(
        replace(old, feature=new.feature, title=new.title, body=new.body)
        for old, new in zip(saved.plate.parts, given.parts, strict=True)
    )
    return with_parts(given, replace(saved.mesh, labels=labels).rebalanced(), parts)
