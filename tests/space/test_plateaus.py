"""The basis on plateaus: its anchors, and that it spans the same space with less round-off."""

import numpy as np
import pytest
from plate_tools import split_toward

import platevem as pv
from platevem.eigen.assembly.matrices import assemble
from platevem.element.local import Stabilisation
from platevem.space.basis.anchors import find_anchors
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space

pytestmark = pytest.mark.parallel

RIB = {"bending_stiffness": 10.0, "mass_per_length": 0.1}


def graded(plate, points, levels, order):
    mesh = plate.mesh
    distances = np.linalg.norm(mesh.corners["point"][:, None] - points, axis=2)
    mesh = split_toward(mesh, distances.min(axis=1) < 1e-12, levels)
    return DofMap(mesh, order, plate.makeup.medium)


def chamfered(chamfer, order, **supports):
    """The anchors of a square that is graded toward both ends of a chamfer, and its mesh."""
    ends = [(chamfer, 0), (0, chamfer)]
    loop = pv.Loop([ends[0], (1, 0), (1, 1), (0, 1), ends[1]])
    dofmap = graded(pv.Plate(pv.mesh_from_outline([loop]), **supports), ends, 14, order)
    return find_anchors(dofmap, None), dofmap.mesh


def test_high_orders_have_wider_plateaus():
    def largest(anchors, mesh):
        return mesh.comm.max(mesh.sizes[anchors.carriers.of_items >= 0].max(initial=0))

    assert largest(*chamfered(0.1, 2)) < 1e-4 < 1e-3 < largest(*chamfered(0.1, 8))


@pytest.mark.parametrize(("chamfer", "children"), [(0.1, 0), (1e-3, 1)])
def test_each_corner_has_its_own_anchor_and_close_ones_form_a_tree(chamfer, children):
    records = chamfered(chamfer, 8)[0].records
    assert (len(records), np.sum(records["parent"] >= 0)) == (2, children)


def test_held_corners_need_none():
    assert chamfered(0.1, 8, clamped="all")[0] is None


def two_ribs(levels, **supports):
    """Two slanted ribs, of which one is bent, end close to each other and to the edge."""
    ends = [(2e-4, 0.4), (3e-4, 0.4002)]
    ribs = [pv.Line([ends[0], (0.6, 0.1)], **RIB), pv.Line([ends[1], (0.5, 0.9)], [40], **RIB)]
    plate = pv.Plate(pv.domain("square"), lines=ribs, poisson=0.3, **supports)
    return graded(plate, ends, levels, 4)


@pytest.mark.parametrize("supports", [{}, {"supported": "x=0"}, {"guided": "x=0"}])
def test_the_changed_basis_has_the_same_forms(supports):
    dofmap = two_ribs(1, **supports)
    nodal, changed = (Space(dofmap, Stabilisation(), has) for has in (False, True))
    vectors = dofmap.noise(np.arange(3))
    usual = dofmap.from_local(changed.local_values(vectors).copy())
    assert dofmap.comm.any(np.abs(usual - vectors) > 0.1)

    def forms(space, vectors):
        matrices = assemble(space)
        products = [space.stiffness_times(vectors), *(each.times(vectors) for each in matrices)]
        for matrix in matrices:
            matrix.close()
        return dofmap.comm.sum(np.array([vectors @ product.T for product in products]))

    np.testing.assert_allclose(forms(changed, vectors), forms(nodal, usual), rtol=1e-9)


def test_a_rigid_motion_strains_no_rib_however_small_its_cells():
    space = Space(two_ribs(30), Stabilisation(), may_change_basis=True)
    # What the anchors do not hand on is round-off here.
    motions = np.where(np.abs(space.rigid_modes) > 1e-12, space.rigid_modes, 0)
    stiffness, mass = assemble(space)
    energies, masses = (
        space.comm.sum(np.sum(motions * each.times(motions), axis=1)) for each in (stiffness, mass)
    )
    stiffness.close(), mass.close()
    assert len(masses) == 3 and np.abs(energies / masses).max() < 1e-2
