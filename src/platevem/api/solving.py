"""The whole computation in one call."""

import platform
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from platevem import __version__, heap, limits
from platevem.adapt.buckling import buckled, naming_the_factor, require_prestress
from platevem.adapt.history import Step
from platevem.adapt.loop import Run
from platevem.adapt.modal import ModalProblem
from platevem.adapt.plan import plan_run
from platevem.adapt.settings import Settings
from platevem.api.results import Buckling, Result, checked_title
from platevem.eigen.engines.interface import engine_for
from platevem.eigen.modes import Modes
from platevem.element import kernel
from platevem.element.local import Stabilisation
from platevem.errors import InputError, located
from platevem.model.plate import Plate
from platevem.parallel.comm import communicator
from platevem.response.job import Job
from platevem.response.refining import answered
from platevem.results.folder import CHECKPOINT, RESULT, holding
from platevem.results.outcome import first_counts, outcome_of, with_shapes

_MOST_KEPT = 10**7  # entries of the eigenvectors
_FOR_THE_RESULT = 64_000_000  # bytes in which to gather, write and draw it


def solve(
    plate: Plate,
    *,
    modes: int | None = None,
    max_frequency: float | None = None,
    tol: float | None = None,
    steps: int | None = None,
    max_dofs: int | None = None,
    refine: str | None = None,
    theta: float | None = None,
    adapt_to: int | None = None,
    order: int | None = None,
    alpha_stiffness: float | None = None,
    alpha_mass: float = Stabilisation.mass,
    solver: str = "auto",
    out: str | PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    title: str = "",
    progress: Callable[[Step], object] | None = None,
) -> Result:
    """The lowest elastic modes, refined until their estimated relative errors are within `tol`.

    The arguments are the command's options. `max_frequency`, in Hz, asks for all modes up to
    there in place of a number of `modes`. If a limit comes first, the best result so far is
    returned, and its `shortfall` says why. With `out`, each step leaves a checkpoint there and
    the result is saved. `progress` is called on all ranks after each step. Collective.
    """
    method = refine, theta, adapt_to, order, alpha_stiffness, alpha_mass, solver
    asked = Settings(modes, tol, steps, max_dofs, *method, max_frequency=max_frequency)
    return _solved(plate, asked, None, None, out, resume, overwrite, progress, title)


def buckle(
    plate: Plate,
    *,
    modes: int = limits.DEFAULT_FACTORS,
    tol: float | None = None,
    steps: int | None = None,
    max_dofs: int | None = None,
    refine: str | None = None,
    order: int | None = None,
) -> Buckling:
    """The lowest positive multiples of the plate's prestress at which it buckles, within `tol`.

    They may be below 1. A tension has none. The other arguments are as for `solve`. Collective.
    """
    if not isinstance(plate, Plate):
        raise InputError(f"buckle needs a Plate, not {plate!r}")
    return Buckling(buckled(plate, Settings(modes, tol, steps, max_dofs, refine, order=order)))


def solve_with_analyses(
    plate: Plate,
    job: Job | None,
    buckling: dict[str, Any] | None,
    *,
    out: str | PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[Step], object] | None = None,
    title: str = "",
    source: str = "",
    **settings: Any,
) -> Result:
    """`solve`, followed by any buckling and responses. With `resume`, a saved result's modes serve.

    `buckling` has the settings in which that differs from the modes, and perhaps its own plate.
    """
    asked, of_buckling = Settings(**settings), None
    if buckling is not None:
        own: dict[str, Any] = settings | dict.fromkeys(("max_frequency", "adapt_to"))
        own |= {"modes": limits.DEFAULT_FACTORS} | buckling
        require_prestress(loaded := own.pop("plate", plate))
        with located("buckling"):
            of_buckling = loaded, Settings(**own)
    return _solved(plate, asked, job, of_buckling, out, resume, overwrite, progress, title, source)


def _solved(
    plate: Plate,
    asked: Settings,
    job: Job | None,
    buckling: tuple[Plate, Settings] | None,
    out: str | PathLike[str] | None,
    resume: bool,
    overwrite: bool,
    progress: Callable[[Step], object] | None,
    title: str,
    source: str = "",
) -> Result:
    if not isinstance(plate, Plate):
        raise InputError(f"solve needs a Plate, not {plate!r}")
    comm, title = plate.mesh.comm, checked_title(title)
    engine_for(comm)  # loads PETSc before the clock starts
    if out is not None:  # h5py is slow to load
        from platevem.results.checkpoint import finished_result, resumed_run
        from platevem.results.result_file import write_checkpoint, write_result
    if out is not None and limits.mappable_memory() < np.inf:
        import_module("platevem.report.page")  # under ulimit, no room may be left for it later
    start = perf_counter()
    plan = plan_run(plate, asked)
    run = Run(plan, ModalProblem(plan))
    first = first_counts(plate)
    if out is None and resume:
        raise InputError("resume needs out, the folder that holds the checkpoint")
    folder = None if out is None else Path(out)

    def after_step() -> None:
        if folder:
            write_checkpoint(folder / CHECKPOINT, outcome_of(run, first, perf_counter() - start))
        if progress is not None:
            progress(run.problem.history[-1])

    with holding(comm, folder, overwrite or resume) if folder else nullcontext() as lock:
        goes_on = folder and resume and (job or buckling)
        outcome = finished_result(folder, plate, plan, asked) if folder and goes_on else None
        if outcome is None:
            if folder and resume:
                run, first = resumed_run(folder, plate, run, asked)
            with naming_the_factor(plate), _keeping_last_mesh(run):
                for _ in run:
                    after_step()
            assert run.problem.last
            solution, outcome = run.problem.last[0], outcome_of(run, first, perf_counter() - start)
            outcome = with_shapes(outcome, solution.field, solution.space.dofmap.singular)
            if _is_worth_keeping(solution, run):
                outcome = replace(outcome, kept=solution.eigenvectors)
            if folder and (job or buckling):  # the analyses may yet fail, or be stopped
                write_result(folder / RESULT, outcome)
        outcome = replace(outcome, title=title, source=source)
        outcome = replace(outcome, buckling=buckled(*buckling) if buckling else None)
        if job:
            outcome = replace(
                outcome, answers=tuple(answered(job, asked.max_dofs, outcome.answers))
            )
        result = Result(outcome)
        if folder and lock:
            with lock.lent():
                result.save(folder, overwrite=True)
    return result


def _is_worth_keeping(solution: Modes, run: Run[ModalProblem]) -> bool:
    """The eigenvectors, for sensitivities. Only an adaptive run finds the last one's copies."""
    is_small = solution.dofs * solution.count <= _MOST_KEPT
    return is_small and solution.plate.mesh.dimension == 2 and run.plan.strategy.is_adaptive


@contextmanager
def _keeping_last_mesh(run: Run[ModalProblem]) -> Iterator[None]:
    """End a run whose memory runs out with what it has. Among several ranks, one cannot."""
    try:
        with limits.set_aside(_FOR_THE_RESULT):
            yield
    except MemoryError as error:
        if run.comm.size > 1 or run.errors is None:
            raise
        run.shortfall = "on the next mesh the memory ran out"
        traceback.clear_frames(error.__traceback__)  # they hold that mesh and its matrices
    if run.shortfall:
        heap.release_unused()  # the result and its report need some


def stack() -> str:
    """The versions of platevem and of the libraries that it computes with."""
    return (
        f"platevem {__version__}: {engine_for(communicator()).describe()}; "
        f"NumPy {np.__version__}, Python {platform.python_version()}; {kernel.describe()}"
    )
