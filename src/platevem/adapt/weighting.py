"""The weights that bring the residuals near the error, at any order and on any cell.

The paper measures a cell by its diameter and a facet by its own. On a stretched cell that misses
most of the error, so here a cell counts as the box that has its moments of inertia.
"""

import numpy as np

from platevem.adapt.calibration import BOX_FILL, PRISM_FILL, Calibration
from platevem.arrays import Array
from platevem.grouping import sums_by_label
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import DEFLECTION, SLOPE
from platevem.space.forms import Space, terms_on
from platevem.space.in_plane import InPlane
from platevem.space.residuals import Residuals, half_facets
from platevem.space.terms.base import Form
from platevem.space.terms.cells import springs_and_masses

_NEAR_SWINGING = 0.1  # of the layer's κ⁴: from there on a line's own mode may lie below a value


class Boxes:
    """The cells as boxes, in units of the mesh's extent. Making them is collective."""

    def __init__(self, space: Space) -> None:
        # For each cell: its length ℓ, ℓ over its diameter, its aspect ratio, the share of the box
        # that it fills, and its measure.
        by_cell = np.zeros((5, space.mesh.local_cell_count))
        # For each half-facet: ℓ over its diameter, and ℓ over the box's depth across it.
        by_half_facet = [np.zeros((2, 0))]
        for workset in space.worksets:
            element, scales = workset.element, workset.scales
            edges = np.sqrt(3) * np.linalg.inv(element.axes)  # the rows span the box
            spans = np.linalg.svd(edges, compute_uv=False)
            lengths, measures = spans[:, 0], element.measures * scales**space.mesh.dimension
            fills = element.measures / spans.prod(axis=1)
            shape = lengths / element.diameters, lengths / spans[:, -1], fills
            by_cell[:, workset.cells] = np.broadcast_arrays(lengths * scales, *shape, measures)
            diameters = np.linalg.norm(element.facet_spans, axis=2)
            depths = np.linalg.norm(element.facet_spans @ edges.swapaxes(1, 2), axis=2) / diameters
            ratios = lengths[:, None] / np.array([diameters, depths])
            by_half_facet.append(np.broadcast_to(ratios, (2, *workset.facets.shape)).reshape(2, -1))
        self.lengths, self.over_diameters, self.aspects, self.fills, self.measures = by_cell
        self.over_facets, self.over_depths = np.hstack(by_half_facet)
        # A thin cell in a narrow gap counts as a round one, whose stiffness is its `Gaps.firmness`.
        in_gap = space.mesh.in_gap
        self.aspects[in_gap], on_gap = 1, in_gap[half_facets(space)[0]]
        self.over_depths[on_gap] = np.minimum(2 / self.over_facets[on_gap], 1)


def jump_energies(space: Space, residuals: Residuals, fit: Calibration) -> tuple[Array, Array]:
    """(modes, facets) twice: the jumps of moment and shear, over the stiffness there. Collective.

    That is D of the stiffer of the facet's two cells, plus what a line on the facet adds. At order
    k an edge of length h turns by h / 2k²D under a unit moment, and sinks by 2 (h / k²)³ / D under
    a unit force, which converts the line's springs and ribs into a D.
    """
    mesh, facets = space.mesh, space.mesh.topology.facets
    if not space.medium.has_tags and not space.comm.any(mesh.in_gap):
        return residuals.moment, residuals.shear
    cells, facet_of = half_facets(space)
    stiffer, added = np.zeros(len(facets)), np.zeros((len(facets), 2))
    own = space.medium.in_cells(mesh)["stiffness"] * space.dofmap.gaps.firmness
    np.maximum.at(stiffer, facet_of, own[cells])
    if lines := space.lines:
        lengths, k = lines.traces.lengths, space.dofmap.orders.of_facets[lines.facets]
        as_plate = {SLOPE: (0, lengths / (2 * k**2)), DEFLECTION: (1, 2 * (lengths / k**2) ** 3)}
        for term in (term for term in terms_on(lines) if term.form is Form.STIFFNESS):
            column, factors = as_plate[term.works_on]
            waves = (fit.rib_wave * k / lengths) ** term.derivatives
            added[lines.facets, column] += factors * waves * term.coefficients(lines.medium)
    of_moment, of_shear = facets.combine(stiffer, np.maximum) + facets.combine(added).T
    return residuals.moment / of_moment, residuals.shear / of_shear


def in_plane_energies(space: Space, residuals: InPlane, fit: Calibration) -> InPlane:
    """The same for the forces in the plane, with the inverse of the mean compliance. Collective.

    An edge stretches by h / 2k²A under a unit force, which converts a rib's EA into an A.
    """
    mesh, facets = space.mesh, space.mesh.topology.facets
    compliances = np.linalg.inv(space.medium.sheets["stiffness"])
    own = 3 / np.trace(compliances, axis1=1, axis2=2)[mesh.zones]
    (cells, facet_of), (stiffer, added) = half_facets(space), np.zeros((2, len(facets)))
    np.maximum.at(stiffer, facet_of, (own * space.dofmap.gaps.firmness)[cells])
    if lines := space.lines:
        added[lines.facets] = (
            fit.rib_wave**2 / 2 * lines.medium["axial_stiffness"] / lines.traces.lengths
        )
    stiffer, added = facets.combine(stiffer, np.maximum), facets.combine(added)
    return InPlane(
        residuals.volume / own, residuals.across / stiffer, residuals.along / (stiffer + added)
    )


def weighted_terms(
    space: Space, terms: Residuals, boxes: Boxes, values: Array, fit: Calibration
) -> Array:
    """(modes, cells): λ times each cell's part of E. The jumps are the `jump_energies`.

    Polynomials of degree k resolve lengths of ℓ/k, so each power of ℓ is divided by one of k. The
    depth d comes from the trace inequality ‖v‖²_facet ≲ (‖v‖²_K + ℓ² ‖∇v‖²_K) / d.
    """
    k, (cells, facets) = 1.0 * space.dofmap.orders.of_cells, half_facets(space)
    # The smaller of a facet's two cells limits the error that a jump there can cause.
    longest = np.full(len(space.mesh.topology.facets), np.inf)
    np.minimum.at(longest, facets, fit.neighbour_lengths * boxes.over_facets)
    longest = space.mesh.topology.facets.combine(longest, np.minimum)
    over_facets = np.minimum(boxes.over_facets, longest[facets])
    # An edge of a lower order limits the cell of the higher one too.
    of_facets = 1.0 * space.dofmap.orders.of_facets[facets]
    moment = fit.moment / of_facets**2 * over_facets * terms.moment[:, facets]
    shear = fit.shear / of_facets**6 * over_facets**3 * terms.shear[:, facets]
    volume = fit.volume / k**8 * boxes.over_diameters**4 * terms.volume
    # Where springs outweigh the inertia, they carry part of a residual in place of the plate. Only
    # half of them count, as a cell that is far longer than their boundary layer is too stiff.
    springs = np.maximum(-_wavenumbers4(space, values), 0)
    volume /= 1 + fit.volume / 2 * (boxes.lengths / k**2) ** 4 * springs
    softest = space.medium.softest_in_cells(space.mesh)
    if pulls := terms.in_plane:  # they are over their own stiffness already
        jumps = (pulls.across + pulls.along)[:, facets]
        moment += softest[cells] * fit.plane_jump / of_facets**2 * over_facets * jumps
        volume += softest * fit.plane_volume / k**4 * boxes.over_diameters**2 * pulls.volume
    volume /= space.dofmap.gaps.aspects * space.dofmap.gaps.firmness
    jumps = sums_by_label(cells, len(boxes.lengths), ((moment + shear) * boxes.over_depths).T).T
    # On a stretched cell the stabilisation is too stiff. It then causes an error that is much
    # larger than its own energy.
    stretches = np.maximum(boxes.aspects / fit.round_aspect, 1)
    factors = np.where(np.bincount(cells) == 3, fit.triangle, 1.0)
    if space.mesh.dimension == 3:
        factors = np.interp(boxes.fills, (PRISM_FILL, BOX_FILL), (fit.triangle, 1))
    elif space.dofmap.orders.are_mixed:
        bulges = as_polygons(space.mesh).rings.total(1 * (space.mesh.corners["bend"] > 0))
        factors *= np.where(bulges, fit.bulging, 1)
    # With a grain, the error is largest in the direction in which the plate is softest.
    factors = np.where(k > 2, factors, 1) / softest
    return factors * (volume + jumps + stretches**2 * terms.energies.stabilisation)


def phases_of(space: Space, values: Array, boxes: Boxes) -> Array:
    """(modes, cells): κℓ, for the shortest wave of each eigenvalue; negative if it only fades."""
    powers = _wavenumbers4(space, values) / space.medium.softest_in_cells(space.mesh)
    if space.lines and not space.buckles:
        powers = _with_waves_on_lines(space, values, powers)
    if space.medium.stretches and not space.buckles:
        # On a stiff foundation the shear waves are the shorter ones.
        softest = np.linalg.eigvalsh(space.medium.sheets["stiffness"])[:, 0] / 2
        by_zone = springs_and_masses(space.medium.zones)[1] / softest
        powers = np.maximum(powers, np.square(values[:, None] * by_zone[space.mesh.zones]))
    return np.sign(powers) * np.sqrt(np.sqrt(np.abs(powers))) * boxes.lengths


def _with_waves_on_lines(space: Space, values: Array, powers: Array) -> Array:
    """κ⁴ in the cells beside lines whose inertia brings waves that the plate alone has not.

    A deep rib may roll in shorter waves. On a foundation, a line swings on the thin layer that
    fades from it, and a cell that is too coarse for that layer hides such a mode.
    """
    rows, zones = space.medium.lines, space.medium.zones
    if not (rows["rolling"].any() or (rows["mass"].any() and zones["foundation"].any())):
        return powers
    mesh, values = as_polygons(space.mesh), values[:, None]
    rows, stiffness = (
        rows[mesh.corners["line"]],
        zones["stiffness"][mesh.zones[mesh.cell_of_corner]],
    )
    rolling = values * rows["rolling"] / stiffness
    swinging = np.maximum(rolling, np.cbrt(values * rows["mass"] / stiffness))
    twisting = np.sqrt(values * rows["rolling"] / np.maximum(rows["torsion_stiffness"], 1e-200))
    rolling, swinging = (
        np.maximum.reduceat(each, mesh.offsets[:-1], axis=1) ** 4
        for each in (np.minimum(rolling, twisting), swinging)
    )
    powers = np.where(swinging > -_NEAR_SWINGING * powers, np.abs(powers), powers)
    return np.where((powers > 0) & (rolling > powers), rolling, powers)


def wave_errors(space: Space, phases: Array, boxes: Boxes, fit: Calibration) -> Array:
    """(modes, cells): each cell's part of the relative error of any wave with these phases."""
    k, shares = space.dofmap.orders.of_cells, boxes.measures / space.comm.sum(boxes.measures.sum())
    return shares * (np.maximum(phases, 0) / (fit.resolution * k)) ** (2 * k - 2)


def _wavenumbers4(space: Space, values: Array) -> Array:
    """(modes, cells or 1): κ⁴ = (λ m - k + C κ²) / D for a compression C; 0 in a clamped zone."""
    zones, values = space.medium.zones, values[:, None]
    (springs, masses), softness = (
        springs_and_masses(zones),
        (zones["hold"] == 0) / zones["stiffness"],
    )
    by_zone = (values * masses * (not space.buckles) - springs) * softness
    powers = by_zone[:, space.mesh.zones] if len(zones) > 1 else by_zone
    if not space.stressed:
        return powers
    compressions = np.maximum(-space.principal_forces[:, 0], 0)
    halves = compressions * softness[space.mesh.zones] / 2 * (values if space.buckles else 1)
    squares = halves + np.sqrt(np.maximum(halves**2 + powers, 0))
    return np.where(halves**2 + powers > 0, squares**2, powers)
