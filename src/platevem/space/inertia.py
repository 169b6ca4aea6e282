"""How much of the plate's mass takes part in each mode, and which way up the mode is shown."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.space.forms import Space
from platevem.space.terms.base import Form
from platevem.space.worksets import fields_of

_MODES_AT_ONCE = 64


@dataclass(frozen=True)
class Inertia:
    """For modes with b(u, u) = 1, at unit extent."""

    signs: Array  # (modes,): ±1, which makes the largest deflection positive
    momenta: Array  # (modes, 1 + d): b(u, 1) and b(u, x - the centre of mass), with those signs
    squares: Array  # (modes,): ∫u² + |s|²
    in_plane: Array  # (modes,): b of the shifts alone


def inertia_of(space: Space, vectors: Array) -> Inertia:
    """Collective."""
    comm, weights, medium = space.comm, space.local_weights, space.medium
    is_even = not (medium.has_tags or medium.stretches or space.buckles)
    signs, (squares, in_plane) = np.ones(len(vectors)), np.zeros((2, len(vectors)))
    momenta = np.zeros((len(vectors), len(weights)))
    for start in range(0, len(vectors), _MODES_AT_ONCE):
        modes = slice(start, start + _MODES_AT_ONCE)
        local = space.local_values(vectors[modes])
        momenta[modes] = local @ weights.T
        for workset in () if is_even else space.worksets:
            measures = workset.element.measures * workset.scales**space.mesh.dimension
            values = workset.functions(local[:, workset.dofs]).values
            squares[modes] += np.square(values).sum(axis=2) @ measures
        if medium.stretches:
            shifts = local * space.dofmap.is_shift
            masses = shifts * space.local_products(space.lifted(shifts), Form.MASS)
            in_plane[modes] = comm.sum(masses.sum(axis=1)).clip(0, 1)
            for sheet in space.sheets:
                values = fields_of(sheet.motions, shifts[:, sheet.dofs])
                squares[modes] += np.square(values).sum(axis=(2, 3)) @ sheet.areas
        signs[modes] = _signs(space, local, in_plane[modes] > 0.5)
    momenta, of_one = comm.sum(momenta) * signs[:, None], comm.sum(weights @ space.local_affine[0])
    if not space.buckles:
        momenta[:, 1:] -= momenta[:, :1] * of_one[1:] / of_one[0]
    # With an even mass, ∫u² is b(u, u).
    squares = np.ones(len(vectors)) if is_even else comm.sum(squares)
    return Inertia(signs, momenta, squares, in_plane)


def _signs(space: Space, local: Array, is_in_plane: Array) -> Array:
    """Mirror images would tie, so the deflections are weighted by a slight ramp."""
    mesh, values = space.mesh, space.dofmap.at_vertices(local)[..., 0]
    direction = np.array([1, 0.7, 0.3][: mesh.dimension])
    if is_in_plane.any():
        dofs = space.dofmap.vertex_shift_dofs(np.arange(values.shape[1])[:, None])
        values = np.where(is_in_plane[:, None], local[:, dofs] @ direction, values)
    tilted = values * (1 + 1e-3 * (mesh.topology.points - mesh.bounds[0]) @ direction / mesh.extent)
    highest, lowest = (space.comm.max(u.max(axis=1, initial=0)) for u in (tilted, -tilted))
    return np.where(highest >= lowest, 1.0, -1.0)
