"""Judges what a part has besides its outline and thickness: chamfers, pockets, ribs or bends."""

import numpy as np
import shapely

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.geometry.primitives.vectors import boxes_by, cross, norm
from platevem.geometry.solids.silhouette import Cut
from platevem.geometry.solids.slab import TWIST, Slab
from platevem.notes import Kind, Note

DOUBTFUL, REFUSED = 0.01, 0.1  # estimated changes of the frequencies
COLUMNS = 2000  # at which the details are probed
STEEP = 0.02  # a triangle with less slope is a wall
_IRRATIONAL = np.array([0.7548776662466927, 0.5698402909980532])  # spreads points evenly


def require_thin(slab: Slab, outer: Cut) -> None:
    """A square may be a quarter as thick as wide, and a strip half."""
    hull = outer.polygon.convex_hull
    if slab.thickness > hull.area / hull.length * (1 + 1e-6):
        sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(hull))[:3], axis=0)
        width, length = np.sort(norm(sides))
        raise InputError(
            f"the part is no plate but a block or a bar, of {length:.4g} × {width:.4g} × "
            f"{slab.thickness:.4g}: thin plate theory does not hold for it, so it needs a solver "
            "for solids"
        )


def judge_details(
    slab: Slab, cuts: list[Cut], unit: str | None, notes: list[str], warnings: list[str]
) -> None:
    """Add a note or a warning on what the plate leaves out, or refuse the part."""
    is_detail = (slab.slopes > STEEP) & ~slab.face(slab.bottom) & ~slab.face(slab.top)
    area = sum(cut.area for cut in cuts)
    heights = slab.corners[..., 2] - slab.bottom
    within = slab.shadows @ heights.clip(0, slab.thickness).mean(axis=1)
    added, removed = slab.skin.volume - within, abs(area * slab.thickness - within)
    share = (added + removed) / (area * slab.thickness)
    noise = sum(cut.facet_area + 4 * cut.tolerance * cut.polygon.length for cut in cuts) / area
    noise = min(noise + 4 * slab.tolerance / slab.thickness, DOUBTFUL / 2)
    if share <= noise and (slab.slopes[is_detail] < TWIST).all():  # facets and rounding explain it
        return
    effect, place = share, ""
    if is_detail.any():
        changes, columns = _stiffness_changes(slab, cuts, np.flatnonzero(is_detail))
        # The mass of a boss may sit where a mode moves most.
        effect = max(share + added / (area * slab.thickness), changes.sum() / area)
        own = columns.points[columns.patches == changes.argmax()]
        place = f" near {slab.place(own[norm(own - own.mean(axis=0)).argmin()])}"
    volume = f"a volume of {_rounded(added + removed)}{f' {unit}³' if unit else ''}"
    volume += f", {_rounded(100 * share)}% of the plate's"
    reach = max(heights.max() - slab.thickness, -heights.min())
    if effect > REFUSED:
        cause = "pockets, steps or a taper"
        if added > removed / 4:
            offsets = np.abs(slab.corners[..., 2] - (slab.bottom + slab.top) / 2)
            place = f" at {slab.place(slab.corners.reshape(-1, 3)[offsets.argmax()])}"
            cause = f"a bend, a step, ribs or bosses, which stand out by up to {reach:.4g}"
        raise InputError(
            f"the part is no flat plate of thickness {slab.thickness:.6g}: it has {cause}{place}. "
            f"They have {volume}, and may move its frequencies by over {REFUSED:.0%}. If it is "
            "flat, give its outline, with a [[region]] for each other thickness and a [[line]] "
            "for each rib; if not, it needs a solver for shells or solids"
        )
    kinds = ["chamfers, fillets or recesses"] * int(removed > added / 100)
    kinds += ["raised details"] * int(added > removed / 100)
    remark = f"Ignored the part's {', and '.join(kinds) or 'details'}, with {volume}."
    if effect <= DOUBTFUL:
        remedy = "A [[region]] can give them their own thickness."
        notes.append(Note(remark, Kind.CHANGE, 2 * effect, remedy=remedy))  # λ goes with f²
    else:
        warnings.append(
            f"{remark} They may move the frequencies by about {effect:.0%}, most of all "
            f"those{place or ' on the rim'}. A [[region]] can give them their own thickness."
        )


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def _stiffness_changes(slab: Slab, cuts: list[Cut], details: Array) -> tuple[Array, "_Columns"]:
    """For each connected detail, the area of plate whose stiffness it adds or takes away.

    With the stiffness r of its columns that is ∫(r - 1), or ∫(1/r - 1) for a groove, which is a
    hinge. No detail does more than a hole or a rigid patch of its size. The frequencies go with
    the root of the stiffness, but a mode may have twice its mean energy at one place; details
    along the rim are more spread out, so they count ∫|r - 1|/2.
    """
    columns = _Columns(slab, details)
    rims = shapely.STRtree([shapely.LinearRing(cut.points) for cut in cuts])
    at_rim = rims.query(shapely.points(columns.points[:, :2]), "dwithin", slab.thickness)[0]
    ratios = np.maximum(columns.stiffness, 1e-3)
    changes = np.maximum(ratios, 1 / ratios) - 1
    changes[at_rim] = np.abs(ratios[at_rim] - 1) / 2
    totals = np.bincount(columns.patches, changes * columns.areas, len(columns.sizes))
    return np.minimum(totals, np.pi / 2 * columns.sizes**2), columns


class _Columns:
    """Lines across the part through its details, each standing for some area."""

    def __init__(self, slab: Slab, details: Array) -> None:
        totals, steps = np.cumsum(np.abs(slab.shadows[details])), np.arange(COLUMNS) + 0.5
        chosen = np.searchsorted(totals, totals[-1] * steps / COLUMNS)
        weights = np.diff(np.sort(steps[:, None] * _IRRATIONAL % 1), prepend=0, append=1)
        # (columns, 3): where each passes through a detail.
        self.points = np.einsum("ck,cki->ci", weights, slab.corners[details[chosen]])

        across = np.flatnonzero(slab.slopes > 1e-6)
        tree = shapely.STRtree(shapely.polygons(slab.corners[across, :, :2]))
        column, hit = tree.query(shapely.points(self.points[:, :2]), "intersects")
        corners = slab.corners[hit := across[hit]]
        spokes = corners[..., :2] - self.points[column, None, :2]
        shares = cross(np.roll(spokes, -1, axis=1), np.roll(spokes, -2, axis=1))
        heights = np.average(corners[..., 2], axis=1, weights=shares)
        heights = (heights - slab.bottom) / slab.thickness
        # The integrals of 1, z and z² over the material on each line.
        mass, moment, inertia = (
            np.bincount(column, np.sign(slab.shadows[hit]) * heights**power / power, COLUMNS)
            for power in (1, 2, 3)
        )
        # The stiffness of that material, over the plate's.
        self.stiffness = 12 * (inertia - moment**2 / np.maximum(mass, 1e-9))
        layers = np.bincount(column, np.isin(hit, details), COLUMNS).clip(min=1)

        patches = slab.skin[details].patches()
        low, high = boxes_by(patches, slab.corners[details, :, :2])
        self.areas = totals[-1] / COLUMNS / layers
        # The connected detail of each column, and the diameter of each such detail.
        self.patches, self.sizes = patches[chosen], (high - low).max(axis=1)
