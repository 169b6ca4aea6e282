"""Result files: the round trip, damage, and the files of earlier versions."""

import shutil

import h5py
import numpy as np
import pytest
from command_tools import FIXTURES, answer, on_root, run, shared

import platevem as pv
from platevem.api.wrapper import unwrapped
from platevem.results.result_file import write_result

VERSION_1 = FIXTURES / "version1"
POINTS = np.array([[0.3, 0.2, 0.4], [0.1, 0.8, 0.3], [5, 5, 5]])
STEEL = {"material": pv.STEEL, "thickness": 0.01, "length_unit": "in"}
ONCE, TWICE = {"steps": 0}, {"steps": 1}
VORONOI = {"name": "cube", "cells": "voronoi", "size": 2}
PROBLEMS = {
    "polygons": ({"name": "lshape", "cells": "voronoi"}, {"clamped": "left", **STEEL}, TWICE),
    "arcs": ({"name": "disc"}, {"poisson": 0.3}, TWICE),
    "one cell": ({"name": "square", "size": 1}, {"supported": "all"}, ONCE),
    "octree": ({"name": "fichera"}, {"clamped": "all", "guided": "notch"}, TWICE),
    "octree, order 4": ({"name": "fichera", "size": 2}, {"clamped": "all"}, TWICE | {"order": 4}),
    "polyhedra": (VORONOI, {"supported": "all"}, ONCE),
    "polyhedra, order 3": (VORONOI, {"supported": "all"}, TWICE | {"order": 3}),
}


def evaluated(result):
    return result.evaluate(POINTS[:, : result.mesh.dimension])


def without_times(result):
    """The ranks' clocks differ."""
    data = result.as_dict()
    return data | {"history": [step | {"seconds": None} for step in data["history"]]}


def whole(result, rows):
    return np.concatenate(result.mesh.comm.allgather(rows))


@pytest.mark.parallel
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_result_comes_back_as_it_was_saved(kind, tmp_path):
    from mpi4py import MPI

    domain, properties, options = PROBLEMS[kind]
    saved = pv.solve(pv.Plate(pv.domain(**domain), **properties), modes=2, **options)
    file = shared(tmp_path) / "result.h5"
    write_result(file, unwrapped(saved))
    for loaded in (pv.load(file.parent), pv.load(file, comm=MPI.COMM_SELF)):
        assert type(loaded.mesh) is type(saved.mesh)
        assert without_times(loaded) == without_times(saved)
        assert loaded.mesh.labels == saved.mesh.labels
        assert loaded.plate.material == saved.plate.material
        assert loaded.plate.boundary_measures() == pytest.approx(saved.plate.boundary_measures())
        np.testing.assert_allclose(evaluated(loaded), evaluated(saved), rtol=1e-12)
        for part in (lambda r: r.mesh.cells, lambda r: r.indicators.cells.T):
            np.testing.assert_array_equal(whole(loaded, part(loaded)), whole(saved, part(saved)))


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("name", "cells", "dofs", "eigenvalue", "eta2", "value", "group"),
    [
        ("polygons", 12, 87, 5968.685297784762, 46460.01352844249, 0.8800438809959925, "rim"),
        ("octree", 105, 416, 11909.258091964672, 1868888.662364523, 2.920141588559156, "notch"),
        ("polyhedra", 8, 48, 3311.177326471401, 6163225.932298055, 1.090631157678874, "top"),
    ],
)
def test_results_of_version_1_open(name, cells, dofs, eigenvalue, eta2, value, group):
    result = pv.load(VERSION_1 / f"{name}.h5")
    assert (result.mesh.cell_count, result.dofs) == (cells, dofs)
    assert result.eigenvalues[0] == eigenvalue
    assert whole(result, result.indicators.cells[0]).sum() == pytest.approx(eta2, rel=1e-12)
    assert evaluated(result)[0, 0] == pytest.approx(value, rel=1e-12)
    assert result.mesh.groups[-1] == group


@pytest.mark.parallel
def test_polyhedra_of_version_1_can_be_refined():
    plate = pv.load(VERSION_1 / "polyhedra.h5").plate
    assert plate.refined().mesh.cell_count == 64
    assert plate.refined().boundary_measures() == pytest.approx(plate.boundary_measures())


@pytest.mark.parallel
def test_a_result_of_version_3_opens():
    """Of a default run at order 3, on a cube of six tetrahedra that is clamped at x = 0."""
    result = pv.load(FIXTURES / "version3/result.h5")
    assert (result.order, result.mesh.cell_count, result.dofs) == (3, 104, 857)
    assert result.eigenvalues[0] == 12.367886202976353
    assert result.evaluate([(0.9, 0.3, 0.6)])[0, 0] == pytest.approx(1.7248590173306744, rel=1e-12)
    again = pv.solve_once(result.plate, order=3, alpha_stiffness=0.6)
    assert again.eigenvalues[0] == pytest.approx(result.eigenvalues[0], rel=1e-9)


@pytest.mark.slow
def test_the_report_of_a_saved_result_is_written_on_other_ranks(tmp_path):
    done = run("report --json", VERSION_1 / "polygons.h5", "--out", tmp_path, ranks=2)
    assert done.status == 0, done.err
    frequencies = [mode["frequency_hz"] for mode in done.data["modes"]]
    assert frequencies == pytest.approx([12.29587593, 34.64250114], rel=1e-9)
    assert {path.name for path in tmp_path.iterdir()} == {"modes.csv", "modes.vtu", "report.html"}
    assert "Mode 1: 12.30 Hz" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parallel
def test_saving_does_not_replace_a_result(tmp_path):
    folder = shared(tmp_path)
    on_root(lambda: shutil.copy(VERSION_1 / "octree.h5", folder / "result.h5"))
    with pytest.raises(pv.InputError, match="overwrite=True"):
        pv.load(VERSION_1 / "polygons.h5").save(folder)
    assert pv.load(folder).mesh.dimension == 3


def test_names_of_any_length_and_script_are_kept(tmp_path):
    name = "côté 板" * 10_000
    mesh = pv.mesh_from_outline([pv.Loop([(0, 0), (1, 0), (0, 1)], name=name)])
    write_result(
        tmp_path / "result.h5", unwrapped(pv.solve(pv.Plate(mesh, clamped=name), modes=1, steps=0))
    )
    assert pv.load(tmp_path).mesh.groups == (name,)


def change_a_mode(file):
    file["modes/coefficients"][-1, 0, 0] += 1e-9


def change_the_thickness(file):
    file.attrs["plate"] = np.bytes_(file.attrs["plate"].replace(b"0.01", b"0.02"))


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (change_a_mode, "modes/coefficients does not match its checksum"),
        (change_the_thickness, "plate does not match its checksum"),
        (lambda file: file.pop("history/dofs"), "damaged"),
        (lambda file: file.attrs.pop("format"), "not a platevem result"),
        (lambda file: file.attrs.update(format_version=99), "format version 99.*upgrade"),
    ],
)
def test_a_changed_file_is_refused(change, cause, tmp_path):
    path = shared(tmp_path) / "result.h5"

    def write():
        shutil.copyfile(VERSION_1 / "polygons.h5", path)
        with h5py.File(path, "r+") as file:
            change(file)

    on_root(write)
    with pytest.raises(pv.InputError, match=cause):
        pv.load(path)


@pytest.mark.parallel
@pytest.mark.parametrize("kept", [0, 7, 3000, -1])
def test_a_cut_checkpoint_is_refused(kept, tmp_path):
    path = shared(tmp_path) / "checkpoint.h5"
    on_root(lambda: path.write_bytes((VERSION_1 / path.name).read_bytes()[:kept]))
    with pytest.raises(pv.InputError, match=r"checkpoint\.h5 is damaged"):
        answer("solve lshape --clamped all --modes 1 --resume --out", path.parent)


def test_a_lost_block_is_noticed_or_harmless(tmp_path):
    sound = (VERSION_1 / "polygons.h5").read_bytes()
    expected, refused = pv.load(VERSION_1 / "polygons.h5"), 0
    for start in range(0, len(sound) - 512, 512):
        (tmp_path / "result.h5").write_bytes(sound[:start] + bytes(512) + sound[start + 512 :])
        try:
            loaded = pv.load(tmp_path)
        except pv.InputError:
            refused += 1
        else:
            assert loaded.as_dict() == expected.as_dict()
            np.testing.assert_array_equal(evaluated(loaded), evaluated(expected))
    assert refused > len(sound) / 1024
