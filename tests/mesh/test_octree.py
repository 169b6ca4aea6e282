"""The distributed octree, checked against the list of all its leaves."""

import numpy as np
import pytest
from plate_tools import ALONE, randomly_refined, whole

import platevem as pv

pytestmark = pytest.mark.parallel
CASES = [("cube", 2, 0), ("cube", 3, 1), ("fichera", 2, 2), ("fichera", 4, 3)]
MEASURES = {"cube": 1, "fichera": 7 / 8}


def tree(name, size, seed, comm=None):
    return randomly_refined(pv.domain(name, size=size, comm=comm), seed, 4, share=0.05)


def check_leaves(mesh, volume):
    """They fill the volume once, and are within 2:1 across faces and edges."""
    low, widths = whole(mesh, mesh.anchors), whole(mesh, mesh.widths)
    high = low + widths[:, None]
    overlaps = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    assert (overlaps > 0).all(axis=2).sum() == len(low)
    first, second = np.nonzero((overlaps >= 0).all(axis=2) & (overlaps > 0).any(axis=2))
    assert np.all(widths[first] <= 2 * widths[second])
    assert np.sum((widths * mesh.spacing[0]) ** 3) == pytest.approx(volume, rel=1e-12)
    assert mesh.comm.sum(mesh.topology.boundary.measures.sum()) == pytest.approx(6, rel=1e-12)


@pytest.mark.parametrize(("name", "size", "seed"), CASES)
def test_refinement_is_balanced_and_the_same_as_on_one_rank(name, size, seed):
    mesh = tree(name, size, seed)
    check_leaves(mesh, MEASURES[name])
    np.testing.assert_array_equal(whole(mesh, mesh.cells), tree(name, size, seed, ALONE).cells)
    counts = mesh.comm.allgather(mesh.local_cell_count)
    assert max(counts) - min(counts) <= 1


@pytest.mark.parametrize(("name", "size", "seed"), CASES)
def test_faces_match_across_hanging_nodes(name, size, seed):
    mesh = tree(name, size, seed)
    topology = mesh.topology
    uses = np.zeros(len(topology.facets), dtype=np.int64)
    for facets in [*(batch.facets for batch in topology.batches), topology.boundary.facets]:
        np.add.at(uses, facets, 1)
    assert set(whole(mesh, topology.facets.combine(uses))) == {2}
    assert pv.describe(mesh)["measure"] == pytest.approx(MEASURES[name], rel=1e-12)


def test_refinement_at_one_point_ripples_outward():
    mesh = pv.domain("fichera", size=2)
    notch = np.rint(0.5 / mesh.spacing[0])
    for _ in range(10):
        mesh = mesh.refined((mesh.anchors + mesh.widths[:, None] == notch).all(axis=1))
    check_leaves(mesh, 7 / 8)
    assert mesh.comm.min(mesh.widths.min()) == notch / 2**10
    assert mesh.cell_count <= 10 * 7 * 7


@pytest.mark.parametrize(("name", "size", "seed"), CASES)
def test_coarsening_stays_balanced_down_to_the_root(name, size, seed):
    mesh, alone = tree(name, size, seed), tree(name, size, seed, ALONE)
    while (coarser := mesh.coarsened()) is not None:
        assert coarser.cell_count < mesh.cell_count
        mesh, alone = coarser, alone.coarsened()
        check_leaves(mesh, MEASURES[name])
        np.testing.assert_array_equal(whole(mesh, mesh.cells), alone.cells)
    assert mesh.cell_count <= size**3


def test_coarsening_undoes_uniform_refinement():
    mesh = pv.Plate(pv.domain("fichera"), clamped="notch", guided="top").mesh
    again = mesh.refined().coarsened()
    np.testing.assert_array_equal(whole(mesh, again.cells), whole(mesh, mesh.cells))


def test_the_finest_level_is_refused_in_words():
    mesh = pv.domain("cube", size=1)
    with pytest.raises(pv.InputError, match="as small as the octree allows"):
        for _ in range(25):
            mesh = mesh.refined((mesh.anchors == 0).all(axis=1))
