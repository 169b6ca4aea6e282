"""How much of the plate's mass takes part in each mode."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.space.forms import Space

_MODES_AT_ONCE = 64


@dataclass(frozen=True)
class Inertia:
    """For modes with b(u, u) = 1, at unit extent. Each is (modes,)."""

    momenta: Array  # b(u, 1)
    squares: Array  # ∫u²


def inertia_of(space: Space, vectors: Array) -> Inertia:
    """Collective."""
    sums, is_even = np.zeros((2, len(vectors))), not space.medium.has_tags
    for start in range(0, len(vectors), _MODES_AT_ONCE):
        modes = slice(start, start + _MODES_AT_ONCE)
        local = space.local_values(vectors[modes])
        sums[0, modes] = local @ space.local_weights
        for workset in () if is_even else space.worksets:
            measures = workset.element.measures * workset.scales**space.mesh.dimension
            values = workset.functions(local[:, workset.dofs]).values
            sums[1, modes] += np.square(values).sum(axis=2) @ measures
    momenta, squares = space.comm.sum(sums)
    # With an even mass, ∫u² is b(u, u).
    return Inertia(momenta, np.ones(len(vectors)) if is_even else squares)
