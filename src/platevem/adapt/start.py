"""The mesh that a run starts on. All is collective."""

import numpy as np

from platevem.adapt.budget import Budget
from platevem.adapt.forecast import first_mesh
from platevem.adapt.settings import Settings
from platevem.adapt.strategy import is_forecast, is_planned
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.model.reshaping import reshaped
from platevem.space.dofmap import DofMap

_MOST_DOFS = 480_000  # of a new grid in 3D
_DOFS_A_BOX = {2: 16, 3: 32, 4: 64}  # by order, with room for one refinement of some of them
_DOFS_A_MODE = 8  # with fewer, a mode's estimate is of no use


def first_dofmap(mesh: Mesh, budget: Budget, is_resumed: bool) -> DofMap:
    may_refine = budget.settings.refine != "none" and not is_resumed
    return _fine_enough(mesh, budget, may_refine)


def second_start(mesh: Mesh, budget: Budget) -> DofMap | None:
    """A new first mesh, where a run began on stretched cells and has a tolerance to meet."""
    settings = budget.settings
    may_reshape = settings.goal and settings.refine != "none" and settings.steps != 0
    if may_reshape and starts_on_given_cells(settings, mesh.dimension):
        fresh = affordably_reshaped(mesh, budget)
        return _fine_enough(fresh, budget, may_refine=True) if fresh else None
    return None


def starts_on_given_cells(settings: Settings, dimension: int) -> bool:
    """Whether the options show that the user means the mesh's own cells, however stretched."""
    is_steered = settings.refine != "adaptive" or (settings.steps, settings.theta) != (None, None)
    return is_steered or (settings.order == 2 and dimension == 2)


def affordably_reshaped(mesh: Mesh, budget: Budget) -> Mesh | None:
    most_dofs = min(_MOST_DOFS, budget.settings.max_dofs or _MOST_DOFS)
    fresh = reshaped(mesh, most_dofs // _DOFS_A_BOX.get(budget.order, 1))
    return fresh if fresh and budget.fits(fresh) else None


def _fine_enough(mesh: Mesh, budget: Budget, may_refine: bool) -> DofMap:
    """A mesh of the plate, refined as far as is plainly needed before any solve."""
    settings = budget.settings
    forecast = _forecast(mesh, budget) if may_refine and is_forecast(settings, mesh) else None
    dofmap = forecast or budget.numbered(mesh)
    least = budget.modes + len(dofmap.rigid_motions[0])
    enough = _DOFS_A_MODE * least if is_planned(settings) else least
    while may_refine and dofmap.size < enough:
        finer = budget.numbered(dofmap.mesh.refined())
        if dofmap.size >= least and budget.obstacle(finer):
            break
        dofmap = finer
    if dofmap.size < least:
        raise InputError(
            f"the mesh has {dofmap.size} free unknowns at order {budget.order}, too few for "
            f"{least} modes: use a finer mesh or a higher order, or allow refinement"
        )
    if reason := budget.obstacle(dofmap):
        raise InputError(f"the first mesh is too large: {reason}")
    return dofmap


def _forecast(mesh: Mesh, budget: Budget) -> DofMap | None:
    """The mesh that should meet the tolerance, or failing room for it, half its digits."""
    assert budget.settings.tol
    for tol in budget.settings.tol ** np.array([1, 1 / 2]):
        fine = first_mesh(mesh, budget.medium, budget.modes, tol, budget.order)
        if not budget.obstacle(dofmap := budget.numbered(fine)):
            return dofmap
    return None
