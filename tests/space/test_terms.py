"""The terms of the forms: that each agrees with itself, and that a new one needs nothing else."""

import re
from pathlib import Path

import numpy as np
import pytest

import platevem as pv
from platevem.eigen.assembly.matrices import assemble
from platevem.eigen.prestress import prestressed
from platevem.element.local import Stabilisation
from platevem.element.polynomials import derivatives_along
from platevem.mesh.topology import SLOPE
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space
from platevem.space.terms import TERMS_BY_TABLE, cells
from platevem.space.terms.base import Form
from platevem.space.terms.cells import CellTerm, StrongForm
from platevem.space.worksets import apply

pytestmark = pytest.mark.parallel

MANUAL = Path(__file__).parents[2] / "docs/architecture.md"
SPRING, TENSION = 500.0, 30.0


class Tension(CellTerm):
    """∫ N ∇u·∇v, which is of a kind that no built-in term has."""

    derivatives, order = 2, 5

    def coefficients(self, rows):
        return np.full(len(rows), TENSION)

    def gradients(self, element):
        of_monomials = derivatives_along(element.axes, self.order) @ element.to_monomials
        return np.linalg.solve(element.to_monomials, of_monomials)

    def unit_matrices(self, workset):
        element = workset.element
        rows = np.hstack(self.gradients(element) @ element.l2_projector())
        return element.measures[:, None, None] * rows.swapaxes(1, 2) @ rows

    def residual(self, workset, u, weights):
        gradients = self.gradients(workset.element)
        return StrongForm(-weights * apply((gradients @ gradients).sum(axis=0), u.values))


@pytest.fixture(autouse=True)
def _built_in_terms_afterwards():
    count = len(cells.TERMS)
    yield
    del cells.TERMS[count:]


def test_the_manuals_bed_adds_its_constant_and_takes_the_rigid_modes_away():
    free = pv.Plate(pv.domain("square"), poisson=0.3)
    without = pv.solve(free, modes=1, tol=1e-6)
    example = re.search(r"(?s)```python\n(class Bed.*?)```", MANUAL.read_text(encoding="utf-8"))
    exec(example[1], dict(vars(cells)))  # as if it stood in that file
    result = pv.solve(free, modes=4, tol=1e-6)
    assert (without.rigid_modes, result.rigid_modes, result.shortfall) == (3, 0, None)
    expected = SPRING + np.array([0, 0, 0, without.eigenvalues[0]])
    np.testing.assert_allclose(result.eigenvalues, expected, rtol=1e-6)


def test_a_new_tension_gives_naviers_eigenvalues_within_the_estimates():
    cells.TERMS.append(Tension("tension", Form.STIFFNESS, restrains=SLOPE))
    plate = pv.Plate(pv.domain("square"), supported="all")
    result = pv.solve(plate, modes=4, tol=1e-6, order=Tension.order)
    waves = np.pi**2 * np.array([2, 5, 5, 8])
    errors = np.abs(result.eigenvalues / (waves**2 + TENSION * waves) - 1)
    assert np.all(errors <= result.error_estimates) and np.all(result.error_estimates <= 1e-6)
    # Without the term's residual, the estimates would stay far above the errors.
    assert result.error_estimates.max() < 30 * errors.max()


@pytest.mark.parametrize("order", [2, 5])
def test_the_products_of_all_terms_agree_with_their_matrices(order):
    amounts = dict.fromkeys(pv.Line.amounts, 0.5)
    rib = {"section": {"shape": "bar", "width": 0.1, "height": 0.5}, "side": "top"}
    plate = pv.Plate(
        pv.domain("square"),
        supported="x=0",
        material=pv.Material(1e3, 0.3, 5, expansion=1e-3),
        thickness=0.2,
        prestress=pv.Prestress([30, 40, 5], temperature=20),
        bodies=[pv.Body(centre=(0.15, 0.85), radius=0.05, mass=1, spring=5, inertia=0.1)],
        points=[pv.Point((0.7, 0.2), mass=0.3, spring=40)],
        lines=[pv.Line([(0.2, 0.1), (0.6, 0.9)], [30], **each) for each in (amounts, rib)],
        regions=[
            pv.Region(centre=(0.8, 0.7), radius=0.1, foundation=1e4, offset=0.1),
            pv.Region(centre=(0.3, 0.6), radius=0.2, mass=0.2),
        ],
    )
    dofmap, medium = DofMap(plate.mesh, order, plate.makeup.medium), plate.makeup.medium
    for table in ("zones", "lines", "points", "sheets", "bodies"):
        assert all(
            term.coefficients(getattr(medium, table)).any() for term in TERMS_BY_TABLE[table]
        )
    with prestressed(Space(dofmap, Stabilisation(mass=0.1))) as state:
        space, vectors = state.for_vibration(), dofmap.noise(np.arange(2))
    for form, matrix in zip(Form, assemble(space), strict=True):
        expected = matrix.times(vectors)
        matrix.close()
        scale = dofmap.comm.max(np.abs(expected).max(initial=0))
        np.testing.assert_allclose(space.times(vectors, form), expected, atol=1e-11 * scale)
