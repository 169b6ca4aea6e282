"""Imports run one way, few modules know of MPI and PETSc, and the tests mirror the source."""

import ast
from pathlib import Path

import pytest

import platevem

SOURCE = Path(platevem.__file__).parent
# Each part may import those before it.
LAYERS = {
    "platevem": [
        *(
            "errors",
            "arrays",
            "grouping",
            "heap",
            "slurm",
            "limits",
            "units",
            "values",
            "keys",
            "notes",
        ),
        *(
            "parallel",
            "element",
            "mesh",
            "geometry",
            "formats",
            "model",
            "space",
            "eigen",
            "adapt",
            "response",
            "results",
        ),
        *("studies", "report", "api", "cases", "plot", "cli"),
    ],
    "platevem.geometry": [
        *("raw", "wording", "primitives", "planar", "repair", "curves", "repair2d", "repair3d"),
        *("outlines", "drawings", "sketches", "solids", "voronoi", "checked"),
    ],
    "platevem.space": [
        *("holds", "gaps", "constraints", "singular", "enrichment", "tips", "orders", "ties"),
        *("dofmap", "worksets", "attachments", "sheets", "stressed", "basis", "terms", "rigid"),
        *("forms", "gradients", "forces", "in_plane", "residuals", "prestressing", "statics"),
        *("field", "projection", "peaks", "inertia"),
    ],
    "platevem.response": [
        *("calibration", "curves", "statistics", "motion", "histories", "frequencies", "analyses"),
        *("model", "probes", "supports", "singular", "patterns", "reactions", "job", "reduction"),
        *("errors", "quantities", "readings", "answer", "steering", "refining", "maps", "series"),
    ],
    "platevem.adapt": [
        *("calibration", "settings", "problem", "weyl", "marking", "grading", "decay"),
        *("outlook", "offers", "plate_levels", "levels", "solid_levels", "forecast", "budget"),
        *("strategy", "solid_order", "order"),
        *("plan", "start", "loop"),
        *("weighting", "estimator", "history", "modal", "buckling"),
    ],
    "platevem.eigen": [
        *("tolerances", "pairs", "request", "lobpcg", "system", "engines", "assembly"),
        *("direct", "multigrid", "capacity", "choice", "prestress", "modes"),
    ],
}
PARTS = [(package, part) for package, parts in LAYERS.items() for part in parts]


def folder_of(package):
    return SOURCE.joinpath(*package.split(".")[1:])


def nodes(package, part):
    folder = folder_of(package)
    for path in [*folder.glob(f"{part}.py"), *folder.glob(f"{part}/**/*.py")]:
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imports(package, part):
    for node in nodes(package, part):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_every_part_has_its_place(package):
    found = {path.stem for path in folder_of(package).glob("[a-z]*") if path.suffix != ".typed"}
    assert found == set(LAYERS[package])


@pytest.mark.parametrize(("package", "part"), PARTS)
def test_a_part_imports_none_above_it(package, part):
    above = tuple(f"{package}.{p}." for p in LAYERS[package][LAYERS[package].index(part) + 1 :])
    assert [name for name in imports(package, part) if f"{name}.".startswith(above)] == []


@pytest.mark.parametrize("part", sorted(set(LAYERS["platevem"]) - {"parallel", "eigen", "cli"}))
def test_mpi_and_petsc_stay_behind_their_interfaces(part):
    libraries = {name.split(".")[0] for name in imports("platevem", part)}
    assert not libraries & {"mpi4py", "petsc4py", "slepc4py"}


@pytest.mark.parametrize("part", LAYERS["platevem"])
def test_no_underscored_name_is_imported(part):
    """Ruff's SLF rule does the same for attributes."""
    names = [name.split(".")[-1] for name in imports("platevem", part)]
    assert [name for name in names if name.startswith("_") and not name.endswith("__")] == []


@pytest.mark.parametrize("part", sorted(set(LAYERS["platevem"]) - {"space"}))
def test_only_the_space_knows_its_basis(part):
    assert not any(name.startswith("platevem.space.basis") for name in imports("platevem", part))


def test_the_tests_mirror_the_source():
    folders = {path.parent.name for path in Path(__file__).parents[1].glob("**/test_*.py")}
    assert folders - {"project", "cluster"} == {
        path.parent.name for path in SOURCE.glob("*/__init__.py")
    }


def test_every_public_name_exists():
    assert all(hasattr(platevem, name) for name in platevem.__all__)
