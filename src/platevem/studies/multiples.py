"""Which of the computed eigenvalues count as one multiple eigenvalue."""

import numpy as np

from platevem.arrays import Array

# Relative gaps: modes that are closer are always one, and those further apart never.
_LEAST_GAP, _MOST_GAP = 1e-9, 3e-3


def multiples(eigenvalues: Array, estimates: Array) -> list[Array]:
    """The indices of each run of two or more that their errors cannot tell apart.

    Any that have no estimate, at the end, take the last one.
    """
    estimates = np.pad(estimates, (0, len(eigenvalues) - len(estimates)), mode="edge")
    slack = np.fmin(np.maximum(estimates[1:], estimates[:-1]), _MOST_GAP).clip(_LEAST_GAP)
    starts = 1 + np.flatnonzero(np.diff(eigenvalues) > slack * eigenvalues[1:])
    return [run for run in np.split(np.arange(len(eigenvalues)), starts) if len(run) > 1]
