"""Weights that bring the estimator's terms near the error, at any order and on any cell.

The paper measures a cell by its diameter and a facet by its own. On a stretched cell that misses
most of the error, so here a cell counts as the box that has its moments of inertia.
"""

import numpy as np

from platevem.adapt.residuals import Residuals, sides_of
from platevem.arrays import Array
from platevem.grouping import sums_by_label
from platevem.space.forms import Space

_VOLUME, _MOMENT, _SHEAR = 8.0, 0.5, 2.0  # fitted on random plates, beside 1 for S²
_SHAPELY = 3.0  # the aspect ratio up to which the stabilisation has the right size
_MOST_REACH = 2.0  # ℓ in a jump's weight, over the ℓ of the cell across the facet
_TRIANGLE = 1.4  # above order 2, the terms show so much less of the error in a triangle
_FILLS = 0.88, 0.96  # of its box: a prism on a triangle fills less than the first, a box more
_RESOLUTION = 1.1  # at order k, a wave is lost once a cell spans about this times k radians


class Boxes:
    """The cells as boxes, in units of the mesh's extent. Making them is collective."""

    def __init__(self, space: Space) -> None:
        # Its length ℓ, that over its diameter, its aspect ratio, how much of the box it fills, and
        # its measure.
        by_cell = np.zeros((5, space.mesh.local_cell_count))
        # For each side: ℓ over the facet's diameter, and ℓ over the box's depth across the facet.
        by_side = [np.zeros((2, 0))]
        for workset in space.worksets:
            element, scales = workset.element, workset.scales
            edges = np.sqrt(3) * np.linalg.inv(element.axes)  # the rows span the box
            sides = np.linalg.svd(edges, compute_uv=False)
            lengths, measures = sides[:, 0], element.measures * scales**space.mesh.dimension
            fills = element.measures / sides.prod(axis=1)
            shape = lengths / element.diameters, lengths / sides[:, -1], fills
            by_cell[:, workset.cells] = np.broadcast_arrays(lengths * scales, *shape, measures)
            diameters = np.linalg.norm(element.facet_spans, axis=2)
            depths = np.linalg.norm(element.facet_spans @ edges.swapaxes(1, 2), axis=2) / diameters
            ratios = lengths[:, None] / np.array([diameters, depths])
            by_side.append(np.broadcast_to(ratios, (2, *workset.facets.shape)).reshape(2, -1))
        self.lengths, self.over_diameters, self.aspects, self.fills, self.measures = by_cell
        self.over_facets, self.over_depths = np.hstack(by_side)
        # A cell in a gap counts as a round one, whose stiffness is its firmness.
        in_gap = space.mesh.in_gap
        self.aspects[in_gap], on_gap = 1, in_gap[sides_of(space)[0]]
        self.over_depths[on_gap] = np.minimum(2 / self.over_facets[on_gap], 1)


def weighted_terms(space: Space, terms: Residuals, boxes: Boxes, values: Array) -> Array:
    """(modes, cells): λ times each cell's part of E, which docs/method/error-estimate.md defines.

    Polynomials of degree k resolve lengths of ℓ/k, so each power of ℓ is divided by one of k. The
    depth d comes from the trace inequality ‖v‖²_facet ≲ (‖v‖²_K + ℓ² ‖∇v‖²_K) / d.
    """
    k, (cells, facets) = space.dofmap.layout.order, sides_of(space)
    # The smaller of a facet's two cells limits what a jump there can do.
    reach = np.full(len(space.mesh.topology.facets), np.inf)
    np.minimum.at(reach, facets, _MOST_REACH * boxes.over_facets)
    reach = space.mesh.topology.facets.combine(reach, np.minimum)
    over_facets = np.minimum(boxes.over_facets, reach[facets])
    moment = _MOMENT / k**2 * over_facets * terms.moment[:, facets]
    shear = _SHEAR / k**6 * over_facets**3 * terms.shear[:, facets]
    jumps = sums_by_label(cells, len(boxes.lengths), ((moment + shear) * boxes.over_depths).T).T
    volume = _VOLUME / k**8 * boxes.over_diameters**4 * terms.volume
    volume /= space.dofmap.gaps.aspects * space.dofmap.gaps.firmness
    if space.medium.zones["foundation"].any():  # a stiff one takes up a residual itself
        volume /= 1 + _VOLUME * (boxes.lengths / k**2) ** 4 * np.maximum(-_loads(space, values), 0)
    # On a stretched cell the stabilisation is too stiff. It then holds the mode away from the true
    # one, and is itself small.
    stretches = np.maximum(boxes.aspects / _SHAPELY, 1)
    margins = np.where(np.bincount(cells) == 3, _TRIANGLE, 1.0)
    if space.mesh.dimension == 3:
        margins = np.interp(boxes.fills, _FILLS, (_TRIANGLE, 1))
    # The error seeks the direction in which a plate with a grain is softest.
    margins = (margins if k > 2 else 1) / space.medium.softest_in_cells(space.mesh)
    return margins * (volume + jumps + stretches**2 * terms.stabilisation)


def _loads(space: Space, values: Array) -> Array:
    """(modes, cells): κ⁴ = (λ m - k) / D."""
    zones = space.medium.in_cells(space.mesh)
    loads = values[:, None] * zones["mass"] - zones["foundation"]
    return loads * ((zones["hold"] == 0) / zones["stiffness"])


def wave_errors(space: Space, values: Array, boxes: Boxes) -> Array:
    """(modes, cells): each cell's part of the relative error of any wave with these eigenvalues."""
    k, shares = space.dofmap.layout.order, boxes.measures / space.comm.sum(boxes.measures.sum())
    loads = values[:, None]
    if not space.medium.is_bare:
        loads = np.maximum(_loads(space, values), 0) / space.medium.softest_in_cells(space.mesh)
    return shares * (loads**0.25 * boxes.lengths / (_RESOLUTION * k)) ** (2 * k - 2)
