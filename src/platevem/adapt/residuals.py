"""The terms of the paper's estimator, cell by cell, on the mesh scaled to unit extent."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from platevem.arrays import Array, joined
from platevem.mesh.topology import DEFLECTION, SLOPE
from platevem.space.forms import Space
from platevem.space.worksets import Workset, apply

_VALUES_AT_ONCE = 2**20  # modes times unknowns, which bounds the temporaries


@dataclass(frozen=True)
class Residuals:
    """Each (modes, this rank's cells). As in the paper, both cells of a facet count its jump."""

    volume: Array  # h⁴ ‖λ Π⁰u - Δ²Πu‖²
    moment: Array  # Σ h ‖[M(Πu) n]‖², and h ‖Mₙₙ‖² where the boundary's slope is free
    shear: Array  # Σ h³ ‖[∂ₙΔΠu]‖², and h³ ‖Vₙ‖² where the boundary's deflection is free
    stabilisation: Array  # α_Δ s^Δ + α₀ s⁰ of (I - Π)u
    noise: Array  # the round-off in the energy of the cell's assembled matrix


def residuals(space: Space, values: Array, vectors: Array) -> Residuals:
    """For eigenpairs with unit L² norm. Collective."""
    step = max(int(_VALUES_AT_ONCE * space.comm.size // max(space.dofmap.size, 1)), 1)
    chunks = [slice(start, start + step) for start in range(0, len(values), step)]
    terms = [_terms(space, values[chunk], vectors[chunk]) for chunk in chunks]
    return Residuals(*np.concatenate(terms, axis=1))


def _terms(space: Space, values: Array, vectors: Array) -> Array:
    local = space.local_values(vectors)
    terms = np.zeros((5, len(values), space.mesh.local_cell_count))
    width = (space.mesh.dimension + 3, space.dofmap.layout.order - 1)
    tractions = [np.zeros((0, len(values), *width))]
    for workset in space.worksets:
        element, unknowns = workset.element, workset.unknowns(local)
        unknowns *= workset.scales[:, None] ** (space.mesh.dimension / 2 - 2)
        projection = apply(element.projector, unknowns)
        remainder = unknowns - apply(element.interpolation, projection)
        weights = space.alpha.stiffness * element.stiffness_weights
        weights = weights + space.alpha.mass * element.mass_weights * workset.scales[:, None] ** 4
        terms[0][:, workset.cells] = _volume(workset, values, unknowns, projection)
        terms[3][:, workset.cells] = np.einsum("mci,mci,ci->mc", remainder, remainder, weights)
        magnitudes = np.einsum("mci,mci,ci->mc", unknowns, unknowns, weights)
        terms[4][:, workset.cells] = np.finfo(float).eps * magnitudes
        tractions.append(_tractions(workset, projection))
    terms[1:3] = _jumps(space, np.concatenate(tractions))
    return terms


def _volume(workset: Workset, values: Array, unknowns: Array, projection: Array) -> Array:
    element = workset.element
    loads = (values[:, None] * workset.scales**4)[..., None]
    residual = loads * projection[..., : element.to_monomials.shape[2]]
    if own := element.div_div.shape[1]:
        residual[..., :own] = loads * unknowns[..., -own:] - apply(element.div_div, projection)
    return element.diameters**4 * element.measures * np.einsum("mcp,mcp->mc", residual, residual)


def _tractions(workset: Workset, projection: Array) -> Array:
    """(sides, modes, components, terms), along each facet's global direction."""
    operator = workset.element.tractions
    tractions = apply(operator.reshape(len(operator), -1, operator.shape[-1]), projection)
    tractions = tractions.reshape(len(projection), -1, *operator.shape[2:4])
    if operator.shape[3] > 1:
        tractions[:, workset.reversed.ravel(), :, 1::2] *= -1
    return tractions.swapaxes(0, 1)


def _jumps(space: Space, tractions: Array) -> Array:
    """(2, modes, cells). The outward tractions of a facet's two cells sum to their jump."""
    mesh, dimension = space.mesh, space.mesh.dimension
    facets, boundary = mesh.topology.facets, mesh.topology.boundary
    facet_of = joined(workset.facets for workset in space.worksets)
    cell_of = joined(w.cells.repeat(w.facets.shape[1]) for w in space.worksets)

    def sum_sides(target: Array, count: int, values: Array) -> Array:
        entries = np.ones(len(target)), target, np.arange(len(target) + 1)
        listed = values.reshape(len(target), np.prod(values.shape[1:]))
        summed = sparse.csc_matrix(entries, shape=(count, len(target))) @ listed
        return summed.reshape(count, *values.shape[1:])

    jumps = facets.combine(sum_sides(facet_of, len(facets), tractions))
    squares = np.einsum("fmkt,fmkt->fmk", jumps, jumps)
    terms = np.stack([squares[..., :dimension].sum(axis=2), squares[..., dimension]], axis=2)
    is_free = mesh.boundary_values("hold")[:, None, None] & [SLOPE, DEFLECTION] == 0
    terms[boundary.facets] = squares[boundary.facets, :, dimension + 1 :] * is_free
    return sum_sides(cell_of, mesh.local_cell_count, terms[facet_of]).T
