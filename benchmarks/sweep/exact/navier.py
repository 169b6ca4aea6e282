"""Plates whose modes are those of the Laplacian: −Δu = k²u, and so λ = k⁴."""

from collections.abc import Sequence

import numpy as np


def half_waves(ends: str, count: int) -> np.ndarray:
    """The numbers of half waves of the first sines or cosines between two ends, each S or G."""
    return {"GG": 0.0, "SG": 0.5, "GS": 0.5, "SS": 1.0}[ends] + np.arange(count)


def squared_wave_numbers(lengths: Sequence[float], ends: Sequence[str], count: int) -> np.ndarray:
    """The lowest k² = Σ (π nᵢ / Lᵢ)² of a box, with 0 if all its sides are guided."""
    squares = np.zeros(1)
    for length, pair in zip(lengths, ends, strict=True):
        squares = np.add.outer(squares, (np.pi * half_waves(pair, count) / length) ** 2)
    return np.sort(squares, axis=None)[:count]


def box(lengths: Sequence[float], ends: Sequence[str], count: int) -> np.ndarray:
    """A rectangle or box. `ends` has the two conditions of each axis, each S or G."""
    squares = squared_wave_numbers(lengths, ends, count + 1)
    return squares[squares > 0][:count] ** 2


def right_triangle(count: int) -> np.ndarray:
    """The supported right isosceles triangle with legs 1: k² = π² (m² + n²), m > n ≥ 1."""
    m, n = np.indices((count + 1, count + 1)) + 1
    return (np.pi**2 * np.sort((m**2 + n**2)[m > n])[:count]) ** 2


def equilateral_triangle(count: int) -> np.ndarray:
    """The supported triangle with sides 1: k² = (4π/3)² (m² + mn + n²), m, n ≥ 1 (Lamé)."""
    m, n = np.indices((count, count)) + 1
    return ((4 * np.pi / 3) ** 2 * np.sort(m**2 + m * n + n**2, axis=None)[:count]) ** 2
