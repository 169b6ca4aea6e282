"""Small problems are solved on few ranks, and have the same answer on any number of them."""

import numpy as np
import pytest
from plate_tools import ALONE, WORLD, needs_petsc

import platevem as pv

engine_petsc = pytest.importorskip("platevem.eigen.engines.engine_petsc")
gathering = pytest.importorskip("platevem.eigen.engines.gathering")
hierarchy = pytest.importorskip("platevem.eigen.multigrid.hierarchy")
shift_invert = pytest.importorskip("platevem.eigen.engines.shift_invert")

pytestmark = [pytest.mark.parallel, needs_petsc]


def eigenvalues(name, size, comm=None, **options):
    plate = pv.Plate(pv.domain(name, size=size, comm=comm), guided="x=0")  # it has rigid modes
    return pv.solve(plate, refine="none", **options).eigenvalues


@pytest.fixture(params=[1, 2, 64])
def run(request, monkeypatch):
    """So many ranks give their rows to one."""
    length = min(request.param, WORLD.size)

    class Fixed(gathering.Gathering):
        def __init__(self, comm, rows, work, share):
            super().__init__(comm, rows, comm.size, length)

    for module in (engine_petsc, hierarchy):
        monkeypatch.setattr(module, "Gathering", Fixed)
    return length


@pytest.fixture
def factorising(monkeypatch):
    """The sizes of the communicators on which this rank has factorised."""
    begin, sizes = shift_invert.ShiftInvert.__init__, set()

    def recorded(self, stiffness, *others):
        sizes.add(stiffness.comm.size)
        begin(self, stiffness, *others)

    monkeypatch.setattr(shift_invert.ShiftInvert, "__init__", recorded)
    return sizes


def test_one_rank_factorises_a_tiny_mesh(factorising):
    eigenvalues("square", 4, modes=2, order=3)
    assert factorising == ({1} if WORLD.rank == 0 else set())


@pytest.mark.skipif(not engine_petsc.has_mumps(), reason="PETSc's own factorisation is serial")
def test_any_number_of_workers_factorise(run, factorising):
    found = eigenvalues("lshape", 8, modes=20, order=4)
    assert factorising == ({-(-WORLD.size // run)} if WORLD.rank % run == 0 else set())
    np.testing.assert_allclose(found, eigenvalues("lshape", 8, ALONE, modes=20, order=4), 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "size", "order"), [("square", 26, 2), ("cube", 8, 2), ("cube", 3, 3)]
)
def test_any_number_of_workers_cycle(run, name, size, order):
    found = eigenvalues(name, size, modes=2, order=order, solver="multigrid")
    expected = eigenvalues(name, size, ALONE, modes=2, order=order, solver="direct")
    np.testing.assert_allclose(found, expected, 1e-8)
