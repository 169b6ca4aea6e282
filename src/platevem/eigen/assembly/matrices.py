"""Sums the cells' matrices, entry by entry, into this rank's rows of K and M."""

import numpy as np

from platevem.eigen.assembly.compiled import CompiledPattern
from platevem.eigen.assembly.exchange import Cells, at_owners
from platevem.eigen.assembly.pattern import Pattern
from platevem.eigen.engines.interface import Matrix, engine_for
from platevem.element import kernel
from platevem.errors import SolverError
from platevem.parallel.comm import Comm
from platevem.space.forms import Space


def assemble(space: Space, stiffness: float = 1.0) -> tuple[Matrix, Matrix]:
    """Return a multiple of K, and M, in the space's basis. They share their indices. Collective."""
    dofmap, comm, engine = space.dofmap, space.comm, engine_for(space.comm)
    rows = range(dofmap.first, dofmap.first + dofmap.owned_size)
    cells = [Cells(block.numbers, block.matrix_of) for block in space.cell_numbers()]
    numbers = [each.numbers for each in at_owners(comm, rows, cells)]
    is_compiled = kernel.is_on() and dofmap.size < 2**31
    pattern = CompiledPattern(numbers, rows) if is_compiled else Pattern(numbers, rows)
    require_indices(comm, pattern.entries)

    forms = zip(space.cell_matrices(stiffness, 0), space.cell_matrices(0, 1), strict=True)
    filled = (each._replace(forms=both) for each, both in zip(cells, forms, strict=True))
    values = pattern.summed(at_owners(comm, rows, filled))
    kind = np.int32 if engine.index_limit() < 2**31 else np.int64
    offsets, columns = pattern.offsets.astype(kind), pattern.columns(kind)
    return (
        engine.matrix(dofmap, offsets, columns, values.pop(0)),
        engine.matrix(dofmap, offsets, columns, values.pop(0)),
    )


def require_indices(comm: Comm, entries: int) -> None:
    if comm.any(entries > engine_for(comm).index_limit()):
        raise SolverError(
            "one rank's matrix entries overflow the 32-bit indices of this installation: "
            "use more ranks"
        )
