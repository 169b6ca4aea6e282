"""The options of multigrid's smoothers: Chebyshev's iteration on the blocks of the diagonal."""

from collections.abc import Iterator
from typing import Any

from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.engines.petsc_tools import map_rows

Options = dict[str, object]

# By order: the steps, and the share of the largest eigenvalue down to which they smooth. At a
# higher order they must damp all that order 2 cannot represent.
_STEPS = {2: (3, 0.16), 3: (2, 0.2), 4: (6, 0.03)}
# The safety factor on the largest eigenvalue, and the CG steps that estimate it.
_MARGIN, _ESTIMATE_STEPS = 1.1, 10

# Unlike Gauss-Seidel, this smoother is the same on any partition.
SMOOTHER: Options = {
    "mg_levels_ksp_type": "chebyshev",
    "mg_levels_ksp_max_it": _STEPS[2][0],
    "mg_levels_ksp_chebyshev_esteig": f"0,{_STEPS[2][1]},0,{_MARGIN}",
    "mg_levels_esteig_ksp_type": "cg",
    "mg_levels_esteig_ksp_max_it": _ESTIMATE_STEPS,
    "mg_levels_pc_type": "pbjacobi",
}


def high_order_smoothers(
    order: int, stiffness: Any, levels: list[tuple[Any, Any]], noise: Array
) -> Options:
    """Return the options for a matrix of a higher order and its levels of order 2. Collective.

    PETSc would estimate the eigenvalues from noise that depends on the partition. At a high order
    the discretisation error is so small that this could change which cells are refined.
    """
    if any(name.removeprefix("st_").startswith("mg_levels") for name in PETSc.Options().getAll()):
        return SMOOTHER  # options for single levels would overrule the user's
    options = {name: value for name, value in SMOOTHER.items() if "esteig" not in name}
    for depth, largest in enumerate(_largest_eigenvalues(stiffness, levels, noise)):
        (steps, share), prefix = _STEPS[2 if depth else order], f"mg_levels_{len(levels) - depth}"
        options[f"{prefix}_ksp_max_it"] = steps
        options[f"{prefix}_ksp_chebyshev_eigenvalues"] = f"{share * largest},{_MARGIN * largest}"
    return options


def _largest_eigenvalues(
    matrix: Any, levels: list[tuple[Any, Any]], noise: Array
) -> Iterator[float]:
    """Yield the largest eigenvalue of each level's block Jacobi operator, from the finest down."""
    for coarser, transfer in levels:
        ksp = PETSc.KSP().create(matrix.comm)
        ksp.setOperators(matrix)
        ksp.setType(PETSc.KSP.Type.CG)
        ksp.getPC().setType(PETSc.PC.Type.PBJACOBI)
        ksp.setTolerances(rtol=1e-12, divtol=1e100, max_it=_ESTIMATE_STEPS)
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
