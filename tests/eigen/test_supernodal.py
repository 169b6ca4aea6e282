"""The kernel's factorisation, against dense algebra and against MUMPS."""

import subprocess
import sys
from textwrap import dedent

import numpy as np
import pytest
from plate_tools import needs_petsc
from scipy import linalg, sparse

import platevem as pv
from platevem.eigen.engines.supernodal import Factors, Pattern
from platevem.element import kernel

pytestmark = pytest.mark.skipif(not kernel.is_on(), reason="the kernel is not built")


def random_pencil(rng, groups, widest, cells):
    """Cells of up to four groups of unknowns. Some groups are in none, and stand alone."""
    group_of = np.arange(groups).repeat(rng.integers(1, widest + 1, groups))
    pencil = np.array([np.eye(len(group_of))] * 2)
    for _ in range(cells):
        own = np.flatnonzero(np.isin(group_of, rng.integers(groups, size=4)))
        for matrix in pencil:
            root = rng.normal(size=(len(own), len(own)))
            matrix[np.ix_(own, own)] += root @ root.T
    return pencil


@pytest.mark.parametrize("shape", [(1, 1, 0), (9, 1, 0), (150, 1, 90), (60, 7, 40), (6, 90, 3)])
def test_factors_count_solve_and_multiply_in_any_order(shape):
    rng = np.random.default_rng(shape)
    dense = random_pencil(rng, *shape)
    stiffness, mass = map(sparse.csr_matrix, dense)
    pattern = Pattern(stiffness.indptr, stiffness.indices)
    assert len(pattern.firsts) - 1 <= 1 + np.diff(dense[0] != 0, axis=0).any(axis=1).sum()
    factors = Factors(pattern, rng.permutation(len(pattern.firsts) - 1).astype(np.int32))
    values = linalg.eigvalsh(*dense)
    for shift, count in [(0.0, 1), (0.7, 5), (1.3, 25), (1e3, 0)]:
        assert factors.factorise(stiffness.data, mass.data, shift) == np.sum(values < shift)
        vectors = rng.normal(size=(count, pattern.size))
        loads = pattern.times(stiffness.data - shift * mass.data, vectors)
        np.testing.assert_allclose(loads, vectors @ (dense[0] - shift * dense[1]), atol=1e-9)
        np.testing.assert_allclose(factors.solve(loads), vectors, atol=1e-7)


@pytest.mark.parametrize("entry", [1.0, np.nan, np.inf])
def test_a_useless_pivot_is_an_error(entry):
    pattern = Pattern(*np.array([[0, 1, 2], [0, 1, 0]], np.int32))
    factors = Factors(pattern, np.arange(2, dtype=np.int32))
    with pytest.raises(pv.SolverError, match="a pivot is 0"):
        factors.factorise(np.array([3.0, entry]), np.ones(2), 1.0)


@needs_petsc
@pytest.mark.parallel
def test_an_option_for_petsc_takes_its_factors_and_changes_no_value(monkeypatch):
    from platevem.eigen.engines.petsc_tools import default_options

    def solved():
        plate = pv.Plate(pv.domain("lshape", size=4), poisson=0.3)
        return pv.solve(plate, modes=8, order=6, refine="none").eigenvalues

    ours = solved()
    monkeypatch.delattr(Factors, "factorise")
    with default_options({"st_pc_type": "cholesky"}):
        assert solved() == pytest.approx(ours, rel=1e-11)


@needs_petsc
@pytest.mark.slow
def test_an_interrupted_solve_does_not_crash_a_script_that_has_started_petsc():
    script = """
        from petsc4py import PETSc
        import platevem as pv
        from platevem.eigen.direct import solver
        solver.polished = None
        try:
            pv.solve(pv.Plate(pv.domain("square"), clamped="all"))
        except TypeError as error:
            kept = error
            print("caught")
    """
    done = subprocess.run([sys.executable, "-c", dedent(script)], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "caught\n"), done.stderr
