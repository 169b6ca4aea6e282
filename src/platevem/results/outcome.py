"""What a run found, apart from the matrices and elements that it used."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from platevem.adapt.buckling import Buckled
from platevem.adapt.estimator import Indicators, first_modes
from platevem.adapt.history import Step
from platevem.adapt.loop import Run
from platevem.adapt.modal import WIDEST_GAP, ModalProblem, solve_first_mesh
from platevem.adapt.plan import plan_run
from platevem.adapt.settings import Settings
from platevem.arrays import Array
from platevem.eigen.engines.interface import engine_for
from platevem.eigen.modes import Eigenvectors, Modes
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate
from platevem.response.answer import Answer
from platevem.results.guesses import guess_warnings
from platevem.results.shear import frequency_drops
from platevem.results.validity import model_warnings
from platevem.space.field import ModeField
from platevem.space.peaks import peaks_of
from platevem.space.singular.table import SingularPoints

_ROUGH = 1e-2  # the accuracy that counts where the errors are larger, or unknown
_MOST_COPIES = 2  # of the last mode, that are looked for


@dataclass(frozen=True)
class Outcome:
    """What the public `Result` wraps, and what the files and the report are made from."""

    plate: Plate  # on the last mesh
    history: tuple[Step, ...]
    indicators: Indicators
    rigid_modes: int
    shortfall: str | None  # why the run ended short of what was asked, if it did
    seconds: float
    ranks: int
    engine: str
    settings: Settings
    first_counts: tuple[int, int]  # the cells and corners of the plate's mesh as it was given
    guesses: tuple[str, ...]  # the warnings about the geometry, from `guesses_in`
    mass: float  # kept, as the plate's own differs by round-off on other ranks
    effective_mass_fractions: Array  # NaN in an old checkpoint, as are the next
    modal_masses: Array
    participations: Array  # as in `Modes`; NaN in an old file
    in_plane_fractions: Array  # 0 without stretching
    title: str = ""  # the user's own, for the report
    source: str = ""  # the name of the command's or the case's input
    buckling: Buckled | None = None
    answers: tuple[Answer, ...] = ()  # at most one of each kind of analysis
    shapes: ModeField | None = None  # a checkpoint has none
    kept: Eigenvectors | None = None  # no file has them, and no large run
    shear_drops: tuple[float, ...] = ()  # of the lowest frequencies, from `with_shapes`

    @cached_property
    def field(self) -> ModeField:
        """The mode shapes. For a checkpoint the first use solves its mesh again. Collective."""
        return self._solved_again(0).field if self.shapes is None else self.shapes

    @property
    def eigenvectors(self) -> Eigenvectors:
        """With the copies of the last mode. If none are `kept`, the mesh is solved. Collective."""
        return self.kept or self._solved_again(_MOST_COPIES).eigenvectors

    def _solved_again(self, more: int) -> Modes:
        count = min(len(self.eigenvalues) + more, self.dofs - self.rigid_modes)
        own: dict[str, Any] = {"refine": "none", "solver": "auto", "max_frequency": None}
        plan = plan_run(self.plate, replace(self.settings, modes=count, **own))
        return solve_first_mesh(replace(plan, plate=self.plate))  # with its cells' orders

    @cached_property
    def peaks(self) -> Array:
        """max |u| of each shape, or NaN in 3D. Collective on first use."""
        is_plate = self.mesh.dimension == 2
        return peaks_of(self.field) if is_plate else np.full(len(self.eigenvalues), np.nan)

    @property
    def participation_factors(self) -> Array:
        return self.participations[:, 0]

    @property
    def tilting_masses(self) -> Array:
        """(modes, 2). A tilt about x moves the plate in proportion to y."""
        is_plate = self.mesh.dimension == 2
        return self.participations[:, [2, 1]] ** 2 * (1 if is_plate else np.nan)

    @property
    def unit_peak_masses(self) -> Array:
        return self.modal_masses / self.peaks**2

    @property
    def mesh(self) -> Mesh:
        return self.plate.mesh

    @property
    def order(self) -> int:
        """The highest of any cell."""
        assert self.settings.order
        return self.settings.order

    @property
    def tol(self) -> float | None:
        return self.settings.tol

    @property
    def dofs(self) -> int:
        """The number of free unknowns."""
        return self.history[-1].dofs

    @property
    def eigenvalues(self) -> Array:
        """λ = ω², rising and repeated by multiplicity, without the rigid modes."""
        return self.history[-1].eigenvalues

    @property
    def frequencies(self) -> Array | None:
        """In Hz; None without a material."""
        return None if self.plate.material is None else np.sqrt(self.eigenvalues) / (2 * np.pi)

    @property
    def error_estimates(self) -> Array:
        """Each eigenvalue's relative error, twice that of its frequency; NaN where unknown."""
        return self.history[-1].error_estimates

    @property
    def eta2(self) -> Array:
        return self.history[-1].eta2

    @property
    def shortfall_message(self) -> str | None:
        """The shortfall as a sentence for the user."""
        if self.shortfall is None:
            return None
        missed = (
            f"The tolerance {self.tol:g} was not reached" if self.tol else "The run ended early"
        )
        return f"{missed}: {self.shortfall}. The results are the best so far."

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt that the model fits the real plate, or the result the question."""
        of_model = model_warnings(
            self.plate, self.eigenvalues, self.shear_drops, self.in_plane_fractions
        )
        of_answers = (text for answer in self.answers for text in answer.warnings)
        of_buckling = filter(None, [self.buckling.remark] if self.buckling else [])
        return (*self.guesses, *of_model, *self._range_warnings(), *of_buckling, *of_answers)

    def _range_warnings(self) -> tuple[str, ...]:
        limit, frequencies = self.settings.max_frequency, self.frequencies
        if limit is None or frequencies is None:
            return ()
        if not self.error_estimates[-1] <= max(self.settings.tol or 0, WIDEST_GAP):
            return (
                f"The errors are so large that more modes than these may lie below {limit:g} Hz. "
                "Refine further.",
            )
        if frequencies[0] ** 2 <= limit**2 * (1 + self.error_estimates[0]):
            return ()
        return (
            f"No elastic mode lies below {limit:g} Hz. The lowest one, at "
            f"{frequencies[0]:.6g} Hz, is given instead.",
        )

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        hertz = np.full(len(self.eta2), np.nan) if self.frequencies is None else self.frequencies
        columns = {
            "eigenvalue": self.eigenvalues,
            "frequency_hz": hertz,
            "error_estimate": self.error_estimates,
            "eta2": self.eta2,
            "effective_mass_fraction": self.effective_mass_fractions,
            "cumulative_mass_fraction": np.cumsum(self.effective_mass_fractions),
            "modal_mass": self.modal_masses,
            **self.mass_columns(),
            **self.in_plane_columns(),
        }
        rows = np.column_stack(list(columns.values()))
        return {
            "dimension": self.mesh.dimension,
            "order": self.order,
            "cells": self.history[-1].cells,
            "dofs": self.dofs,
            "ranks": self.ranks,
            "engine": self.engine,
            "rigid_modes": self.rigid_modes,
            "mass": self.mass,
            "seconds": self.seconds,
            "modes": [dict(zip(columns, _known(row), strict=True)) for row in rows],
            "history": [_step_as_dict(step) for step in self.history],
            "shortfall": self.shortfall,
            "notes": list(map(str, self.mesh.notes)),
            "warnings": list(self.warnings),
            **({"buckling": self.buckling.as_dict()} if self.buckling else {}),
            **{answer.analysis.kind: answer.as_dict() for answer in self.answers},
        }

    def mass_columns(self) -> dict[str, Array]:
        """By their names in the JSON and the CSV file. Collective on first use.

        A checkpoint's shapes are not solved for this.
        """
        return {
            "participation_factor": self.participation_factors,
            "unit_peak_mass": self.unit_peak_masses if self.shapes else np.nan * self.modal_masses,
            "tilting_mass_x": self.tilting_masses[:, 0],
            "tilting_mass_y": self.tilting_masses[:, 1],
        }

    def in_plane_columns(self) -> dict[str, Array]:
        """Likewise, for a plate that stretches."""
        return {"in_plane_fraction": self.in_plane_fractions} if self.plate.stretching else {}


def outcome_of(run: Run[ModalProblem], first: tuple[int, int], seconds: float) -> Outcome:
    """The run's last solved mesh, without its mode shapes. Collective."""
    assert run.problem.last
    (solution, assessment), history = run.problem.last, run.problem.history
    order = solution.space.dofmap.layout.order
    settings = replace(run.plan.settings, modes=solution.count, order=order)
    return Outcome(
        plate=solution.plate,
        history=tuple(history),
        indicators=first_modes(assessment.indicators, solution.count),
        rigid_modes=solution.rigid_modes,
        shortfall=run.shortfall,
        seconds=run.comm.broadcast(seconds),
        ranks=run.comm.size,
        engine=engine_for(run.comm).NAME,
        settings=settings,
        first_counts=first,
        guesses=guesses_in(solution.plate.mesh, settings, history[-1]),
        mass=solution.plate.mass,
        effective_mass_fractions=solution.effective_mass_fractions,
        modal_masses=solution.modal_masses,
        participations=solution.participations,
        in_plane_fractions=solution.in_plane_fractions,
    )


def with_shapes(outcome: Outcome, shapes: ModeField, singular: SingularPoints) -> Outcome:
    """With the mode shapes, and what they tell of shear. Collective."""
    plate, masses = outcome.plate, outcome.modal_masses
    drops = frequency_drops(plate, singular, shapes, outcome.eigenvalues, masses)
    return replace(outcome, shapes=shapes, shear_drops=tuple(drops.tolist()))


def cell_orders(mesh: Mesh, order: int) -> Array:
    """(cells,): each one's own order, or else that of the run."""
    own = mesh.cells["order"] if mesh.dimension == 2 else np.zeros(mesh.local_cell_count, np.int32)
    return np.where(own > 0, own, order).astype(np.int32)


def first_counts(plate: Plate) -> tuple[int, int]:
    """Collective."""
    return plate.mesh.cell_count, int(plate.mesh.comm.sum(len(plate.mesh.corners)))


def guesses_in(mesh: Mesh, settings: Settings, last: Step) -> tuple[str, ...]:
    """Weighed against the tolerance, or without one against the best estimate. Collective."""
    best = np.fmin.reduce(last.error_estimates, initial=_ROUGH)
    return guess_warnings(mesh, settings.tol or float(best), float(best))


def _step_as_dict(step: Step) -> dict[str, Any]:
    arrays = ("eigenvalues", "eta2", "volume", "jump", "stabilisation", "error_estimates")
    return {
        "cells": step.cells,
        "dofs": step.dofs,
        **{name: _known(getattr(step, name)) for name in arrays},
        "iterations": step.iterations,
        "seconds": dict(step.seconds),
    }


def _known(values: Array) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
