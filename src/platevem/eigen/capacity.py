"""Whether a solve will fit: in the memory at hand, and in the engine's indices."""

from platevem import limits
from platevem.eigen.engine import engine_for
from platevem.parallel.comm import Comm


def bytes_needed(dimension: int, order: int, unknowns: int, modes: int, is_direct: bool) -> float:
    """The peak over all ranks, roughly, with a margin for meshes whose cells all differ."""
    if dimension == 2:
        per_unknown = (2000 + 1000 * order) * max(unknowns / 1e6, 1) ** 0.1
    else:
        per_unknown = 4000 + (500 * unknowns ** (1 / 3) if is_direct else 1500)
    return unknowns * (per_unknown + (150 if is_direct else 300) * modes)


def obstacle(comm: Comm, unknowns: int, needed: float) -> str | None:
    """Why so many unknowns cannot be solved for, if they cannot. Collective."""
    if unknowns > engine_for(comm).index_limit():
        return f"{unknowns:,} unknowns overflow the 32-bit indices of this installation"
    if needed < limits.TRIVIAL_BYTES:
        return None
    free = comm.size * comm.min(limits.available_memory() / comm.ranks_on_node())
    if needed <= free:
        return None
    return (
        f"{unknowns:,} unknowns need about {needed / 1e9:.3g} GB of memory, "
        f"and {free / 1e9:.3g} GB is free"
    )
