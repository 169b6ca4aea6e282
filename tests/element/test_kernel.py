"""The compiled kernel against the NumPy code that it stands in for."""

import ctypes
import runpy
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import platevem as pv
from platevem.element import kernel
from platevem.element.bending import AnisotropicLaw, IsotropicLaw
from platevem.element.kernel import sources
from platevem.element.kernel.polygons import compiled_element
from platevem.element.local import changed_forms
from platevem.element.polygon import PolygonShapes, PolygonSpace
from platevem.element.polynomials import monomial_sums, monomials
from platevem.element.wedge_functions import fields_of

LAWS = IsotropicLaw(0.3), AnisotropicLaw(((3, 0.2, 0.4), (0.2, 0.5, -0.1), (0.4, -0.1, 0.7)))
COMPILER = shutil.which((sysconfig.get_config_var("CC") or "cc").split()[0])

needs_compiler = pytest.mark.skipif(not COMPILER, reason="needs a compiler")
needs_kernel = pytest.mark.skipif(not kernel.is_on(), reason="needs the compiled kernel")


def random_polygons(rng, cells, count):
    """Stretched and turned stars. The first has straight edges, and the others some arcs."""
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, (cells, count))) / count
    stars = rng.uniform(0.35, 0.5, angles.shape) * np.exp(1j * angles)
    stars = (stars.real + 0.6j * stars.imag) * np.exp(2j * np.pi * rng.random((cells, 1))) + 0.3
    bends = rng.uniform(-0.4, 0.4, angles.shape) * rng.integers(2, size=angles.shape)
    bends[0] = 0
    return PolygonShapes(np.stack([stars.real, stars.imag], axis=-1), bends)


def operators(shapes, order, law):
    element = shapes.element(order, law)
    forms = {"stiffness": element.stiffness(0.7), "mass": element.mass(0.1)}
    return {name: rows for name, rows in vars(element).items() if rows is not None} | forms


def assert_same_operators(found, expected, tolerance):
    assert found.keys() == expected.keys()
    for name, rows in expected.items():
        bound = tolerance * np.abs(rows).max(initial=0)
        np.testing.assert_allclose(found[name], rows, rtol=0, atol=bound, err_msg=str(name))


@needs_kernel
@pytest.mark.parametrize("count", [3, 4, 7, 20])
@pytest.mark.parametrize("order", range(2, 13))
def test_elements_and_their_forms_are_those_of_numpy(order, count, monkeypatch):
    shapes = random_polygons(np.random.default_rng([order, count]), 3, count)
    law = LAWS[(order + count) % 2]
    found = operators(shapes, order, law)
    monkeypatch.setenv("PLATEVEM_KERNEL", "off")
    # The monomials' Gram matrix loses about a digit with each order.
    assert_same_operators(found, operators(shapes, order, law), 10.0 ** (order - 15))


@needs_kernel
@pytest.mark.parametrize("degree", [2, 5])
def test_bases_are_those_of_numpy(degree):
    shapes = random_polygons(np.random.default_rng(degree), 3, 5)
    expected = PolygonSpace.of(shapes, degree).basis
    assert_same_operators(vars(shapes.basis(degree)), vars(expected), 1e-11)


@needs_kernel
def test_cells_that_need_more_scratch_get_it(monkeypatch):
    shapes = random_polygons(np.random.default_rng(0), 3, 5)
    expected = operators(shapes, 6, LAWS[1])
    monkeypatch.setattr(kernel, "_FIRST_SCRATCH", 1)
    assert_same_operators(operators(shapes, 6, LAWS[1]), expected, 0)


def eigenvalues():
    """The re-entrant corner has enriched cells, so that all of the kernel takes part."""
    plate = pv.Plate(pv.domain("lshape"), supported="all")
    return pv.solve(plate, modes=3, order=4, steps=0).eigenvalues


@needs_kernel
def test_a_plate_has_the_same_modes_without_the_kernel(monkeypatch):
    found = eigenvalues()
    monkeypatch.setenv("PLATEVEM_KERNEL", "off")
    np.testing.assert_allclose(found, eigenvalues(), rtol=1e-9)


@pytest.mark.slow
@needs_kernel
@needs_compiler
def test_a_plate_has_the_same_modes_with_the_shorter_vectors_of_arm(monkeypatch, tmp_path):
    expected, library = eigenvalues(), tmp_path / "kernel.so"
    files = [path for path in sources.FILES if path.suffix == ".c"]
    options = "-DAS_ON_ARM", "-shared", "-fPIC", "-fvisibility=hidden", "-lm"
    subprocess.run([COMPILER, *files, *options, "-o", library], check=True)
    monkeypatch.setattr(kernel, "_library", lambda: ctypes.CDLL(str(library)))
    np.testing.assert_allclose(eigenvalues(), expected, rtol=1e-9)


@needs_kernel
def test_a_cell_whose_monomials_are_dependent_is_left_to_numpy(monkeypatch):
    """On a thin piece of a ring, the multiples of x² + y² - 1 nearly vanish."""
    ring = np.array([1, 1.0001, 1.0001j, 1j])
    shapes = random_polygons(np.random.default_rng(0), 2, 4)
    shapes.vertices[1] = np.c_[ring.real, ring.imag]
    shapes.bends[1] = 0, np.pi / 2, 0, -np.pi / 2
    _, is_regular = compiled_element(shapes.vertices, shapes.bends, 8, LAWS[0], 9, 19)
    assert is_regular.tolist() == [True, False]
    found = shapes.element(8, LAWS[0])
    monkeypatch.setenv("PLATEVEM_KERNEL", "off")
    for cell in (slice(0, 1), slice(1, 2)):
        expected = shapes[cell].element(8, LAWS[0]).projector
        assert_same_operators({"": found.projector[cell]}, {"": expected}, 1e-7)


@pytest.mark.parametrize("setting", ["on", "off"])
@pytest.mark.parametrize("distinct", [1, 4])
@pytest.mark.parametrize("is_completed", [False, True])
def test_changed_forms_keep_the_energy(setting, distinct, is_completed, monkeypatch):
    monkeypatch.setenv("PLATEVEM_KERNEL", setting)
    rng = np.random.default_rng(0)
    roots, factors, weights = rng.random((distinct, 9, 9)), rng.random((4, 9)), rng.random((4, 1))
    completions = np.tile(np.eye(9), (4, 1, 1))
    if is_completed:
        completions[1:, [2, 7]] = rng.random((3, 2, 9)) * rng.integers(2, size=(3, 2, 9))
    forms = roots.swapaxes(1, 2) @ roots
    found = changed_forms(forms, completions if is_completed else None, factors, weights)
    roots = roots @ completions * factors[:, None]
    np.testing.assert_allclose(found, weights[..., None] * roots.swapaxes(1, 2) @ roots)


@needs_kernel
@pytest.mark.parametrize("count", [1, 8, 31])
def test_sums_of_monomials(count):
    rng = np.random.default_rng(count)
    points, weights = rng.random((2, count, 2)), rng.random((2, count, 3))
    expected = monomials(points, 7).swapaxes(1, 2) @ weights
    np.testing.assert_allclose(monomial_sums(points, weights, 7), expected, rtol=1e-13)


@needs_kernel
@pytest.mark.parametrize(
    "law",
    # The last has two roots that are equal but for round-off, and not 0.
    [*LAWS, AnisotropicLaw(((4, 0.6, 0), (0.6, 1, 0), (0, 0, 1.4)))],
)
def test_the_fields_in_a_wedge_are_those_of_numpy(law, monkeypatch):
    rng = np.random.default_rng(0)
    angles, log_scales = rng.uniform(-4, 4, (2, 3, 7)), np.array([[np.nan, -1.5, np.nan]] * 2)
    rays = rng.uniform(0.3, 1, angles.shape) * np.exp(1j * angles)
    powers, factors = (
        1.3 + rng.random((2, 3, 2, 2)) @ [1, 1j],
        rng.random((2, 3, 2, 2, 2)) @ [1, 1j],
    )
    factors[1, 2] = 0
    found = fields_of(rays, angles, powers, log_scales, factors, law)
    monkeypatch.setenv("PLATEVEM_KERNEL", "off")
    expected = fields_of(rays, angles, powers, log_scales, factors, law)
    assert_same_operators(dict(enumerate(found)), dict(enumerate(expected)), 1e-13)


def test_the_variable_turns_the_kernel_off(monkeypatch):
    monkeypatch.setenv("PLATEVEM_KERNEL", "off")
    monkeypatch.setattr(kernel, "_library", None)  # any call of it would fail
    operators(random_polygons(np.random.default_rng(0), 2, 4), 4, LAWS[0])
    assert kernel.describe() == "no compiled kernel (turned off)"


@needs_compiler
def test_a_compiler_gives_the_kernel(monkeypatch):
    """Its build is optional, so a fault in the C would otherwise only skip tests."""
    monkeypatch.delenv("PLATEVEM_KERNEL", raising=False)
    assert kernel.describe() == "compiled kernel"


def test_other_sources_look_for_another_library(tmp_path):
    folder = shutil.copytree(Path(sources.__file__).parent, tmp_path / "kernel")
    assert runpy.run_path(str(folder / "sources.py"))["LIBRARY"] == sources.LIBRARY
    (folder / "dense.h").write_text((folder / "dense.h").read_text() + "\n")
    assert runpy.run_path(str(folder / "sources.py"))["LIBRARY"] != sources.LIBRARY
