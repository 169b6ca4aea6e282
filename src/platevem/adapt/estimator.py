"""The paper's estimator η², and E: the same terms, weighted to track the eigenvalue's error."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.adapt.calibration import MISSED_MASS, NEAREST_MISSED, ROUND_OFF_MARGIN, Calibration
from platevem.adapt.problem import Prospects
from platevem.adapt.weighting import Boxes, jump_energies, phases_of, wave_errors, weighted_terms
from platevem.arrays import Array
from platevem.eigen.modes import Modes
from platevem.grouping import sums_by_label
from platevem.model.plate import eigenvalue_unit
from platevem.notes import Kind
from platevem.parallel.comm import Comm
from platevem.space.forms import Space
from platevem.space.residuals import half_facets, singular_energies
from platevem.space.singular.creases import crease_exponents
from platevem.space.singular.table import lowest_in_cells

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


def assess(solution: Modes, fit: Calibration) -> Assessment:
    """Collective."""
    space, pairs, mesh = solution.space, solution.pairs, solution.space.mesh
    moment, shear = jump_energies(space, solution.residuals, fit)
    terms = replace(solution.residuals, moment=moment, shear=shear)
    energy, noise, stabilisation, slack = terms.energies
    (cells, facets), unit = half_facets(space), eigenvalue_unit(solution.plate)
    jump = sums_by_label(cells, mesh.local_cell_count, (moment + shear).T[facets]).T
    indicators = Indicators(unit * terms.volume, unit * jump, unit * stabilisation, space.comm)

    boxes, values = Boxes(space), pairs.values[:, None]
    shares = weighted_terms(space, terms, boxes, pairs.values, fit) / values
    exponents = space.dofmap.enrichment.remaining(space.dofmap.singular.exponents(mesh))
    shares *= np.maximum(1, _singular_factors(space, exponents, fit))
    if space.medium.has_ribs:
        # The two edges of a cusp are tied together far more firmly than its cell can represent.
        # Beside a rib that leaves an error of first order in the remainder, which each halving
        # divides by about 4.
        tips = mesh.at_cusps()
        doubts = np.sqrt(stabilisation * energy) / values
        shares[:, mesh.cell_of_corner[tips]] += doubts[:, mesh.cell_of_corner[tips]]
        np.minimum.at(exponents, mesh.vertex_of_corner[tips], 1)

    # The mass acts on Π⁰u, and so misses what the singular functions have beyond polynomials.
    phases = phases_of(space, pairs.values, boxes)
    singular = singular_energies(space, pairs.vectors) / values
    shares += MISSED_MASS * singular * phases**4 / space.dofmap.orders.of_cells**6.0

    # Residuals say nothing of a mode that the mesh places too high to be among those computed. So
    # where any wave could be off by more than the gap to those, the excess counts as error.
    waves = wave_errors(space, phases, boxes, fit)
    totals = space.comm.sum(waves.sum(axis=1))
    gaps = np.maximum(max(pairs.beyond, pairs.values[-1]) / pairs.values - 1, NEAREST_MISSED)
    shares += waves * (np.maximum(totals - gaps, 0) / np.maximum(totals, gaps))[:, None]

    # The energy of a cell is the square of curvatures, whose round-off is √(ε noise).
    errors = ROUND_OFF_MARGIN * np.sqrt(np.finfo(float).eps * noise * energy)
    round_off = space.comm.sum(((errors + slack) / values).sum(axis=1))
    # No refinement removes what arcs in place of tiny edges have changed.
    round_off += sum(note.size for note in mesh.notes if note.kind == Kind.STAND_IN) / 2
    left = mesh.levels_left() * ((noise / values).max(axis=0) < _TOLERABLE_NOISE)
    prospects = Prospects(
        levels_left=left,
        exponents=exponents,
        is_enriched=space.dofmap.enrichment.at_vertices(),
        has_tips=space.dofmap.tips.at_vertices(),
        phases=np.where(phases[-1] > 0, phases[-1], phases[0]),
        energies=(energy / values).mean(axis=0),
        singular_energies=singular.mean(axis=0),
    )
    return Assessment(indicators, shares, round_off, prospects)


def _singular_factors(space: Space, exponents: Array, fit: Calibration) -> Array:
    """(cells,). As s goes to 0, the residuals of r^(1+s) in a cell go as s², but its error as s."""
    lowest = lowest_in_cells(space.mesh, exponents)
    if space.mesh.dimension == 2:
        return fit.singular_point / lowest
    # A solid has no singular functions for its weak creases, so those count more.
    weak = crease_exponents(space.mesh, space.medium.laws[0], only_weak=True)
    on_weak = fit.weak_crease / lowest_in_cells(space.mesh, weak)
    return np.maximum(1 / lowest - fit.crease_relief, on_weak)
