"""Weights that bring the estimator's terms near the error, at any order and on any cell."""

import numpy as np

from platevem.adapt.residuals import Residuals, sides_of, sums_by_label
from platevem.arrays import Array
from platevem.space.forms import Space


def geometry(space):
    count = space.mesh.local_cell_count
    table, sides = np.zeros((5, count)), [np.zeros((2, 0))]
    for w in space.worksets:
        e = w.element
        semi = 1 / np.linalg.svd(e.axes, compute_uv=False)
        longest = semi.max(axis=1) * np.sqrt(3)
        enriched = space.dofmap.enrichment.corner_of_cell[w.cells] >= 0
        table[:, w.cells] = np.broadcast_arrays(
            longest / e.diameters,
            semi.max(1) / semi.min(1),
            enriched,
            w.vertices.shape[1],
            w.scales,
        )
        sizes = np.linalg.norm(e.facet_spans, axis=2)
        across = (
            np.sqrt(3)
            * np.linalg.norm(e.facet_spans @ np.linalg.inv(e.axes).swapaxes(1, 2), axis=2)
            / sizes
        )
        sides.append(
            np.broadcast_to(
                np.array([longest[:, None] / sizes, across / longest[:, None]]),
                (2, *w.facets.shape),
            ).reshape(2, -1)
        )
    return table, np.hstack(sides)


def weighted_terms(space: Space, terms: Residuals) -> Array:
    k = space.dofmap.layout.order
    cells, facets = sides_of(space)
    (lod, aspect, enriched, _, _), (ratio, across) = geometry(space)
    p = np.where(enriched > 0, 1, 1)[cells]
    total = space.mesh.topology.facets.combine(
        np.stack(
            [np.bincount(facets, q, len(space.mesh.topology.facets)) for q in (p, p * 0 + 1)], 1
        )
    )
    p = p * (total[:, 1] / total[:, 0])[facets]
    on = (
        (terms.moment[:, facets] * ratio / k**2 + 4 * terms.shear[:, facets] * ratio**3 / k**6)
        * p
        / across
    )
    jumps = sums_by_label(cells, len(lod), on.T).T
    return 0.5 * (
        8 * lod**4 * terms.volume / k**8
        + jumps
        + terms.stabilisation * np.maximum(1, aspect / 3) ** 4
    )
