"""Every version of the result and of the checkpoint has a file, which opens and resumes.

Each file was written by the code of its own version, and is never written again.
"""

import json
import shutil

import h5py
import numpy as np
import pytest
from command_tools import FIXTURES, on_root, shared
from plate_tools import box_grid

import platevem as pv
from platevem.notes import Kind
from platevem.results.records import VERSIONS


def guessed():
    """Two halves of a dodecagon, which are merged and taken as a disc, with a rib and a post."""
    rim = np.exp(1j * np.pi * np.arange(7) / 6)
    points = np.r_[rim, 0, -rim, 0]
    cells = [(half + i, half + i + 1, half + 7) for half in (0, 8) for i in range(6)]
    return pv.Plate(
        pv.mesh_from_arrays(np.c_[points.real, points.imag], cells),
        supported="all",
        points=[pv.Point((0.3, 0.5), hold="supported")],
        lines=[pv.Line([(-1, 0), (1, 0)], bending_stiffness=2)],
    )


def disc():
    return pv.Plate(pv.domain("disc"), supported="all", material=pv.STEEL, thickness=0.01)


def fichera():
    return pv.Plate(pv.domain("fichera"), clamped="all")


def voronoi_cube():
    return pv.Plate(pv.domain("cube", cells="voronoi", size=2), supported="all")


def tetrahedra():
    return pv.Plate(pv.mesh_from_arrays(*box_grid(1, tetrahedra=True)), clamped="x=0")


def board():
    """Its notch and its post have singular functions, and the cells do not follow its region."""
    return pv.Plate(
        pv.domain("lshape", size=4),
        clamped="all",
        material=pv.STEEL,
        thickness=0.005,
        points=[pv.Point((0.25, 0.25), hold="supported")],
        regions=[pv.Region(centre=(0.7, 0.3), radius=0.1, mass=1)],
    )


def structure(**changes):
    """With a rib and a pad on one side, a body on feet, a column, and each kind of prestress."""
    parts = {
        "lines": [
            pv.Line([(0, 0.25), (1, 0.25)], section=BAR, side="bottom"),
            pv.Line(on="right", pull=-2e3),
        ],
        "regions": [pv.Region([(0, 0), (1, 0), (1, 0.25), (0, 0.25)], thickness=0.007, side="top")],
        "bodies": [pv.Body([(0.25, 0.5), (0.5, 0.5), (0.25, 0.75)], mass=2, inertia=0.01)],
        "columns": [pv.Column((0.625, 0.875), size=0.25, below=1e3)],
        "prestress": pv.Prestress(forces=(0, 500, 0), temperature=0.5),
    }
    sheet = {"material": pv.Material(210e9, 0.3, 7850, expansion=12e-6), "thickness": 0.005}
    mesh = pv.domain("square", size=4)
    return pv.Plate(mesh, clamped="left", supported="right", **sheet, **parts | changes)


BAR = {"shape": "bar", "width": 0.005, "height": 0.03}
OF_STRUCTURE = ["version7/result.h5", "version8/checkpoint.h5"]
OF_BOARD = ["version5/result.h5", "version6/checkpoint.h5"]
OF_BOARD += ["version6/result.h5", "version7/checkpoint.h5"]
OF_GUESSES = ["version3/guessed.h5", "version4/result.h5", "version5/checkpoint.h5"]


def test_each_version_has_a_file_in_its_folder():
    found = set()
    for path in FIXTURES.glob("version*/*.h5"):
        with h5py.File(path) as file:
            kind, version = file.attrs["format"].decode(), file.attrs["format_version"]
        assert path.parent.name == f"version{version}"
        found.add((kind, version))
    wanted = {(kind, v) for kind, last in VERSIONS.items() for v in range(1, last + 1)}
    assert found == wanted - {("platevem checkpoint", 1)}  # that one is a result file


@pytest.mark.parallel
@pytest.mark.parametrize("name", OF_GUESSES)
def test_the_notes_and_warnings_are_alike_in_every_version(name):
    result = pv.load(FIXTURES / name)
    assert result.eigenvalues == pytest.approx([67.53823819715599], rel=1e-14)
    seam, curve = (note for note in result.mesh.notes if note.kind != Kind.REMARK)
    assert (seam.kind, curve.kind) == (Kind.JOIN, Kind.CURVE)
    assert curve.size == pytest.approx(1 - np.cos(np.pi / 12), rel=0.01)
    assert result.warnings == (
        "Duplicated nodes between patches of the mesh were merged, so the patches act as one. If "
        "a cut was meant, move its two sides apart; if not, merge the nodes in the file.",
        "Straight boundary edges were taken as a curve. On a supported edge, corners and a smooth "
        "curve give different eigenvalues, however slight the corners are. If the polygon is "
        "meant, give --curve-angle 0; to confirm the curve, give --curve-angle another value.",
    )


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("name", "plate"),
    [
        ("version1/polygons.h5", disc),
        ("version1/octree.h5", fichera),
        ("version1/polyhedra.h5", voronoi_cube),
        ("version3/result.h5", tetrahedra),
        *((name, guessed) for name in OF_GUESSES),
        *((name, board) for name in OF_BOARD),
        *((name, structure) for name in OF_STRUCTURE),
    ],
)
def test_a_file_resumes_on_its_own_mesh(name, plate, tmp_path, monkeypatch):
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)
    folder, saved = shared(tmp_path), pv.load(FIXTURES / name)
    on_root(lambda: shutil.copy(FIXTURES / name, folder / "checkpoint.h5"))
    options = {"modes": len(saved.eigenvalues), "refine": "none"}
    options["order"] = None if name in OF_BOARD + OF_STRUCTURE else saved.order
    resumed = pv.solve(plate(), out=folder, resume=True, **options)
    assert resumed.mesh.cell_count == saved.mesh.cell_count
    assert [step.dofs for step in resumed.history] == [step.dofs for step in saved.history]
    assert resumed.eigenvalues == pytest.approx(saved.eigenvalues, rel=1e-8)
    assert resumed.warnings == saved.warnings


@pytest.mark.parallel
@pytest.mark.parametrize("first", [0, 2])
def test_mixed_orders_and_a_cut_region_come_back(first):
    result, checkpoint = (pv.load(FIXTURES / name) for name in OF_BOARD[first : first + 2])
    orders = np.concatenate(result.mesh.comm.allgather(result.mesh.cells["order"]))
    assert 0 < orders.min() < orders.max() == result.order
    assert result.plate.parts[1].border
    points = [(0.49, 0.49), (0.26, 0.25), (0.7, 0.3), (0.2, 0.8)]
    # Version 5 has the polynomials alone, and the checkpoint's shapes are solved again.
    slack = 1e-7 if first else 6e-3
    assert checkpoint.evaluate(points) == pytest.approx(result.evaluate(points), abs=slack)


@pytest.mark.parallel
def test_saved_responses_have_the_numbers_that_were_written():
    path = FIXTURES / "version6/result.h5"
    with h5py.File(path) as file:
        written = json.loads(file.attrs["responses"])["analyses"]
    responses = pv.load(path).responses
    assert list(responses) == ["static", "harmonic", "random", "shock"]
    for kind, response in responses.items():
        numbers = written[kind]["numbers"]
        stress = numbers["probes"]["arm"]["stress"]
        assert response.probes["arm"]["stress"] == pytest.approx(stress, rel=1e-4)
        force = numbers["reactions"]["point 1"]["force"]
        assert response.reactions["point 1"]["force"] == pytest.approx(force, rel=1e-4)
        assert response.evaluate([(0.2, 0.8)], "stress")[0] == pytest.approx(stress, rel=0.1)


@pytest.mark.parallel
def test_shifts_bodies_prestress_and_buckling_come_back():
    result, checkpoint = (pv.load(FIXTURES / name) for name in OF_STRUCTURE)
    given, points = structure(), [(0.5, 0.1), (0.4, 0.6), (0.9, 0.7)]
    for name in ("lines", "regions", "bodies", "columns", "prestress", "stretching"):
        assert getattr(result.plate, name) == getattr(given, name)
    assert result.in_plane_fractions.all() and result._inner.title == "A structure"
    shifts = result.evaluate(points, "shift")
    assert checkpoint.evaluate(points, "shift") == pytest.approx(shifts, abs=1e-5 * np.ptp(shifts))
    fresh = pv.buckle(given, modes=1, tol=1e-2)
    assert result.buckling.factors == pytest.approx(fresh.factors, rel=0.1)
    assert result.buckling.evaluate(points) == pytest.approx(fresh.evaluate(points), abs=0.05)


def test_an_earlier_result_has_no_motion_in_the_plane_and_no_buckling():
    result = pv.load(FIXTURES / "version6/result.h5")
    assert not (result.plate.stretching or result.in_plane_fractions.any() or result.buckling)
    assert not result.evaluate([(0.2, 0.8)], "shift").any()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"prestress": pv.Prestress(temperature=0.5)}, "prestress"),
        ({"columns": [pv.Column((0.625, 0.875), size=0.25, below=2e3)]}, "differs in below"),
        ({"bodies": [pv.Body([(0.25, 0.5), (0.5, 0.5), (0.25, 0.75)], mass=2)]}, "in inertia"),
    ],
)
def test_another_structure_does_not_resume(change, cause, tmp_path):
    shutil.copy(FIXTURES / OF_STRUCTURE[1], tmp_path)
    with pytest.raises(pv.InputError, match=cause):
        pv.solve(structure(**change), modes=2, out=tmp_path, resume=True)
