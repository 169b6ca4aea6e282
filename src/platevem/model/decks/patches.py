"""Sorts a deck's cells into patches, each with one section, one grain and one spread mass."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Cover, Layer, Shell, Stock
from platevem.geometry.wording import cell_name
from platevem.grouping import members_by_label
from platevem.model.decks.surface import ALIGNED, Surface

MOST_PATCHES = 300
_SAME_GRAIN = 0.05  # degrees: rounded coordinates turn an element's edge by less
_NO_OFFSET = 3e-3  # of the thickness: a smaller offset changes the stiffness by under 1e-4
_SHEARED = 0.02  # the share by which shear may lower a frequency without a warning


@dataclass(frozen=True)
class Patch:
    """Cells with one section, in the deck's units. Its layers' angles count from `grain`."""

    group: str
    shell: Shell
    grain: float
    mass: float  # per area
    offset: float = 0.0  # of its middle above the plate's

    @property
    def has_mass(self) -> bool:
        stocks = [layer.stock for layer in self.shell.layers]
        return bool(self.mass) or any(isinstance(s, str) or s.density for s in stocks)

    @property
    def stiffness(self) -> float | None:
        """Roughly its bending stiffness. None if the deck lacks a material or a thickness."""
        layers = self.shell.layers
        moduli = [np.max(each.stock.young) for each in layers if isinstance(each.stock, Stock)]
        heights = np.array([layer.thickness for layer in layers])
        if len(moduli) < len(heights) or not heights.all():
            return None
        middles = np.cumsum(heights) - heights / 2 - heights.sum() / 2
        return float(self.shell.bending_ratio * (heights * (middles**2 + heights**2 / 12)) @ moduli)


def patches_of(surface: Surface, cover: Cover, offsets: Array, has_plugs: bool) -> list[Patch]:
    """Return the patches, the largest first. Each gets a group, unless it has all the cells."""
    if not cover.shells:
        return []
    has_grain = np.array([any(map(_has_grain, shell.layers)) for shell in cover.shells])
    follows_cell = [any(_has_grain(a) and not a.direction for a in s.layers) for s in cover.shells]
    grains = _clustered(_angles(surface, cover.grains), np.array(follows_cell)[cover.chosen])
    is_sided = has_grain | [shell.layers != shell.layers[::-1] for shell in cover.shells]
    signs = np.where(is_sided[cover.chosen], np.sign(surface.areas), 1)
    keys = np.column_stack([cover.chosen, cover.thicknesses, cover.masses, grains, signs, offsets])
    distinct, labels = np.unique(keys, axis=0, return_inverse=True)
    if len(distinct) > MOST_PATCHES:
        shell = cover.shells[np.bincount(distinct[:, 0].astype(int)).argmax()]
        raise shell.card.refusal(
            f"is among more than {MOST_PATCHES} sections, as thickness, mass, offset or the "
            "direction of the material changes from element to element"
        )
    members = members_by_label(labels.ravel())
    patches = []
    for number, cells in enumerate(sorted(members, key=lambda m: -abs(surface.areas[m]).sum()), 1):
        cell, group = cells[0], f"deck: section {number}"
        shell = cover.shells[cover.chosen[cell]]
        layers = [_turned(surface, layer, grains[cell], signs[cell]) for layer in shell.layers]
        if cover.thicknesses[cell] and len(layers) == 1:
            layers = [replace(layers[0], thickness=float(cover.thicknesses[cell]))]
        shell = replace(shell, layers=tuple(layers[:: int(signs[cell]) or 1]))
        own = (float(each[cell]) for each in (grains, cover.masses, offsets))
        patches.append(Patch(group, shell, *own))
        if len(members) > 1 or has_plugs:
            surface.mesh.cell_groups[group] = cells
    return patches


def offsets_of(surface: Surface, cover: Cover, nodes_matter: bool) -> tuple[float, Array]:
    """The height of the plate's middle plane above the nodes, and that of each cell's above it.

    One offset for all cells only moves the plate, unless something acts in the plane of the nodes.
    """
    offsets = cover.offsets * np.sign(surface.areas)
    if not cover.shells:
        return 0.0, offsets
    thicknesses = np.array([shell.thickness for shell in cover.shells])
    least = _NO_OFFSET * np.maximum(thicknesses[cover.chosen], cover.thicknesses).min()
    if np.ptp(offsets) <= least and not nodes_matter:
        return float(np.median(offsets)), np.zeros_like(offsets)
    return 0.0, np.where(np.abs(offsets) > least, offsets, 0.0)


def refuse_offsets(surface: Surface, cover: Cover, offsets: Array) -> None:
    """Where the plane of the nodes cannot be left to stretch."""
    for cell in np.flatnonzero(offsets)[:1]:
        card, place = cover.shells[cover.chosen[cell]].card, cell_name(surface.mesh, cell)
        raise card.refusal(f"is offset from nodes that are pinned in its plane, as in {place}")


def shear_warnings(surface: Surface, patches: list[Patch], modes: int) -> list[str]:
    """Warn of a section that is soft in transverse shear, as a sandwich with a soft core is.

    Homogeneous sections are judged after the solve, from the wavelengths of the modes.
    """
    for patch in patches:
        if (bending := patch.stiffness) is None:
            continue
        shell = patch.shell
        stocks = [layer.stock for layer in shell.layers if isinstance(layer.stock, Stock)]
        heights = np.array([layer.thickness for layer in shell.layers])
        moduli = np.array([_transverse_shear(stock) for stock in stocks])
        compliance = heights @ (1 / moduli) / heights.sum() ** 2
        softness = bending * (1 / shell.shear_stiffness if shell.shear_stiffness else compliance)
        drop = 1 - (1 + softness * surface.wavenumber(modes) ** 2) ** -0.5
        if softness > heights.sum() ** 2 and drop > _SHEARED:
            return [
                f"{shell.card} is soft in transverse shear, which Kirchhoff theory leaves out. "
                f"The deck's highest modes may be about {drop:.0%} lower than these, and the "
                "error estimates do not cover that."
            ]
    return []


def _transverse_shear(stock: Stock) -> float:
    if isinstance(stock.young, tuple):
        return stock.transverse_shear or np.inf
    return stock.young / (2 + 2 * stock.poisson) or np.inf


def _has_grain(layer: Layer) -> bool:
    return isinstance(layer.stock, Stock) and isinstance(layer.stock.young, tuple)


def _angles(surface: Surface, directions: Array) -> Array:
    """The angles of directions from the plate's first axis, in degrees; 0 for its normal."""
    x, y = surface.axes @ directions.T
    is_defined = x**2 + y**2 > ALIGNED**2 * (directions**2).sum(axis=-1)
    return np.where(is_defined, np.degrees(np.arctan2(y, x)), 0.0)


def _clustered(angles: Array, matter: Array) -> Array:
    """Reduce the angles that `matter` to ±90°, and make nearly equal ones equal. Others are 0."""
    angles = (angles[matter] + 90 - _SAME_GRAIN) % 180 - 90 + _SAME_GRAIN
    order = np.argsort(angles)
    clusters = np.cumsum(np.diff(angles[order], prepend=-np.inf) > _SAME_GRAIN) - 1
    means = (np.bincount(clusters, angles[order]) / np.bincount(clusters))[clusters]
    is_close = np.abs(angles[order] - means) <= 4 * _SAME_GRAIN  # a smooth turn makes no cluster
    result = np.zeros(len(matter))
    result[np.flatnonzero(matter)[order]] = np.where(is_close, means, angles[order]).round(9)
    return result


def _turned(surface: Surface, layer: Layer, grain: float, sign: float) -> Layer:
    """Return the layer as seen from above the plate, with its angle counted from `grain`.

    In a cell that faces down, with `sign` -1, the angles and the material appear mirrored.
    """
    if isinstance(stock := layer.stock, Stock) and sign < 0:
        layer = replace(layer, stock=replace(stock, skew=(-stock.skew[0], -stock.skew[1])))
    angle = sign * layer.angle
    if layer.direction:
        angle += _angles(surface, np.array(layer.direction)) - grain
    return replace(layer, angle=float(angle) + 0.0, direction=None)
