"""The paper's estimator η², and E: the same terms, weighted to track the eigenvalue's error."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.adapt.calibration import (
    MISSED_MASS,
    MISSED_SLOPE,
    NEAREST_MISSED,
    ROUND_OFF_MARGIN,
    Calibration,
)
from platevem.adapt.grading import levels_left
from platevem.adapt.problem import Prospects
from platevem.adapt.weighting import (
    Boxes,
    in_plane_energies,
    jump_energies,
    phases_of,
    wave_errors,
    weighted_terms,
)
from platevem.arrays import Array
from platevem.eigen.modes import Modes
from platevem.eigen.prestress import Doubts
from platevem.grouping import sums_by_label
from platevem.mesh.base import Mesh
from platevem.notes import Kind
from platevem.parallel.comm import Comm
from platevem.space.forms import Space
from platevem.space.residuals import Residuals, half_facets, singular_energies
from platevem.space.singular.creases import crease_exponents
from platevem.space.singular.table import lowest_in_cells
from platevem.space.singular.williams import SMOOTH
from platevem.space.terms.base import Energies

TERMS = ("volume", "jump", "stabilisation")
_TOLERABLE_NOISE = 0.005  # the relative round-off in a cell that the solver's corrections remove


@dataclass(frozen=True)
class Indicators:
    """The paper's Ξ², J² and S² in each cell of this rank, each (modes, cells)."""

    volume: Array
    jump: Array
    stabilisation: Array
    _comm: Comm

    @property
    def cells(self) -> Array:
        """(modes, cells): η_K²."""
        return self.volume + self.jump + self.stabilisation

    @property
    def eta2(self) -> Array:
        """(modes,): η², summed over all ranks. Collective."""
        return self._comm.sum(self.cells.sum(axis=1))


def first_modes(indicators: Indicators, count: int) -> Indicators:
    return replace(indicators, **{name: getattr(indicators, name)[:count] for name in TERMS})


@dataclass(frozen=True)
class Assessment:
    """All that one mesh tells of its error, also for the neighbours above the last mode."""

    indicators: Indicators
    shares: Array  # (modes, cells): each cell's part of E, which is near the relative error
    round_off: Array  # (modes,) relative, in the eigenvalue
    prospects: Prospects


class Estimator:
    """Weighs residuals on one mesh. All is collective."""

    def __init__(self, space: Space, fit: Calibration, has_shifts: bool = False) -> None:
        """Where nothing couples them, the shifts' singular points count only if it `has_shifts`."""
        self._space, self._fit, self.boxes = space, fit, Boxes(space)
        mesh, dofmap = space.mesh, space.dofmap
        self._exponents = dofmap.enrichment.remaining(dofmap.singular.exponents(mesh))
        self._has_tips = dofmap.tips.at_vertices()
        if has_shifts:
            of_shifts = dofmap.singular.of_shifts(mesh)
            self._exponents = np.minimum(self._exponents, of_shifts)
            self._has_tips &= of_shifts >= SMOOTH
        self._factors = np.maximum(1, _singular_factors(space, self._exponents, fit))
        # The two edges of a cusp are tied together far more firmly than its cell can represent.
        # Beside a rib that leaves an error of first order in the remainder, which each halving
        # divides by about 4.
        self._cusps = np.zeros(0, dtype=int)
        if space.medium.has_ribs:
            self._cusps = mesh.cell_of_corner[tips := mesh.at_cusps()]
            np.minimum.at(self._exponents, mesh.vertex_of_corner[tips], 1)

    def with_jump_energies(self, residuals: Residuals) -> Residuals:
        moment, shear = jump_energies(self._space, residuals, self._fit)
        pulls = residuals.in_plane and in_plane_energies(self._space, residuals.in_plane, self._fit)
        return replace(residuals, moment=moment, shear=shear, in_plane=pulls)

    def of_prestress(self, doubts: Doubts) -> Array:
        """(functions, cells): about the error in g(u, u) that the computed forces cause."""
        of_forces, *of_duals = (
            self.in_cells(self.with_jump_energies(each), np.zeros(len(each.volume)))
            for each in (doubts.of_forces, *doubts.of_duals)
        )
        return np.sqrt(of_forces * (np.vstack([of_forces[:0], *of_duals]) + doubts.missed))

    def in_cells(self, terms: Residuals, values: Array) -> Array:
        """(functions, cells): about the energy of the error, from terms `with_jump_energies`."""
        errors = self._factors * weighted_terms(self._space, terms, self.boxes, values, self._fit)
        energy, _, stabilisation, _ = (part[:, self._cusps] for part in terms.energies)
        errors[:, self._cusps] += np.sqrt(stabilisation * energy)
        return errors

    def prospects(self, noise: Array, phases: Array, energies: Array, singular: Array) -> Prospects:
        """The arguments are (cells,), and all energies are relative to the solution's."""
        dofmap = self._space.dofmap
        return Prospects(
            levels_left=levels_left(dofmap.mesh, dofmap.medium) * (noise < _TOLERABLE_NOISE),
            exponents=self._exponents,
            is_enriched=dofmap.enrichment.at_vertices(),
            has_tips=self._has_tips,
            phases=phases,
            energies=energies,
            singular_energies=singular,
        )


def round_off_in(energies: Energies) -> Array:
    """The energy of a cell is the square of curvatures, whose round-off is √(ε noise)."""
    energy, noise, _, slack = energies
    return ROUND_OFF_MARGIN * np.sqrt(np.finfo(float).eps * noise * energy) + slack


def stand_in_error(mesh: Mesh) -> float:
    """No refinement removes what arcs in place of tiny edges have changed."""
    return sum(note.size for note in mesh.notes if note.kind == Kind.STAND_IN)


def assess(solution: Modes, fit: Calibration, estimator: Estimator | None = None) -> Assessment:
    """Collective."""
    space, pairs, mesh = solution.space, solution.pairs, solution.space.mesh
    estimator, values = (
        estimator or Estimator(space, fit, solution.has_shifts),
        pairs.values[:, None],
    )
    terms = estimator.with_jump_energies(solution.residuals)
    energy, noise, stabilisation, _ = terms.energies
    (cells, facets), unit = half_facets(space), solution.unit
    volume, jump = terms.volume, terms.moment + terms.shear
    if pulls := terms.in_plane:
        volume, jump = volume + pulls.volume, jump + pulls.across + pulls.along
    shares = estimator.in_cells(terms, pairs.values) / values
    of_work = values if space.buckles else np.ones_like(values)  # the factor on the prestress
    if solution.doubts:
        of_forces = of_work * estimator.of_prestress(solution.doubts)
        volume, shares = volume + of_forces, shares + of_forces / values
    jump = sums_by_label(cells, mesh.local_cell_count, jump.T[facets]).T
    indicators = Indicators(unit * volume, unit * jump, unit * stabilisation, space.comm)

    # The mass acts on Π⁰u, and so misses what the singular functions have beyond polynomials.
    phases = phases_of(space, pairs.values, estimator.boxes)
    singular = singular_energies(space, pairs.vectors) / values
    shares += MISSED_MASS * singular * phases**4 / space.dofmap.orders.of_cells**6.0
    if space.stressed:
        forces = (
            of_work
            * np.abs(space.principal_forces).max(axis=1)
            / space.medium.in_cells(mesh)["stiffness"]
        )
        shares += (
            MISSED_SLOPE
            * singular
            * forces
            * estimator.boxes.lengths**2
            / space.dofmap.orders.of_cells**2.0
        )

    # Residuals say nothing of a mode that the mesh places too high to be among those computed. So
    # where any wave could be off by more than the gap to those, the excess counts as error.
    waves = wave_errors(space, phases, estimator.boxes, fit)
    totals = space.comm.sum(waves.sum(axis=1))
    gaps = np.maximum(max(pairs.beyond, pairs.values[-1]) / pairs.values - 1, NEAREST_MISSED)
    shares += waves * (np.maximum(totals - gaps, 0) / np.maximum(totals, gaps))[:, None]

    round_off = space.comm.sum((round_off_in(terms.energies) / values).sum(axis=1))
    prospects = estimator.prospects(
        noise=(noise / values).max(axis=0),
        phases=np.where(phases[-1] > 0, phases[-1], phases[0]),
        energies=(energy / values).mean(axis=0),
        singular=singular.mean(axis=0),
    )
    return Assessment(indicators, shares, round_off + stand_in_error(mesh) / 2, prospects)


def _singular_factors(space: Space, exponents: Array, fit: Calibration) -> Array:
    """(cells,). As s goes to 0, the residuals of r^(1+s) in a cell go as s², but its error as s."""
    lowest = lowest_in_cells(space.mesh, exponents)
    if space.mesh.dimension == 2:
        return fit.singular_point / lowest
    # A solid has no singular functions for its weak creases, so those count more.
    weak = crease_exponents(space.mesh, space.medium.laws[0], only_weak=True)
    on_weak = fit.weak_crease / lowest_in_cells(space.mesh, weak)
    return np.maximum(1 / lowest - fit.crease_relief, on_weak)
