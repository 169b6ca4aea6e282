"""Imports run one way, and only the seams know of MPI and PETSc."""

import ast
from pathlib import Path

import pytest

import platevem

SOURCE = Path(platevem.__file__).parent
LAYERS = ["parallel", "element", "mesh", "solver", "adapt", "io", "report", "plot", "api", "cli"]


def imports(layer):
    for path in [*SOURCE.glob(f"{layer}.py"), *SOURCE.glob(f"{layer}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_none_above_it(layer):
    used = {name.split(".")[1] for name in imports(layer) if name.startswith("platevem.")}
    assert used
    assert not used & set(LAYERS[LAYERS.index(layer) + 1 :])


@pytest.mark.parametrize("layer", sorted(set(LAYERS) - {"parallel", "solver", "cli"}))
def test_mpi_and_petsc_stay_behind_their_seams(layer):
    libraries = {name.split(".")[0] for name in imports(layer)}
    assert not libraries & {"mpi4py", "petsc4py", "slepc4py"}


def test_every_public_name_exists():
    assert all(hasattr(platevem, name) for name in platevem.__all__)
