"""The cross-sections of a deck's bars. Their first axis points to the right, and the second up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Card

Rectangle = tuple[float, float, float, float]  # its left, its bottom, its width and its height
_MISFIT = "has sizes that do not fit its shape"


@dataclass(frozen=True)
class CrossSection:
    """Saint-Venant's J is `torsion` and the sum over the rectangles of the open `walls`."""

    area: float
    moments: Array  # (2, 2): ∫ y yᵀ about the centroid
    centroid: Array  # (2,) from the bar's axis
    torsion: float = 0.0
    walls: tuple[tuple[float, float], ...] = ()

    def about(self, axis: Sequence[float] | Array) -> "CrossSection":
        """The same with the bar's axis at another point."""
        return replace(self, centroid=self.centroid - axis)


def of_constants(card: Card, area: float, moments: Array, torsion: float) -> CrossSection:
    if min(area, torsion) < 0 or np.linalg.eigvalsh(moments)[0] < -1e-6 * np.trace(moments):
        raise card.fault("has a negative area, moment of inertia or torsion constant")
    return CrossSection(area, moments, np.zeros(2), torsion)


def of_rectangles(card: Card, *rectangles: Rectangle) -> CrossSection:
    """An open section. A rectangle without area is left out, as the missing flange of an I is."""
    corners, sizes = np.hsplit(np.array(rectangles, dtype=float), 2)
    areas, middles = sizes.prod(axis=1), corners + sizes / 2
    if sizes.min() < 0 or not areas.any():
        raise card.fault(_MISFIT)
    centroid = areas @ middles / areas.sum()
    arms = middles - centroid
    moments = (areas * arms.T) @ arms + np.diag(areas @ sizes**2 / 12)
    walls = tuple((width, height) for width, height in sizes[areas > 0].tolist())
    return CrossSection(float(areas.sum()), moments, centroid, walls=walls)


def stacked(card: Card, *sizes: tuple[float, float]) -> CrossSection:
    """Rectangles of these widths and heights, one on the other from the origin up, and centred."""
    bottoms = np.cumsum([0, *(height for _, height in sizes)]).tolist()
    rows = [(-w / 2, bottom, w, h) for (w, h), bottom in zip(sizes, bottoms, strict=False)]
    return of_rectangles(card, *rows)


def bar(card: Card, width: float, height: float) -> CrossSection:
    """About its middle."""
    return stacked(card, (width, height)).about((0, height / 2))


def angle(card: Card, width: float, height: float, foot: float, web: float) -> CrossSection:
    """An L about its outer corner. `foot` and `web` are thicknesses."""
    return of_rectangles(card, (0, 0, width, foot), (0, foot, web, height - foot))


def box(card: Card, width: float, height: float, walls: Sequence[float]) -> CrossSection:
    """About its middle. `walls` are the thicknesses of the right, top, left and bottom ones."""
    right, top, left, bottom = walls
    if min(walls) <= 0 or left + right > width:
        raise card.fault(_MISFIT)
    inner = height - top - bottom
    flanges = (0, 0, width, bottom), (0, height - top, width, top)
    webs = (0, bottom, left, inner), (width - right, bottom, right, inner)
    across, up = width - (left + right) / 2, height - (top + bottom) / 2
    torsion = _bredt(across * up, across / top + across / bottom + up / left + up / right)
    section = of_rectangles(card, *flanges, *webs).about((width / 2, height / 2))
    return replace(section, torsion=torsion, walls=())


def tube(card: Card, outer: float, inner: float) -> CrossSection:
    """By its radii."""
    if not 0 <= inner < outer:
        raise card.fault(_MISFIT)
    polar = np.pi * (outer**4 - inner**4) / 2
    return CrossSection(np.pi * (outer**2 - inner**2), polar / 2 * np.eye(2), np.zeros(2), polar)


def ellipse(card: Card, width: float, height: float) -> CrossSection:
    if min(width, height) <= 0:
        raise card.fault(_MISFIT)
    area, squares = np.pi * width * height / 4, np.square([width, height]) / 16
    torsion = 4 * area * squares.prod() / squares.sum()
    return CrossSection(area, area * np.diag(squares), np.zeros(2), float(torsion))


def thin_walled(card: Card, points: Array, thicknesses: Array) -> CrossSection:
    """Walls from each point to the next, closed if they end where they begin."""
    chords, middles = np.diff(points, axis=0), (points[1:] + points[:-1]) / 2
    lengths = np.linalg.norm(chords, axis=1)
    areas = lengths * thicknesses
    if thicknesses.min() < 0 or not areas.any():
        raise card.fault(_MISFIT)
    centroid = areas @ middles / areas.sum()
    arms = middles - centroid
    moments = (areas * arms.T) @ arms + (areas * chords.T) @ chords / 12
    torsion = float(areas @ thicknesses**2 / 3)
    if (points[0] == points[-1]).all() and thicknesses.all():
        enclosed = (middles[:, 0] @ chords[:, 1] - middles[:, 1] @ chords[:, 0]) / 2
        torsion = _bredt(enclosed, (lengths / thicknesses).sum())
    return CrossSection(float(areas.sum()), moments, centroid, torsion)


def _bredt(enclosed: float, circuit: float) -> float:
    """J = 4 A² / ∮ ds/t of one closed cell."""
    return float(4 * enclosed**2 / circuit)
