"""The element of a thin cell in a narrow gap, of any aspect ratio A.

The plain element fails there in three ways, and this one has the same unknowns.

- Π^Δ takes a solve that loses A⁴ in accuracy. Here the energy is that of the Hessian's L²
  projection, which needs none, and Π is the polynomial whose unknowns fit best.
- The plain stabilisation grows as A³, and locks the cell. Here it is that of a round cell, times a
  given *firmness*.
- Across the gap the cell is truly A³ times as stiff as a round one, and the round-off of such
  entries would swamp the plate. Here no deformation is stiffer than a given *cap*. The cell then
  yields a little under the forces that it passes on, and `Element.yielded` tells how much.
"""

from functools import cache

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_complex
from platevem.element.bending import UNIT_TENSORS, BendingLaw, turning
from platevem.element.layout import Layout
from platevem.element.local import Element, diameters_of, div_div_of, mass_weights_of
from platevem.element.polygon import PolygonShapes, PolygonSpace, loads_of

_SQUARE = PolygonShapes(np.array([[[0.0, 0], [1, 0], [1, 1], [0, 1]]]), np.zeros((1, 4)))


def thin_element(
    shapes: PolygonShapes, order: int, law: BendingLaw, firmness: Array, caps: Array, is_free: Array
) -> Element:
    """`firmness` and `caps` are (cells,). Only the unknowns that `is_free` yield.

    Its polynomials are followed by one strain for each moment field. The squares of the strains sum
    to the energy.
    """
    space, layout = PolygonSpace.of(shapes, order), Layout(2, order)
    basis, edges, interpolation = space.basis, space.edges, space.interpolation()
    weights = _round_weights(order, law, shapes.counts.vertices)
    projector = _best_fit(interpolation, np.sqrt(weights))

    hessians = basis.hessians()
    fields = _moment_fields(shapes, law, hessians.shape[3])
    moments = fields / np.sqrt(basis.measures)[:, None, None]
    loads = loads_of(basis, moments, space.values, edges)
    div_div = div_div_of(basis, hessians, moments)
    in_cell = basis.measures[:, None, None] * div_div.swapaxes(1, 2)
    strains = np.dstack([edges.work(-loads.shear, loads.twisting, loads.bending), in_cell])
    # On arcs, and by round-off, affine functions would be strained.
    for _ in range(2):
        strains = strains - strains @ interpolation[..., :3] @ projector[:, :3]

    mixes, roots, _ = np.linalg.svd(strains * is_free[:, None])
    roots = np.pad(roots, [(0, 0), (0, mixes.shape[1] - roots.shape[1])])
    softening = 1 / np.maximum(roots / np.sqrt(caps)[:, None], 1)
    to_moments = mixes * softening[:, None]  # from the new strains to the fields that they cause

    def on_strains(operator: Array) -> Array:
        rows = operator.reshape(len(mixes), -1, mixes.shape[1]) @ to_moments
        rows = rows.reshape(operator.shape)
        return np.concatenate([np.zeros((*rows.shape[:-1], projector.shape[1])), rows], axis=-1)

    (cells, count), polynomials = softening.shape, projector.shape[1]
    compliances = np.tensordot(np.linalg.inv(law.matrix), UNIT_TENSORS, 1)
    diameters = diameters_of(shapes.vertices)
    shares = basis.measures / diameters**2
    return Element(
        measures=basis.measures,
        diameters=diameters,
        centroids=basis.centroids,
        axes=basis.axes,
        to_monomials=basis.to_monomials,
        interpolation=np.pad(interpolation, [(0, 0), (0, 0), (0, count)]),
        projector=np.hstack([projector, to_moments.swapaxes(1, 2) @ strains]),
        curvatures=np.tile(np.eye(count, polynomials + count, polynomials), (cells, 1, 1)),
        div_div=on_strains(div_div),
        stiffness_weights=np.outer(firmness, weights),
        mass_weights=shares[:, None] * mass_weights_of(layout, shapes.counts, diameters),
        tractions=on_strains(loads.tractions(edges)),
        facet_spans=edges.spans,
        yielded=1 - softening**2,
        hessians=on_strains(np.einsum("kij,ijcpf->ckpf", compliances, moments)),
    )


@cache
def _round_weights(order: int, law: BendingLaw, vertices: int) -> Array:
    """(unknowns,): the stabilisation of the unit square, for a cell with so many vertices."""
    layout, weights = Layout(2, order), _SQUARE.element(order, law).stiffness_weights[0]
    at_vertices, on_edges, own = np.split(weights, np.cumsum([12, 4 * layout.per_facet]))
    means = (part.reshape(4, len(part) // 4).mean(axis=0) for part in (at_vertices, on_edges))
    return np.concatenate([*(np.tile(mean, vertices) for mean in means), own])


def _best_fit(interpolation: Array, roots: Array) -> Array:
    """The projector that leaves the least remainder, when that is weighted with `roots`²."""
    orthogonal, triangular = np.linalg.qr(roots[:, None] * interpolation)
    projector = np.linalg.solve(triangular, orthogonal.swapaxes(1, 2) * roots)
    return projector + (np.eye(projector.shape[1]) - projector @ interpolation) @ projector


def _moment_fields(shapes: PolygonShapes, law: BendingLaw, terms: int) -> Array:
    """(2, 2, cells, terms, 3 terms): polynomial moments with orthonormal mean energies.

    Those along the cell come first, and have no part across it. So the strains that they measure do
    not share the round-off of the far larger ones across.
    """
    points = as_complex(shapes.vertices)
    spans = (points[:, :, None] - points[:, None]).reshape(len(points), -1)
    longest = spans[np.arange(len(spans)), np.abs(spans).argmax(axis=1)]
    to_cell = turning(np.angle(longest))[:, [0, 2, 1]]  # along, twisting, across
    compliance = to_cell @ np.linalg.inv(law.matrix) @ to_cell.swapaxes(1, 2)
    xx, yy, xy = np.linalg.solve(np.linalg.cholesky(compliance), to_cell).transpose(2, 0, 1)
    tensors = np.array([[xx, xy / np.sqrt(2)], [xy / np.sqrt(2), yy]])
    return np.kron(tensors[..., None, :], np.eye(terms))
