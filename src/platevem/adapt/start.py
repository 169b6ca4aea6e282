"""The mesh that a run starts on. All is collective."""

from platevem.adapt.budget import Budget
from platevem.adapt.planning import first_mesh
from platevem.adapt.settings import Settings
from platevem.adapt.strategy import is_planned
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate, bending_law
from platevem.model.reshaping import reshaped
from platevem.space.dofmap import DofMap

_MOST_BOXES = 30_000  # of a new grid in 3D
_DOFS_A_BOX = 16  # with room for one refinement of some of them
_DOFS_A_MODE = 40  # with fewer, a mode's estimate is of no use


def first_dofmap(plate: Plate, budget: Budget, is_resumed: bool) -> DofMap:
    mesh, may_refine = plate.mesh, budget.settings.refine != "none" and not is_resumed
    if may_refine and not _starts_on_given_cells(budget.settings, mesh.dimension):
        mesh = _affordably_reshaped(mesh, budget) or mesh
    return _fine_enough(plate, mesh, budget, may_refine)


def second_start(plate: Plate, budget: Budget) -> DofMap | None:
    """A new first mesh, where a run began on stretched cells and has a tolerance to meet."""
    settings = budget.settings
    may_reshape = settings.tol and settings.refine != "none" and settings.steps != 0
    if may_reshape and _starts_on_given_cells(settings, plate.mesh.dimension):
        fresh = _affordably_reshaped(plate.mesh, budget)
        return _fine_enough(plate, fresh, budget, may_refine=True) if fresh else None
    return None


def _starts_on_given_cells(settings: Settings, dimension: int) -> bool:
    """Whether the options show that the user means the mesh's own cells, however stretched."""
    is_steered = settings.refine != "adaptive" or (settings.steps, settings.theta) != (None, None)
    return is_steered or (settings.order == 2 and dimension == 2)


def _affordably_reshaped(mesh: Mesh, budget: Budget) -> Mesh | None:
    max_dofs = budget.settings.max_dofs
    fresh = reshaped(mesh, min(_MOST_BOXES, max_dofs // _DOFS_A_BOX) if max_dofs else _MOST_BOXES)
    return None if fresh is None or budget.obstacle(budget.numbered(fresh)) else fresh


def _fine_enough(plate: Plate, mesh: Mesh, budget: Budget, may_refine: bool) -> DofMap:
    """A mesh of the plate, refined as far as is plainly needed before any solve."""
    settings, dofmap = budget.settings, budget.numbered(mesh)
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
    if may_refine and is_planned(settings):
        assert settings.tol
        graded = first_mesh(dofmap.mesh, bending_law(plate), settings.tol, budget.order)
        if graded is not dofmap.mesh:
            finer = budget.numbered(graded)
            dofmap = dofmap if budget.obstacle(finer) else finer
    if reason := budget.obstacle(dofmap):
        raise InputError(f"the first mesh is too large: {reason}")
    return dofmap
