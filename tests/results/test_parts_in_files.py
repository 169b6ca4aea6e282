"""Result files and checkpoints of plates with points, lines, regions and plies."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from command_tools import FIXTURES, on_root, shared

import platevem as pv
from platevem import Line, Point, Region
from platevem.api.wrapper import unwrapped
from platevem.results.migration import masses_of_old
from platevem.results.result_file import write_result

CARBON = pv.Material((140e9, 10e9), 0.3, 1600, shear=5e9)
POST = Point([(0.9, 0.2)], name="post", hold="supported")
RIB = Line([(0, 0.5), (1, 0.5)], [20], bending_stiffness=50, torsion_stiffness=5)
PAD = Region(centre=(0.5, 0.2), radius=0.15, plies=[pv.Ply(0, "steel", 1e-3), pv.Ply(45)], mass=1)


def plate(**changes):
    """The fixtures of result version 2 and checkpoint version 3 are of this plate."""
    section = {"material": CARBON, "thickness": 0.004, "angle": 10, "plies": "[0/90]s"}
    parts = {"points": [POST], "lines": [RIB], "regions": [PAD]}
    return pv.Plate(pv.domain("square"), clamped="left", **section | parts | changes)


@pytest.mark.parallel
def test_the_parts_come_back_and_solve_alike(tmp_path):
    saved = pv.solve(plate(), modes=2, order=3, refine="none")
    write_result(file := shared(tmp_path) / "result.h5", unwrapped(saved))
    loaded = pv.load(file)
    for name in ("parts", "points", "lines", "regions", "material", "angle", "plies"):
        assert getattr(loaded.plate, name) == getattr(saved.plate, name)
    assert loaded.as_dict()["modes"] == saved.as_dict()["modes"]
    assert loaded.mass == pytest.approx(saved.mass, rel=1e-13)
    again = pv.solve_once(loaded.plate, modes=2, order=3)
    np.testing.assert_allclose(again.eigenvalues, saved.eigenvalues, rtol=1e-10)


@pytest.mark.parallel
def test_a_result_of_version_2_opens():
    result = pv.load(FIXTURES / "version2/result.h5")
    assert (result.plate.points, result.plate.lines, result.plate.regions) == (
        (POST,),
        (RIB,),
        (PAD,),
    )
    assert result.mass == pytest.approx(6.4 + 1 + np.pi * 0.15**2 * 6.25)
    again = pv.solve(result.plate, modes=1, order=2, refine="none")
    for name in ("eigenvalues", "effective_mass_fractions", "modal_masses"):
        assert getattr(again, name) == pytest.approx(getattr(result, name), rel=1e-8)


@pytest.mark.parallel
@pytest.mark.parametrize("name", ["version2/result.h5", "version3/checkpoint.h5"])
def test_an_old_file_with_parts_resumes(name, tmp_path, monkeypatch):
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)
    folder, solved = shared(tmp_path), []
    on_root(lambda: shutil.copy(FIXTURES / name, folder / "checkpoint.h5"))
    saved = pv.load(folder / "checkpoint.h5")
    pv.solve(plate(), modes=1, order=2, steps=1, out=folder, resume=True, progress=solved.append)
    assert solved[0].eigenvalues == pytest.approx(saved.eigenvalues, rel=1e-8)
    assert solved[1].dofs > saved.dofs


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"points": [replace(POST, at=(0.9, 0.21))]}, "point 'post' differs in at"),
        ({"lines": [replace(RIB, torsion_stiffness=6)]}, "line 1 differs in torsion_stiffness"),
        ({"regions": [replace(PAD, plies=[0])]}, "region 1 differs in plies"),
        ({"regions": []}, "region 1, which is now gone"),
        ({"regions": [PAD, Region(mass=1)]}, "it lacks region 2"),
        ({"angle": 11}, "it has angle 10.0, not 11.0"),
        ({"plies": "[90/0]s"}, "it has plies"),
    ],
)
def test_resuming_notices_a_changed_part(change, cause, tmp_path):
    folder = shared(tmp_path)
    on_root(lambda: shutil.copy(FIXTURES / "version3/checkpoint.h5", folder))
    with pytest.raises(pv.InputError, match=cause):
        pv.solve(plate(**change), modes=1, order=2, steps=1, out=folder, resume=True)


@pytest.mark.slow
def test_resuming_notices_a_changed_group(tmp_path):
    def run(node, **how):
        points = np.indices((3, 3)).reshape(2, -1).T
        cells = [3 * i + j + np.array([0, 3, 4, 1]) for i in range(2) for j in range(2)]
        mesh = pv.mesh_from_arrays(points, cells, node_groups={"lump": [node]})
        plate = pv.Plate(mesh, clamped="x=0", points=[Point(on="lump", mass=1)])
        pv.solve(plate, modes=1, steps=0, out=tmp_path, **how)

    run(4)
    with pytest.raises(pv.InputError, match="different problem"):
        run(7, resume=True)


@pytest.mark.parallel
@pytest.mark.parametrize("name", ["polygons", "octree", "polyhedra"])
def test_a_result_of_version_1_gets_its_masses_from_its_modes(name):
    old = pv.load(FIXTURES / f"version1/{name}.h5")
    settings = unwrapped(old).settings
    how = {"order": old.order, "alpha_stiffness": settings.alpha_stiffness, "refine": "none"}
    new = pv.solve(old.plate, modes=1, **how)
    assert old.effective_mass_fractions[0] == pytest.approx(
        new.effective_mass_fractions[0], rel=1e-6
    )
    assert old.modal_masses[0] == pytest.approx(new.modal_masses[0])
    assert np.isnan(masses_of_old(old.plate, None, 1)).all()
