"""Whether a solve will fit: in the memory at hand, and in the engine's indices."""

import numpy as np

from platevem import limits, slurm
from platevem.eigen.engines.interface import engine_for
from platevem.element.layout import Layout
from platevem.element.polynomials import dimension_of
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.parallel.comm import Comm

# By dimension, SuperLU's memory over that of MUMPS. It keeps both triangles, and has more fill.
_SUPERLU_FACTOR = {2: 1.5, 3: 2.0}
# The bytes of address space that libraries and their buffers take beside the heap.
_LATER_MAPPINGS = 50e6


def bytes_needed(mesh: Mesh, order: int, unknowns: int, modes: int, is_direct: bool) -> float:
    """Return the peak memory of a run that ends on this mesh, beyond that of idle processes.

    The figures are fitted to lie a little above measured resident memory. Collective.
    """
    if mesh.dimension == 3 and order > 2:
        return _for_high_order_solid(mesh, order, unknowns, modes, is_direct)
    if not is_direct:
        return _for_multigrid(mesh, unknowns, modes)
    if mesh.dimension == 2:
        # Cells with more vertices have larger matrices, which matters most at high orders.
        vertices = max(mesh.comm.sum(len(mesh.corners)) / mesh.cell_count, 4)
        per_unknown = (2000 + 250 * vertices * order) * max(unknowns / 1e6, 1) ** 0.1
    elif mesh.coarsenable:
        per_unknown = 3000 + 400 * unknowns ** (1 / 3)
    else:
        per_unknown = 4000 + max(500 * unknowns ** (1 / 3), _of_polyhedra(mesh) / max(unknowns, 1))
    if mesh.comm.mpi is None:
        per_unknown *= _SUPERLU_FACTOR[mesh.dimension]
    return unknowns * (per_unknown + _of_krylov_basis(modes))


def matrix_entries(solid: Mesh, order: int) -> int:
    """Return those of all the cells' matrices. Collective."""
    layout, batches = Layout(3, order), solid.topology.batches
    own = sum(len(b.cells) * len(layout.is_slope(b.shapes.counts)) ** 2 for b in batches)
    return int(solid.comm.sum(own))


def _of_krylov_basis(modes: int) -> float:
    """Return the bytes for each unknown. The basis spans only a slice of the spectrum."""
    return min(190 * modes, 7000 + 50 * modes)


def _for_high_order_solid(
    mesh: Mesh, order: int, unknowns: int, modes: int, is_direct: bool
) -> float:
    """Count the entries of the cells' matrices, which dominate the memory above order 2."""
    layout, polynomials = Layout(3, order), dimension_of(order, 3)
    entries, in_elements = matrix_entries(mesh, order), 0.0
    for batch in mesh.topology.batches:
        counts = batch.shapes.counts
        size = len(layout.is_slope(counts))
        rows = 2 * size + 3 * polynomials + 6 * dimension_of(order - 2, 2) * counts.facets
        matrices = 2.5 * size**2 if order > 4 else 0  # those of so large a shape are kept too
        in_elements += len(batch.shapes.vertices) * (polynomials * rows + matrices)
    own_vertices = mesh.topology.vertices.owned.sum()
    in_elements, vertices = mesh.comm.sum(np.array([in_elements, own_vertices]))
    assembled = 25e6 + 9 * in_elements + entries * (24 if mesh.comm.size == 1 else 31)
    if not is_direct:
        factors = 0 if mesh.coarsenable else 500 * (4 * vertices) ** (4 / 3)  # of order 2
        return assembled + factors + 300 * modes * unknowns
    factors = 2.6 * entries * np.cbrt(vertices)
    superlu = _SUPERLU_FACTOR[3] if mesh.comm.mpi is None else 1
    return superlu * (assembled + factors) + unknowns * _of_krylov_basis(modes)


def _for_multigrid(mesh: Mesh, unknowns: int, modes: int) -> float:
    if mesh.dimension == 2:
        return unknowns * ((2200 if _has_few_shapes(mesh) else 3400) + 260 * modes)
    uniform = 25e6 + unknowns * (2800 + 300 * modes)
    if not mesh.coarsenable:
        return uniform + _of_polyhedra(mesh)
    # Cells with hanging vertices lie along surfaces. An odd grid has them on its coarser levels.
    has_hanging = _is_graded(mesh) or mesh.cell_count % 8 > 0
    return uniform + has_hanging * 75_000 * unknowns ** (2 / 3)


def _of_polyhedra(mesh: Mesh) -> float:
    """Return the bytes of the cells' own operators, if no two cells are equal."""
    corners = mesh.cells["count"].astype(float)
    return float(mesh.comm.sum(np.sum(600 * corners + 35 * corners**2)))


def _has_few_shapes(plate: Mesh) -> bool:
    """Whether cells are likely to share their operators, as on a refined grid."""
    octaves = np.log2(as_polygons(plate).edge_lengths)
    return not plate.comm.any(len(np.unique(np.round(octaves, 4) % 1 // 1e-4)) > 8)


def _is_graded(mesh: Mesh) -> bool:
    levels = mesh.levels_left()
    return mesh.comm.any(levels < mesh.comm.max(levels.max(initial=0)))


class Room:
    """The memory at hand for one run, including what the run has already taken and can reuse."""

    def __init__(self, comm: Comm) -> None:
        self._comm = comm
        self._idle = limits.resident_memory() - limits.reusable_memory()

    def obstacle(self, unknowns: int, needed: float) -> str | None:
        """Return why a solve that needs so many bytes does not fit, or None. Collective."""
        comm = self._comm
        if unknowns > engine_for(comm).index_limit():
            return f"{unknowns:,} unknowns overflow the 32-bit indices of this installation"
        if needed < limits.TRIVIAL_BYTES:
            return None
        resident = limits.resident_memory()
        ranks, held = comm.sum_on_node(np.array([1, resident]))
        shares = {
            " under ulimit": limits.mappable_memory() - _LATER_MAPPINGS,
            " of what Slurm has allotted": (slurm.allotted_memory() - held) / ranks,
            "": limits.available_memory() / ranks,
        }
        taken = max(resident - self._idle, 0)
        rooms = comm.size * comm.min(taken + np.array(list(shares.values()))).clip(0)
        if needed <= rooms.min():
            return None
        return (
            f"{unknowns:,} unknowns need about {needed / 1e9:.3g} GB of memory, "
            f"and {rooms.min() / 1e9:.3g} GB is free{list(shares)[rooms.argmin()]}"
        )
