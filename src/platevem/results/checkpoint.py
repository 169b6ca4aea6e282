"""Going on from a checkpoint."""

from dataclasses import fields, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from platevem.adapt.budget import affordable_order
from platevem.adapt.loop import Run
from platevem.adapt.settings import Settings
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.model.features import Feature
from platevem.model.plate import on_mesh
from platevem.results.folder import CHECKPOINT, RESULT
from platevem.results.outcome import Outcome
from platevem.results.result_file import read_result


def resumed_run(folder: Path, fresh: Run, asked: Settings, signature: Array) -> Run:
    """The run that the folder holds, under the fresh one's limits; the fresh one if none is there.

    The saved mesh is solved again, so the run goes on exactly as it would have. Collective.
    """
    comm = fresh.comm
    found = comm.broadcast([name for name in (CHECKPOINT, RESULT) if (folder / name).exists()])
    if not found:
        return fresh
    saved = read_result(comm, folder / found[0])
    if difference := _difference(saved, fresh, asked, signature):
        raise InputError(
            f"{folder / found[0]} belongs to a different problem: {difference}. "
            "Repeat that run's options, or choose another folder"
        )
    plate = on_mesh(fresh.plate, saved.mesh.rebalanced())
    kept = {name: getattr(saved.settings, name) for name in ("modes", "alpha_stiffness")}
    settings = replace(fresh.settings, order=saved.order, **kept)
    # A tighter tolerance may call for a higher order, which makes the saved mesh a new step.
    # The fresh run's order suits a fresh mesh, and may be too dear on the saved one.
    if settings.tol != saved.tol:
        highest = min(fresh.order, asked.resolved(saved.mesh).order or saved.order)
        settings = replace(settings, order=affordable_order(plate, settings, saved.order, highest))
    history = saved.history[:-1] if settings.order == saved.order else saved.history
    return Run(plate, settings, list(history))


def _difference(saved: Outcome, fresh: Run, asked: Settings, signature: Array) -> str | None:
    for old, new in zip_longest(saved.plate.parts, fresh.plate.parts):
        if old is None or new is None:
            return f"it has {old.title}, which is now gone" if old else f"it lacks {new.title}"
        if changed := _changed_field(old.feature, new.feature):
            return f"{new.title} differs in {changed}"
    before = saved.signature
    if before.shape != signature.shape or not np.allclose(before, signature, 1e-9, 0):
        return "its first mesh or its supports differ"
    properties = ["material", "poisson", "thickness", "angle", "plies"]
    properties += ["length_unit"] * bool(fresh.plate.material)
    settings = ["max_frequency", "alpha_mass"] + ["modes"] * (asked.max_frequency is None)
    settings += ["alpha_stiffness"] * bool(asked.alpha_stiffness)
    needs_order_2 = asked.solver == "multigrid" and fresh.plate.mesh.dimension == 2
    settings += ["order"] * bool(asked.order or needs_order_2)
    for names, old, new in (
        (properties, saved.plate, fresh.plate),
        (settings, saved.settings, fresh.settings),
    ):
        for name in names:
            if getattr(old, name) != getattr(new, name):
                return f"it has {name} {getattr(old, name)}, not {getattr(new, name)}"
    return None


def _changed_field(old: Feature, new: Feature) -> str | None:
    """A name alone changes nothing."""
    if old.kind != new.kind:
        return "its kind"
    names = (field.name for field in fields(new) if field.name != "name")
    return next((name for name in names if getattr(old, name) != getattr(new, name)), None)
