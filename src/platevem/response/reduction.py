"""Solves on one mesh all that a `ModalModel` needs, with each cell's errors. All is collective.

A channel's *dual* is the plate's deflection under that channel as a load. The channel's error is
the product of the errors of the dual and of the solution, in energy.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from platevem.adapt.calibration import UNMEASURED_MARGIN, Calibration
from platevem.adapt.estimator import Estimator, assess, round_off_in, stand_in_error
from platevem.adapt.history import ceilings_in_cells
from platevem.adapt.weighting import phases_of
from platevem.arrays import Array
from platevem.eigen.direct.flexibility import Flexibility
from platevem.eigen.direct.solver import DirectSystem
from platevem.eigen.modes import Modes, phase, prestressed_on
from platevem.eigen.pairs import Eigenpairs
from platevem.eigen.prestress import Prestressed
from platevem.eigen.request import Request
from platevem.element.local import Stabilisation
from platevem.mesh.polygons import as_polygons
from platevem.model.plate import Plate, eigenvalue_unit
from platevem.model.stresses import COMPONENTS
from platevem.parallel.failure import closing_together
from platevem.response.calibration import NEAR_A_PROBE, OF_CANCELLING
from platevem.response.job import Job
from platevem.response.model import ModalModel, by_cluster, cluster_starts
from platevem.response.motion import root_of
from platevem.response.patterns import Patterns, force_unit, rigid_part
from platevem.response.probes import Sites
from platevem.response.reactions import Reactions
from platevem.response.singular import lie_at, singular_points, unbent_points
from platevem.space.dofmap import DofMap
from platevem.space.field import ModeField
from platevem.space.forms import Space
from platevem.space.projection import local_field
from platevem.space.residuals import Residuals, batches, singular_energies, static_residuals
from platevem.space.terms.base import Form
from platevem.space.worksets import Workset, apply


class InCells(NamedTuple):
    """Each is (functions, cells), at unit extent."""

    errors: Array  # the estimated energy of the error
    energies: Array
    noise: Array  # as in `Energies`


@dataclass(frozen=True)
class Reduction:
    """A model, and what the refinement needs to know of this rank's cells."""

    model: ModalModel
    estimator: Estimator
    solutions: InCells  # of the static functions and the modes
    singular_energies: Array  # of the same
    # The roots of the error energies, scaled so that the model has their products.
    of_solutions: Array
    of_modes: Array
    of_duals: Array
    phases: Array  # (cells,)


def reduced(
    job: Job,
    plate: Plate,
    dofmap: DofMap,
    alpha: Stabilisation,
    request: Request,
    seconds: dict[str, float],
) -> Reduction:
    """With the modes of the request, whose count may be 0."""
    comm = dofmap.comm
    with prestressed_on(dofmap, alpha, seconds) as state:
        with phase(comm, "assemble", seconds):
            system = DirectSystem(state.for_vibration())
        with closing_together(system), phase(comm, "solve", seconds):
            none = Eigenpairs(np.zeros(0), np.zeros((0, dofmap.owned_size)), np.zeros(0), 0)
            pairs = system.solve(request) if request.count else none
            with system.flexibility() as flexibility:
                reducer = _Reducer(job, plate, system.space, flexibility, pairs, state)
                return reducer.reduction(request.guess)


class _Reducer:
    def __init__(
        self,
        job: Job,
        plate: Plate,
        space: Space,
        flexibility: Flexibility,
        pairs: Eigenpairs,
        state: Prestressed,
    ) -> None:
        self._state = state
        self._job, self._plate, self._space, self._pairs = job, plate, space, pairs
        self._flexibility, self._comm, fit = flexibility, space.comm, Calibration()
        self._estimator = Estimator(space, fit, space.medium.stretches)
        ceilings = ceilings_in_cells(fit, space.dofmap, space.alpha.stiffness, has_theta=False)
        self._ceilings = UNMEASURED_MARGIN * ceilings
        self._patterns = Patterns(space, plate, job.loads, job.patterns)
        self._sites, self._reactions = (
            Sites(space, job.places, plate.makeup.reaches),
            Reactions(space, plate),
        )
        # A mesh would near that 0 only slowly.
        unbent = unbent_points(as_polygons(space.mesh))
        self._sites.drop_curvatures(lie_at(job.places, unbent, space.mesh.extent))
        self._loads = space.loads(self._patterns.local_loads)
        self._statics = flexibility.exact(self._loads)
        self._vectors = np.vstack([self._statics, pairs.vectors])
        # For the sites and then the supports: each functional's channel, its place there, and its
        # factor to SI.
        length, force = space.mesh.extent * plate.makeup.metres, force_unit(plate)
        sites, supports = len(self._sites.records), len(self._reactions.records)
        width = self._sites.width - 1
        of_sites = np.arange(sites)[:, None] + sites * np.array([0, *[1] * width])
        of_supports = np.arange(supports)[:, None] + supports * np.array([0, 1, 1])
        self._channels = np.r_[of_sites.ravel(), 2 * sites + of_supports.ravel()]
        self._places = np.r_[[0, *range(width)] * sites, [0, 0, 1] * supports].astype(int)
        in_si = [1, *[length**-2] * width] * sites, [force, *[force * length] * 2] * supports
        self._units, self._count = np.concatenate(in_si), 2 * (sites + supports)

    def reduction(self, guess: float) -> Reduction:
        """`guess` is an eigenvalue whose waves stand in for the modes', if there are none."""
        space, comm, job, values = self._space, self._comm, self._job, self._pairs.values
        patterns, starts = self._patterns, cluster_starts(values)
        solutions, of_forces = self._solutions()
        of_solutions, count = np.sqrt(solutions.errors), len(job.patterns)
        of_solutions[count:] = by_cluster(of_solutions[count:].T, starts).T
        local = np.vstack([patterns.accelerations, space.local_values(self._vectors)])
        of_supports, unbalanced = self._of_supports(local)
        of_duals, corrections = self._duals(unbalanced, of_forces)
        of_supports[:, count:] += corrections
        of_modes = of_solutions[count:] / values[:, None]
        field = local_field(space, local)
        model = ModalModel(
            plate=self._plate,
            loads=job.loads,
            probes=job.probes,
            patterns=job.patterns,
            support_names=self._reactions.names,
            dofs=space.dofmap.size,
            field=field,
            eigenvalues=eigenvalue_unit(self._plate) * values,
            amplitudes=comm.sum(self._loads @ self._pairs.vectors.T) / values,
            places=job.places,
            sites=self._sites.records,
            supports=self._reactions.records,
            singular_points=singular_points(self._plate, space.dofmap.singular, job.loads),
            values=self._values(np.vstack([self._sites.functionals @ local.T, of_supports])),
            with_duals=comm.sum(of_duals @ of_solutions.T + self._round_off(local[count:])),
            with_modes=comm.sum(of_modes @ of_solutions.T),
            typical=_typical(self._plate, field),
        )
        highest = values[-1:] if len(values) else np.array([guess])
        phases = phases_of(space, highest, self._estimator.boxes)[0]
        singular = singular_energies(space, self._vectors)
        roots = of_solutions, of_modes, of_duals
        return Reduction(model, self._estimator, solutions, singular, *roots, phases)

    def _of_supports(self, local: Array) -> tuple[Array, Array]:
        """This rank's part (functionals, functions) of the reactions, from local vectors.

        Also the residuals that the solvers have left at the free unknowns.
        """
        space, reactions, count = self._space, self._reactions, len(self._statics)
        of_supports = np.zeros((reactions.lifts.shape[0], len(local)))
        eigenvalues = np.r_[np.zeros(count), self._pairs.values][:, None]
        unbalanced = np.empty_like(self._vectors)
        for some in batches(space, len(self._vectors)):
            values = space.values(self._vectors[some])
            residuals = space.local_products(values, Form.STIFFNESS)
            residuals -= space.local_products(values * eigenvalues[some], Form.MASS)
            of_supports[:, count:][:, some] = reactions.lifts @ residuals.T
            unbalanced[some] = space.loads(residuals)
        unbalanced[:count] -= self._loads
        of_supports[:, count : 2 * count] -= reactions.lifts @ self._patterns.local_loads.T
        of_supports[:, count:] += reactions.springs @ local[count:].T
        return of_supports, unbalanced

    def _values(self, rows: Array) -> Array:
        """(channels, components, functions), from this rank's part of each functional."""
        values = np.zeros((self._count, self._sites.width - 1, rows.shape[1]))
        values[self._channels, self._places] = self._units[:, None] * self._comm.sum(rows)
        return values

    def _round_off(self, local: Array) -> Array:
        """(channels, functions): this rank's part, in SI."""
        sizes = OF_CANCELLING * abs(self._sites.functionals) @ np.abs(local).T
        errors, count = np.zeros((self._count, len(local))), len(self._statics)
        np.add.at(errors, self._channels[: len(sizes)], self._units[: len(sizes), None] * sizes)
        errors[:, count:] = by_cluster(errors[:, count:], cluster_starts(self._pairs.values))
        return errors

    def _solutions(self) -> tuple[InCells, Array]:
        """Also (cells,): the error that computed forces cause in g(u, u), over ∫ |∇u|²."""
        found, space = self._on_mesh(), self._space
        if not (doubts := self._state.doubts(space, self._vectors)):
            return found, np.zeros(space.mesh.local_cell_count)
        errors = self._ceilings * self._estimator.of_prestress(doubts)
        squares = self._slopes_squared(space.local_values(self._vectors))
        of_forces = (errors / np.maximum(squares, 1e-300)).mean(axis=0)
        return found._replace(errors=found.errors + errors), of_forces

    def _slopes_squared(self, local: Array) -> Array:
        """(functions, 1): ∫ |∇u|² over the prestressed cells."""
        squares = np.zeros(len(local))
        for block in self._space.stressed:
            if isinstance(block.base, Workset):
                slopes = apply(block.slopes, local[:, block.dofs])
                squares += np.square(slopes).sum(axis=2) @ block.measures
        return self._comm.sum(squares)[:, None]

    def _on_mesh(self) -> InCells:
        space, pairs, patterns = self._space, self._pairs, self._patterns
        u, inertia = space.values(self._statics), space.lifted(patterns.inertia)
        statics = self._in_cells(static_residuals(space, u, inertia, patterns.forces))
        if not len(pairs.values):
            return statics
        modes = Modes(self._plate, space, pairs, len(pairs.values))
        assessment = assess(modes, Calibration(), self._estimator)
        energy, noise, _, _ = modes.residuals.energies
        algebraic = assessment.round_off - stand_in_error(space.mesh) / 2 + pairs.errors
        errors = self._ceilings * assessment.shares * pairs.values[:, None]
        of_modes = errors + np.abs(algebraic)[:, None] * energy, energy, noise
        return InCells(*map(np.vstack, zip(statics, of_modes, strict=True)))

    def _duals(self, unbalanced: Array, of_forces: Array) -> tuple[Array, Array]:
        """(channels, cells): the root of the error energy of each one's duals together, in SI.

        Also the corrections of the reactions for the `unbalanced` residuals. A lift falls to 0
        within one cell, and in a tiny one that magnifies the solvers' errors. Its dual does not.
        """
        space, sites, reactions = self._space, self._sites, self._reactions
        no_lifts = sparse.csr_matrix(sites.functionals.shape)
        lifts = sparse.vstack([no_lifts, reactions.lifts], "csr")
        functionals = sparse.vstack([sites.functionals, reactions.springs], "csr")
        takes = (reactions.records["takes_moments"][:, None] > 0) | [True, False, False]
        wanted = np.flatnonzero(np.r_[np.ones(no_lifts.shape[0], dtype=bool), takes.ravel()])
        shares = NEAR_A_PROBE / space.dofmap.orders.of_cells
        squares = np.zeros((self._count, space.mesh.local_cell_count))
        corrections = np.zeros((lifts.shape[0], len(unbalanced)))
        for rows in (wanted[some] for some in batches(space, len(wanted))):
            lifted, loads = space.lifted(lifts[rows].toarray()), -functionals[rows].toarray()
            loads -= space.local_products(lifted, Form.STIFFNESS)
            inertia = -rigid_part(space, loads)
            if len(space.rigid_modes):
                loads += space.local_products(space.lifted(inertia), Form.MASS)
            free = self._flexibility.rough(space.loads(loads))
            duals, corrections[rows] = lifted + space.values(free), free @ unbalanced.T
            ground = partial(reactions.ground, rows - no_lifts.shape[0])
            residuals = static_residuals(space, duals, space.lifted(inertia), ground=ground)
            errors, energies, _ = self._in_cells(residuals)
            for row in np.flatnonzero((rows < no_lifts.shape[0]) & (rows % sites.width > 0)):
                near = sites.cells_near(rows[row] // sites.width)
                errors[row, near] = shares[near] * energies[row, near]
            if space.medium.is_pulled:
                errors += of_forces * self._slopes_squared(duals)
            np.add.at(squares, self._channels[rows], self._units[rows, None] ** 2 * errors)
        return np.sqrt(squares), corrections[no_lifts.shape[0] :]

    def _in_cells(self, residuals: Residuals) -> InCells:
        terms = self._estimator.with_jump_energies(residuals)
        errors = self._ceilings * self._estimator.in_cells(terms, np.zeros(len(terms.volume)))
        energies = terms.energies
        return InCells(errors + round_off_in(energies), energies.energy, energies.noise)


def _typical(plate: Plate, field: ModeField) -> Array:
    """As `ModalModel.typical`, from the centroids of the cells."""
    mesh, makeup = as_polygons(plate.mesh), plate.makeup
    cells, weights = np.arange(mesh.local_cell_count), np.sqrt(mesh.rings.areas / plate.area)
    stiffnesses = np.array([section.stiffness for section in makeup.sections])[mesh.zones]
    deflections = field.derivatives(cells, field.centroids, 0) * weights[:, None]
    moments = field.derivatives(cells, field.centroids, 2) / (COMPONENTS * makeup.metres**2)
    moments *= (weights * stiffnesses)[:, None]
    squares = [np.tensordot(each, each, ((1, 2), (1, 2))) for each in (deflections, moments)]
    return np.array([root_of(each).T for each in mesh.comm.sum(np.array(squares))])
