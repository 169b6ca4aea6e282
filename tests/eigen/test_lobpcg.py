"""The Rayleigh-Ritz step of the corrections, where round-off has spoilt a vector."""

import numpy as np
import pytest
from plate_tools import ALONE

from platevem.eigen.lobpcg import rayleigh_ritz
from platevem.eigen.pairs import RoundOffError
from platevem.parallel.comm import communicator


def ritz_values(energies):
    vectors = np.eye(3) + 0.1 * np.eye(3, k=-1) * [1, 0, 0]
    basis = np.stack([vectors, vectors * energies, vectors])
    return rayleigh_ritz(communicator(ALONE), basis, 1)[0]


@pytest.mark.parametrize("energy", [0, -1e-9])
def test_a_correction_without_energy_is_dropped(energy):
    assert ritz_values([2, 3, energy]) == pytest.approx([2])


def test_a_mode_without_energy_is_an_error():
    with pytest.raises(RoundOffError):
        ritz_values([-2, 3, 4])
