"""How much of the plate's mass takes part in each mode, and which way up the mode is shown."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.space.forms import Space

_MODES_AT_ONCE = 64


@dataclass(frozen=True)
class Inertia:
    """For modes with b(u, u) = 1, at unit extent."""

    signs: Array  # (modes,): ±1, which makes the largest deflection positive
    momenta: Array  # (modes, 1 + d): b(u, 1) and b(u, x - the centre of mass), with those signs
    squares: Array  # (modes,): ∫u²


def inertia_of(space: Space, vectors: Array) -> Inertia:
    """Collective."""
    comm, weights, is_even = space.comm, space.local_weights, not space.medium.has_tags
    signs, squares = np.ones(len(vectors)), np.zeros(len(vectors))
    momenta = np.zeros((len(vectors), len(weights)))
    for start in range(0, len(vectors), _MODES_AT_ONCE):
        modes = slice(start, start + _MODES_AT_ONCE)
        local = space.local_values(vectors[modes])
        signs[modes], momenta[modes] = _signs(space, local), local @ weights.T
        for workset in () if is_even else space.worksets:
            measures = workset.element.measures * workset.scales**space.mesh.dimension
            values = workset.functions(local[:, workset.dofs]).values
            squares[modes] += np.square(values).sum(axis=2) @ measures
    momenta, of_one = comm.sum(momenta) * signs[:, None], comm.sum(weights @ space.local_affine[0])
    momenta[:, 1:] -= momenta[:, :1] * of_one[1:] / of_one[0]
    # With an even mass, ∫u² is b(u, u).
    return Inertia(signs, momenta, np.ones(len(vectors)) if is_even else comm.sum(squares))


def _signs(space: Space, local: Array) -> Array:
    """Mirror images would tie, so the deflections are weighted by a slight ramp."""
    mesh = space.mesh
    along = (mesh.topology.points - mesh.bounds[0]) @ [1, 0.7, 0.3][: mesh.dimension] / mesh.extent
    tilted = space.dofmap.at_vertices(local)[..., 0] * (1 + 1e-3 * along)
    highest, lowest = (space.comm.max(u.max(axis=1, initial=0)) for u in (tilted, -tilted))
    return np.where(highest >= lowest, 1.0, -1.0)
