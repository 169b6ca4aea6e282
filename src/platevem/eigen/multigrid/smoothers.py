"""The options of multigrid's smoothers: Chebyshev's iteration on the blocks of the diagonal."""

from collections.abc import Iterator
from typing import Any

from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engines.petsc_tools import map_rows

Options = dict[str, object]

# By order: the steps, and the share of the largest eigenvalue down to which they smooth. At a
# higher order they must damp all that order 2 cannot represent.
_STEPS = {2: (3, 0.16), 3: (2, 0.2), 4: (6, 0.03), 5: (10, 0.025)}
_STEPS |= {6: (22, 0.007), 7: (36, 0.0026), 8: (56, 0.001)}
# The safety factor on the largest eigenvalue, and the CG steps that estimate it.
_MARGIN, _ESTIMATE_STEPS = 1.1, 10
# The CG steps on the finest level above order 4, whose many steps would blow up a missed mode.
_CAREFUL_STEPS = 30

# Unlike Gauss-Seidel, this smoother is the same on any partition.
SMOOTHER: Options = {
    "mg_levels_ksp_type": "chebyshev",
    "mg_levels_ksp_max_it": _STEPS[2][0],
    "mg_levels_ksp_chebyshev_esteig": f"0,{_STEPS[2][1]},0,{_MARGIN}",
    "mg_levels_esteig_ksp_type": "cg",
    "mg_levels_esteig_ksp_max_it": _ESTIMATE_STEPS,
    "mg_levels_pc_type": "pbjacobi",
}


def has_own_smoother() -> bool:
    """Whether the user has set options, which those for single levels would overrule."""
    names = PETSc.Options().getAll()
    return any(name.removeprefix("st_").startswith("mg_levels") for name in names)


def high_order_smoothers(
    order: int, stiffness: Any, levels: list[tuple[Any, Any]], noise: Array
) -> Options:
    """Return the options for a matrix of a higher order and its levels of order 2. Collective.

    PETSc would estimate the eigenvalues from noise that depends on the partition. At a high order
    the discretisation error is so small that this could change which cells are refined.
    """
    options = {name: value for name, value in SMOOTHER.items() if "esteig" not in name}
    options[f"mg_levels_{len(levels)}_pc_type"] = "none"  # its diagonal is 1
    first_steps = _CAREFUL_STEPS if order > 4 else _ESTIMATE_STEPS
    for depth, largest in enumerate(_largest_eigenvalues(stiffness, levels, noise, first_steps)):
        (steps, share), prefix = _STEPS[2 if depth else order], f"mg_levels_{len(levels) - depth}"
        options[f"{prefix}_ksp_max_it"] = steps
        options[f"{prefix}_ksp_chebyshev_eigenvalues"] = f"{share * largest},{_MARGIN * largest}"
    return options


def _largest_eigenvalues(
    matrix: Any, levels: list[tuple[Any, Any]], noise: Array, first_steps: int
) -> Iterator[float]:
    """Yield the largest eigenvalue of each level's block Jacobi operator, from the finest down."""
    for depth, (coarser, transfer) in enumerate(levels):
        ksp = PETSc.KSP().create(matrix.comm)
        ksp.setOperators(matrix)
        ksp.setType(PETSc.KSP.Type.CG)
        ksp.getPC().setType(PETSc.PC.Type.PBJACOBI if depth else PETSc.PC.Type.NONE)
        ksp.setTolerances(
            rtol=1e-12, divtol=1e100, max_it=_ESTIMATE_STEPS if depth else first_steps
        )
        ksp.setComputeSingularValues(True)
        map_rows(ksp.solve, matrix, noise)
        yield ksp.computeExtremeSingularValues()[0]
        ksp.destroy()
        restricted, loads = transfer.createVecs()
        loads.setArray(noise[0])
        transfer.multTranspose(loads, restricted)
        matrix, noise = coarser, restricted.array_r.copy()[None]
        loads.destroy()
        restricted.destroy()
