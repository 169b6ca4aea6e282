"""The strong forms of polynomial fields on a plate's cells, which are given at unit extent.

Each field is (vectors, cells, components, polynomials), with tensors as (xx, yy, √2 xy).
"""

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.element.bending import UNIT_TENSORS
from platevem.element.local import div_div_of
from platevem.element.polygon import loads_of
from platevem.space.terms.base import StrongForm
from platevem.space.worksets import Workset, apply


def of_fluxes(workset: Workset, fluxes: Array) -> StrongForm:
    """Of ∫ F·∇v."""
    plane, edges = workset.plane, workset.plane.edges
    fluxes = workset.scales[:, None, None] ** 2 * fluxes
    across = (_on_edges(workset, fluxes) * as_vectors(edges.normals)[..., None]).sum(axis=3)
    shears = -(edges.lengths**2)[..., None, None] * (edges.reference.moments @ across)
    tractions = np.zeros((len(fluxes), *edges.lengths.shape, 5, plane.basis.degree - 1))
    tractions[..., 2, :] = tractions[..., 4, :] = shears.transpose(3, 0, 1, 2)
    return StrongForm(-_divergence(workset, fluxes), tractions)


def of_moments(workset: Workset, moments: Array) -> StrongForm:
    """Of ∫ M:∇²v."""
    plane, moments = workset.plane, workset.scales[:, None, None] * moments
    tensors = np.einsum("kij,mckp->ijcpm", UNIT_TENSORS, moments, order="C")
    load = div_div_of(plane.basis, plane.basis.hessians(), tensors)
    tractions = loads_of(plane.basis, tensors, plane.values, plane.edges).tractions(plane.edges)
    return StrongForm(load.transpose(2, 0, 1), np.moveaxis(tractions, 4, 0))


def of_forces(workset: Workset, forces: Array) -> StrongForm:
    """Of ∫ N:ε(v)."""
    edges, rows = workset.plane.edges, np.einsum("kij,mckp->imcjp", UNIT_TENSORS, forces)
    load = np.stack([_divergence(workset, row) for row in rows], axis=2)
    xx, yy, xy = np.moveaxis(_on_edges(workset, forces), 3, 0)
    turned = edges.normals.conj()[..., None] ** 2 * ((xx - yy) / 2 + 1j * xy / np.sqrt(2))
    pulls = edges.reference.moments @ np.stack([(xx + yy) / 2 + turned.real, turned.imag], axis=2)
    return StrongForm(
        in_plane=-load / workset.scales[:, None, None], pulls=np.moveaxis(pulls, 4, 0)
    )


def _divergence(workset: Workset, fields: Array) -> Array:
    """(vectors, cells, polynomials), at unit size."""
    terms = fields.shape[3]
    along_x, along_y = workset.plane.basis.derivatives[..., :terms, :terms]
    return apply(along_x, fields[:, :, 0]) + apply(along_y, fields[:, :, 1])


def _on_edges(workset: Workset, fields: Array) -> Array:
    """(cells, edges, points, components, vectors)"""
    values, (count, cells, components, terms) = workset.plane.values, fields.shape
    columns = fields.transpose(1, 3, 2, 0).reshape(cells, terms, -1)
    listed = values[..., :terms].reshape(cells, -1, terms) @ columns
    return listed.reshape(*values.shape[:3], components, count)
