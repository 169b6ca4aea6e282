"""Random choices that come back as plain Python values."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

T = TypeVar("T")


def one_of(rng: Generator, choices: Sequence[T]) -> T:
    return choices[rng.integers(len(choices))]


def integer(rng: Generator, low: int, high: int) -> int:
    """Both ends are included."""
    return int(rng.integers(low, high + 1))


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """Rounded to three digits, so that a description can give it in full."""
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")


def conditions(rng: Generator, count: int, letters: str = "CSGF") -> str:
    return "".join(one_of(rng, letters) for _ in range(count))


def angle_near(rng: Generator, degrees: float, within: float) -> float:
    """At least 0.1° away, and as often within each decade of distance."""
    return round(degrees + one_of(rng, (-1, 1)) * log_uniform(rng, 0.1, within), 1)
