"""The response of a simply supported, isotropic rectangle, by Navier's and Lévy's series.

All is in SI. It shares no code with the solver. A *shape* is u, u_xx, u_yy and u_xy at each probe,
followed by the total reaction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Span = tuple[float, float]  # an interval, or with equal ends a point

_STATIC_TERMS, _IMAGES = 4000, 30
_DIRECTIONS = np.pi * np.arange(360) / 360


class Patch(NamedTuple):
    """A force that is spread evenly over a rectangle, a line or a point."""

    force: float
    x: Span
    y: Span


@dataclass(frozen=True)
class Rectangle:
    sides: tuple[float, float]
    young: float
    poisson: float
    density: float
    thickness: float
    probes: Sequence[tuple[float, float]]
    patches: Sequence[Patch] = ()  # with none, the supports are accelerated by 1 m/s²
    modes: int = 1500

    def static(self) -> dict[str, np.ndarray]:
        """By key: the numbers at each probe, and the total `force`."""
        shape = self._static()
        numbers = self._numbers(shape[:, None], 0 * shape[:-1:4, None])
        return {key: row[..., 0] for key, row in numbers.items() if key != "acceleration"}

    def harmonic(self, frequencies: Sequence[float], damping: float) -> dict[str, np.ndarray]:
        """Amplitudes, with the frequencies last."""
        shapes, accelerations = self._transfer(np.array(frequencies), damping)
        found = {}
        for turn in np.exp(1j * _DIRECTIONS):
            for key, row in self._numbers(
                (turn * shapes).real, (turn * accelerations).real
            ).items():
                found[key] = np.maximum(found.get(key, 0), np.abs(row))
        return found

    def random(self, psd: Sequence[Sequence[float]], damping: float) -> dict[str, np.ndarray]:
        """Root mean squares, by Simpson's rule between the rows of Hz and the factor's density."""
        logs, rule = np.log(psd), np.r_[1, np.tile([4, 2], 1500)[:-1], 1] / 9000
        spans = np.diff(logs[:, 0])[:, None]
        nodes = (logs[:-1, :1] + spans * np.linspace(0, 1, len(rule))).ravel()
        roots = np.sqrt((spans * rule).ravel() * np.exp(nodes + np.interp(nodes, *logs.T)))
        shapes, accelerations = (roots * each for each in self._transfer(np.exp(nodes), damping))
        parts = (np.hstack([each.real, each.imag]) for each in (shapes, accelerations))
        numbers = self._numbers(*parts, by_direction=True)
        found = {key: np.linalg.norm(row, axis=-1) for key, row in numbers.items()}
        return found | {"strain": found["strain"].max(axis=1)}

    def shock(
        self, times: np.ndarray, factors: np.ndarray, damping: float
    ) -> dict[str, np.ndarray]:
        """Peaks, under a factor that is straight between evenly spaced times and starts at 0."""
        rates, shapes = self._modes()
        roots, step = rates * (-damping + 1j * np.sqrt(1 - damping**2)), times[1] - times[0]
        # z' = μz + g, and the coordinate is ω² Im z / Im μ.
        decay, whole = np.exp(roots * step), np.expm1(roots * step) / roots
        of_new = (whole - step) / (roots * step)
        states = np.zeros((len(times), len(rates)), complex)
        for now in range(1, len(times)):
            states[now] = decay * states[now - 1] + (whole - of_new) * factors[now - 1]
            states[now] += of_new * factors[now]
        gains = rates**2 / roots.imag
        moved = (
            self._static()[:, None] * factors + shapes @ (gains * states.imag - factors[:, None]).T
        )
        curving = gains * (roots**2 * states + roots * factors[:, None]).imag
        accelerations = shapes[:-1:4] @ curving.T + factors * (not self.patches)
        return {
            key: np.abs(row).max(axis=-1)
            for key, row in self._numbers(moved, accelerations).items()
        }

    @property
    def _stiffness(self) -> float:
        return self.young * self.thickness**3 / (12 * (1 - self.poisson**2))

    @property
    def _loads(self) -> Sequence[Patch]:
        a, b = self.sides
        return self.patches or [Patch(-self.density * self.thickness * a * b, (0, a), (0, b))]

    def _static(self) -> np.ndarray:
        """Each sine along x has an exact solution along y, from images of the load."""
        (a, b), (x, y) = self.sides, np.array(self.probes).T[..., None]
        waves = np.pi / a * np.arange(1, _STATIC_TERMS + 1)
        across = np.zeros((3, len(x), len(waves)))
        for force, along, (low, high) in self._loads:
            factors = force * 2 / a * _mean_sine(waves, along) / self._stiffness
            for shift in 2 * b * np.arange(-_IMAGES, _IMAGES + 1):
                some = slice(int(40 * a / max(abs(shift) - 2 * b, 1e-3 * a)) + 1)
                direct = _spread(waves[some], y - shift, low, high)
                mirrored = _spread(waves[some], y - shift, -high, -low)
                across[..., some] += factors[some] * (direct - mirrored)
        sines, cosines = np.sin(waves * x), np.cos(waves * x)
        terms = (
            sines * across[0],
            -(waves**2) * sines * across[0],
            sines * across[2],
            waves * cosines * across[1],
        )
        return np.r_[np.sum(terms, axis=2).T.ravel(), -sum(patch.force for patch in self._loads)]

    def _modes(self) -> tuple[np.ndarray, np.ndarray]:
        """Their angular frequencies, and each one's part of the static shape."""
        (a, b), (x, y), mass = (
            self.sides,
            np.array(self.probes).T[..., None],
            self.density * self.thickness,
        )
        p, q = np.pi * (1 + np.indices((250, 250)).reshape(2, -1)) / [[a], [b]]
        p, q = np.array([p, q])[:, np.argsort(p**2 + q**2, kind="stable")[: self.modes]]
        squares = self._stiffness / mass * (p**2 + q**2) ** 2
        work = sum(force * _mean_sine(p, xs) * _mean_sine(q, ys) for force, xs, ys in self._loads)
        amplitudes, u = 4 * work / (mass * a * b * squares), np.sin(p * x) * np.sin(q * y)
        rows = np.stack(
            [u, -(p**2) * u, -(q**2) * u, p * q * np.cos(p * x) * np.cos(q * y)], axis=1
        )
        inertia = squares * mass * a * b * _mean_sine(p, (0, a)) * _mean_sine(q, (0, b))
        return np.sqrt(squares), amplitudes * np.vstack([*rows, -inertia])

    def _transfer(self, frequencies: np.ndarray, damping: float) -> tuple[np.ndarray, np.ndarray]:
        (rates, shapes), driving = self._modes(), 2 * np.pi * frequencies
        moved = np.zeros((len(shapes), len(driving)), complex) + self._static()[:, None]
        for some in np.array_split(np.arange(len(rates)), 1 + len(driving) // 500):
            shares = driving / rates[some, None]
            moved += shapes[:, some] @ (1 / (1 - shares**2 + 2j * damping * shares) - 1)
        return moved, (not self.patches) - driving**2 * moved[:-1:4]

    def _numbers(
        self, shapes: np.ndarray, accelerations: np.ndarray, by_direction: bool = False
    ) -> dict[str, np.ndarray]:
        """From real samples along the last axis."""
        u, xx, yy, xy = shapes[:-1].reshape(len(self.probes), 4, -1).swapaxes(0, 1)
        nu, half = self.poisson, self.thickness / 2
        moments = -self._stiffness * np.stack([xx + nu * yy, yy + nu * xx, (1 - nu) * xy], axis=1)
        sx, sy, shear = 6 / self.thickness**2 * moments.swapaxes(0, 1)
        strain = half * (np.abs(xx + yy) / 2 + np.hypot((xx - yy) / 2, xy))
        if by_direction:
            cos, sin = np.cos(_DIRECTIONS)[:, None], np.sin(_DIRECTIONS)[:, None]
            roots = np.linalg.qr(np.stack([xx, yy, xy], axis=2), mode="r").swapaxes(1, 2)
            strain = half * np.hstack([cos**2, sin**2, 2 * cos * sin]) @ roots
        stress = np.sqrt(sx**2 + sy**2 - sx * sy + 3 * shear**2)
        found = {"deflection": u, "acceleration": accelerations, "moments": moments}
        return found | {"stress": stress, "strain": strain, "force": shapes[-1]}


def _mean_sine(waves: np.ndarray, span: Span) -> np.ndarray:
    return np.sin(waves * np.mean(span)) * np.sinc(waves * np.ptp(span) / (2 * np.pi))


def _spread(waves: np.ndarray, y: np.ndarray, low: float, high: float) -> np.ndarray:
    """(3, probes, waves): w, w' and w'' where (d² - k²)² w is a unit load between two places."""

    def derivatives(offsets: np.ndarray) -> np.ndarray:
        """Of the solution under a point load, from its integral on."""
        r, signs = waves * np.abs(offsets), np.sign(offsets)
        fade, k = np.exp(-r) / 4, waves
        integral = signs * (0.5 - (2 + r) * fade) / k**4
        return np.array(
            [integral, (1 + r) * fade / k**3, -signs * r * fade / k**2, (r - 1) * fade / k]
        )

    if low == high:
        return derivatives(y - low)[1:]
    return (derivatives(y - low) - derivatives(y - high))[:3] / (high - low)
