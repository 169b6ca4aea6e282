"""The steps of the adaptive loop, for those who write their own. All are collective."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platevem.adapt.buckling import naming_the_factor
from platevem.adapt.calibration import Calibration
from platevem.adapt.estimator import Indicators, assess, first_modes
from platevem.adapt.marking import DEFAULT_THETA, doerfler
from platevem.adapt.modal import solve_first_mesh
from platevem.adapt.plan import plan_run
from platevem.adapt.settings import Settings
from platevem.api.wrapper import Wrapper, unwrapped
from platevem.arrays import Array
from platevem.eigen.assembly import matrices
from platevem.eigen.modes import Modes
from platevem.eigen.prestress import prestressed
from platevem.element.local import Stabilisation
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate, eigenvalue_unit
from platevem.parallel.failure import closing_together
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space


class Solution(Wrapper[Modes]):
    """The lowest elastic modes on the plate's mesh as it is, each with ∫u² = 1."""

    plate: Plate
    eigenvalues: Array
    dofs: int  # the number of free unknowns
    rigid_modes: int

    def evaluate(self, points: ArrayLike) -> Array:
        """(modes, points): Π⁰u, or NaN outside. Collective, with the same points on all ranks."""
        return self._inner.field.evaluate(points)


def solve_once(
    plate: Plate,
    *,
    modes: int = 1,
    order: int = 2,
    alpha_stiffness: float = Stabilisation.stiffness,
    alpha_mass: float = Stabilisation.mass,
    solver: str = "auto",
) -> Solution:
    """SOLVE: the lowest elastic modes on the plate's mesh as it is."""
    settings = Settings(
        modes=modes,
        refine="none",
        order=order,
        alpha_stiffness=alpha_stiffness,
        alpha_mass=alpha_mass,
        solver=solver,
    )
    with naming_the_factor(plate):
        return Solution(solve_first_mesh(plan_run(plate, settings)))


def estimate(solution: Solution) -> Indicators:
    """ESTIMATE: the paper's η² and its three parts, for each mode and each cell of this rank."""
    indicators = assess(unwrapped(solution), Calibration()).indicators
    return first_modes(indicators, len(solution.eigenvalues))


def mark(mesh: Mesh, indicators: ArrayLike, theta: float = DEFAULT_THETA) -> Array:
    """MARK: the cells with the largest indicators, which hold the share θ of their sum.

    `indicators` has one number for each cell of this rank. Rows (modes, cells) are summed.
    """
    Settings(theta=theta)
    summed = np.atleast_2d(np.asarray(indicators, dtype=float)).sum(axis=0)
    is_valid = np.isfinite(summed) & (summed >= 0)
    with mesh.comm.shared_errors():
        if summed.shape != (mesh.local_cell_count,) or not is_valid.all():
            raise InputError(
                f"indicators must be {mesh.local_cell_count} finite numbers, none negative: "
                "one for each cell of this rank"
            )
    return doerfler(mesh.comm, summed, theta)


def assemble(
    plate: Plate,
    *,
    order: int = 2,
    alpha_stiffness: float = Stabilisation.stiffness,
    alpha_mass: float = Stabilisation.mass,
) -> tuple[Any, Any]:
    """K and M on the free unknowns, so that K x = λ M x has the plate's eigenvalues.

    They are PETSc AIJ matrices, or SciPy's CSR where PETSc is not installed.
    """
    settings = Settings(order=order, alpha_stiffness=alpha_stiffness, alpha_mass=alpha_mass)
    settings.check_against(plate.mesh.dimension)
    alpha = Stabilisation(alpha_stiffness or Stabilisation.stiffness, alpha_mass)
    with prestressed(Space(DofMap(plate.mesh, order, plate.makeup.medium), alpha)) as state:
        stiffness, mass = matrices.assemble(state.for_vibration(), eigenvalue_unit(plate))
    with closing_together(mass):  # the user's matrices must not share their indices
        return stiffness.native, mass.native.copy()
