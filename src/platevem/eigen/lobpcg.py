"""Locally optimal block preconditioned iteration for K x = λ M x (Knyazev, 2001).

It stops on r·T r / λ, for the residual r and the preconditioner T ≈ K⁻¹. That is the relative
error left in the eigenvalue, on any mesh, which the plain norm of r is not.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.eigen.pairs import Eigenpairs, RoundOffError
from platevem.eigen.tolerances import STAGNANT_ERROR
from platevem.parallel.comm import Comm

Operator = Callable[[Array], Array]

# A search direction with less than this share of the energy depends on the others, and is dropped.
_DEPENDENT = 1e-11


@dataclass(frozen=True)
class Pencil:
    """The operators of K x = λ M x, each on an array (vectors, owned unknowns)."""

    comm: Comm
    stiffness: Operator  # positive definite
    mass: Operator
    preconditioner: Operator
    excluded: Array  # vectors to stay M-orthogonal to
    is_interior: bool = False  # whether there are other eigenvalues below those to be improved


def lobpcg(
    pencil: Pencil,
    start: Array,
    tolerances: Callable[[Array], Array],
    most_iterations: int,
    stops_if_stagnant: bool = False,
) -> Eigenpairs:
    """Improve the start vectors until their errors are within `tolerances(values)`. Collective."""
    comm, count = pencil.comm, len(start)
    project = projector(pencil)

    def with_products(vectors: Array) -> Array:
        """Return x, K x and M x, as (3, vectors, unknowns)."""
        vectors = project(vectors)
        return np.stack([vectors, pencil.stiffness(vectors), pencil.mass(vectors)])

    basis = with_products(start)
    errors = np.full(count, np.inf)
    active = np.ones(count, dtype=bool)
    iteration = 0
    last: Eigenpairs | None = None
    while True:
        values, weights = rayleigh_ritz(comm, basis, count, pencil.is_interior)
        current = weights @ basis
        residuals = current[1] - values[:, None] * current[2]
        corrections = np.empty_like(residuals)
        # Converged vectors are skipped until the end, when all are checked once more.
        for chosen in filter(np.any, (active, ~active)):
            corrections[chosen] = pencil.preconditioner(residuals[chosen])
            energies = np.einsum("in,in->i", residuals[chosen], corrections[chosen])
            errors[chosen] = np.abs(comm.sum(energies)) / values[chosen]
            unsettled = chosen & ~(errors <= tolerances(values))
            if unsettled.any():
                break
        # Once round-off limits the error, further steps only amplify the noise.
        if stops_if_stagnant and last and last.errors.max() < min(STAGNANT_ERROR, errors.max()):
            return last
        last = Eigenpairs(values, current[0], errors.copy(), iteration)
        if not unsettled.any() or iteration == most_iterations:
            return last
        active = unsettled
        directions = [weights[active, count:] @ basis[:, count:]] if iteration else []
        del basis, residuals
        basis = np.concatenate([current, with_products(corrections[active]), *directions], axis=1)
        iteration += 1


def rayleigh_ritz(
    comm: Comm, basis: Array, count: int, is_interior: bool = False
) -> tuple[Array, Array]:
    """Return the lowest Ritz values, and the weights (count, basis) of their M-normalised vectors.

    The basis (3, vectors, unknowns) holds x, K x and M x. It is orthonormalised in energy, in which
    corrections are far from dependent. Inside the spectrum, the Ritz vectors that are nearest to
    the first `count` of the basis are taken instead of the lowest. Collective.
    """
    stiffness, mass = comm.sum(basis[0] @ basis[1:].swapaxes(1, 2))
    # A correction that is all round-off may have no positive energy. It is dropped.
    has_energy = np.diag(stiffness) > 1e-150
    if not (np.all(np.abs([stiffness, mass]) < 1e150) and has_energy[:count].all()):
        raise RoundOffError
    scales = has_energy / np.sqrt(np.maximum(np.diag(stiffness), 1e-150))
    shares, directions = np.linalg.eigh((stiffness + stiffness.T) / 2 * np.outer(scales, scales))
    kept = (shares > _DEPENDENT) | (np.arange(len(shares)) >= len(shares) - count)
    frame = scales[:, None] * directions[:, kept] / np.sqrt(np.abs(shares[kept]))
    inverses, weights = np.linalg.eigh(frame.T @ (mass + mass.T) @ frame / 2)
    inverses = inverses[::-1]
    weights = (frame @ weights[:, ::-1] / np.sqrt(np.maximum(inverses, 1e-100))).T
    chosen = np.arange(count)
    if is_interior:
        overlaps = np.sum((weights @ mass[:, :count]) ** 2, axis=1) * (inverses > 0)
        chosen = np.argsort(-overlaps)[:count]
    # Each of `inverses` has the round-off of the largest, so Rayleigh quotients replace them.
    weights = weights[chosen]
    energies, masses = (np.sum(weights @ form * weights, axis=1) for form in (stiffness, mass))
    masses = np.maximum(masses, 1e-100)
    order = np.argsort(values := np.abs(energies) / masses, kind="stable")
    return comm.broadcast((values[order], (weights / np.sqrt(masses)[:, None])[order]))


def projector(pencil: Pencil) -> Operator:
    """Return the operator that makes vectors M-orthogonal to the excluded ones.

    For an excluded z it subtracts multiples of T M z, which is nearly parallel to z. Subtracting z
    itself would bring in its round-off, which has a huge energy on tiny cells.
    """
    if not len(pencil.excluded):
        return lambda vectors: vectors
    loads = pencil.mass(pencil.excluded)
    directions = pencil.preconditioner(loads)
    duals = np.linalg.solve(pencil.comm.sum(loads @ directions.T), loads)
    return lambda vectors: vectors - pencil.comm.sum(vectors @ duals.T) @ directions
