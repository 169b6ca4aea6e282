"""The command: what it prints, what it refuses, and its exit status."""

import re
from pathlib import Path

import pytest
from command_tools import LSHAPE, SQUARE, answer, eigenvalues, on_root, run, shared

import platevem as pv
from platevem import limits
from platevem.adapt import plan
from platevem.cases.options import OPTIONS

QUICK = "solve square --clamped all --modes 1"
BOW_TIE = "OFF\n4 1 0\n0 0 0\n2 1 0\n2 0 0\n0 2 0\n4 0 1 2 3\n"
REFUSED = {
    "": "give a command",
    "solve": "INPUT",
    "solve missing.msh": "missing.msh",
    "solve sqare": "no built-in domain 'sqare'; there are square, rectangle, lshape",
    "solve .": "a folder",
    "solve square --clamped lft": "The groups are: left, right, bottom, top",
    "solve square --clamped x=2": "no part of the boundary lies on x=2",
    "solve square --clamped all --supported all": "both clamped and supported",
    "solve square --clamped left --guided x=0": "both clamped .* and guided",
    "solve square --material cheese --thickness 1": "no material 'cheese'",
    "solve square --material steel": "both a material and a thickness",
    "solve square --young 1e9 --thickness 1": "also needs --density and --poisson",
    "solve square --young -1 --poisson 0 --density 1 --thickness 1": "young .* above 0",
    "solve square --young 1e308 --poisson 0 --density 1 --thickness 1": "young .* below",
    "solve square --poisson 0.7": "poisson .* below 0.5",
    "solve square --material steel --thickness 0": "thickness",
    "solve square --material steel --thickness 1e-200": "thickness",
    "solve square --length-unit yd": "no length unit 'yd'",
    "solve square --mode 3": "unrecognized arguments: --mode",
    "solve square --modes 2.5": "--modes",
    "solve square --modes 0": "modes must be .* from 1 to 5000",
    "solve square --modes 5001": "modes must be .* from 1 to 5000",
    "solve square --order 13": "order must be .* from 2 to 12",
    "solve square --tol nan": "tol must be",
    "solve square --theta 1.5": "theta must be",
    "solve square --alpha-mass 1e300": "alpha-mass must be",
    "solve square --modes 2 --adapt-to 3": "adapt-to must be .* from 1 to 2",
    "solve square --adapt-to 5001": "adapt-to must be",
    "solve square --refine often": "adaptive, uniform, none",
    "solve square --solver multigrid --order 3": "multigrid needs order 2",
    "solve square --cell-size 0.1": "--cell-size does not apply to a built-in domain",
    "solve square --max-dofs 3": "the first mesh is too large",
    "solve square --clamped all --size 1 --order 2 --refine none": "too few",
    "solve square --resume": "resume needs out",
    "solve square --size 100000": "the limit is 2,000,000,000",
    "solve cube --size 1200": "GB is free",
    "solve cube --order 9": "3D has orders 2 to 8",
    "solve cube --poisson 0.3": "poisson has no meaning in 3D",
    "solve cube --material steel": "material has no meaning in 3D",
    "solve cube --thickness 1": "thickness has no meaning in 3D",
    "solve cube --length-unit mm": "length unit has no meaning in 3D",
    "solve cube --cells crossed": "cube has no 'crossed' cells",
    "report missing.h5": "no such file",
}


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.slow
def test_json_is_all_there_is_on_standard_output(ranks):
    line = "solve lshape --clamped all --modes 2 --tol 1e-3 --json -- -log_view -version"
    done = run(line, ranks=ranks)
    assert done.status == 0, done.err
    data = done.data
    assert data.keys() == {
        *("dimension", "order", "cells", "dofs", "ranks", "engine", "rigid_modes", "seconds"),
        *("modes", "history", "shortfall", "notes", "warnings", "boundary", "mass"),
    }
    assert (data["dimension"], data["ranks"], data["engine"]) == (2, ranks, "slepc")
    first, last = data["modes"][0], data["history"][-1]
    assert first.keys() == {
        *("eigenvalue", "frequency_hz", "error_estimate", "eta2"),
        *("effective_mass_fraction", "cumulative_mass_fraction", "modal_mass"),
        *("participation_factor", "unit_peak_mass", "tilting_mass_x", "tilting_mass_y"),
    }
    assert first["frequency_hz"] is None
    assert abs(first["eigenvalue"] / LSHAPE - 1) <= first["error_estimate"] <= 1e-3
    assert (last["cells"], last["dofs"]) == (data["cells"], data["dofs"])
    assert last["eigenvalues"] == done.eigenvalues
    parts = zip(last["volume"], last["jump"], last["stabilisation"], strict=True)
    assert last["eta2"] == pytest.approx(list(map(sum, parts)))
    assert last["seconds"].keys() == {"assemble", "solve", "estimate", "refine"}
    assert len(re.findall("^solve ", done.err, re.MULTILINE)) == len(data["history"])
    assert all(f": {stage}" in done.err for stage in last["seconds"]), "the stages of -log_view"


@pytest.mark.parallel
def test_the_table_has_frequencies_and_rigid_modes():
    found = answer("solve square --material steel --thickness 0.01 --modes 1 --tol 1e-4")
    frequency = found.data["modes"][0]["frequency_hz"]
    assert frequency == pytest.approx(33.55, rel=1e-3)  # ω √(ρt/D) = 13.468
    assert "frequency (Hz)" in found.text
    assert f"{frequency:#.10g}" in found.text
    assert "Rigid modes set apart: 3." in found.text


@pytest.mark.parallel
@pytest.mark.parametrize("line", REFUSED)
def test_bad_input_is_refused_by_name(line):
    with pytest.raises(pv.InputError, match=REFUSED[line]):
        answer(line)


@pytest.mark.parametrize(
    ("line", "ranks", "cause"),
    [
        ("solve square --modes many", 1, "--modes"),
        ("solve square --modes many", 2, "--modes"),
        ("solve square --clamped lft --json", 3, "did you mean 'left'"),
        ("solve {}/crossed.off", 1, "cross"),
        ("solve {}/crossed.off", 2, "cross"),
        ("solve square -- -eps_type nonsense", 1, "-eps_type nonsense: the direct solver takes"),
    ],
)
@pytest.mark.slow
def test_bad_input_gives_one_message_and_status_2(line, ranks, cause, tmp_path):
    (tmp_path / "crossed.off").write_text(BOW_TIE)
    done = run("", *(word.format(tmp_path) for word in line.split()), ranks=ranks)
    assert cause in done.message(2).replace(str(tmp_path / "crossed.off"), "")


@pytest.mark.parallel
def test_an_unwritable_folder_is_found_before_the_solve(tmp_path, monkeypatch):
    file = shared(tmp_path) / "file"
    on_root(file.touch)
    monkeypatch.delattr("platevem.adapt.modal.solve_on_mesh")
    for folder in (file, file / "run"):
        with pytest.raises(pv.InputError, match="cannot write to the folder"):
            answer(QUICK, "--out", folder)


@pytest.mark.parallel
def test_an_old_result_is_replaced_only_on_request(tmp_path):
    old = shared(tmp_path) / "result.h5"
    on_root(lambda: old.write_text("precious"))
    with pytest.raises(pv.InputError, match=r"--resume .* --overwrite"):
        answer(QUICK, "--out", old.parent)
    assert old.read_text() == "precious"
    found = answer(QUICK, "--steps", 0, "--out", old.parent, "--overwrite")
    assert pv.load(old).eigenvalues.tolist() == eigenvalues(found.data)
    written = {"result.h5", "checkpoint.h5", "report.html", "modes.csv", "modes.vtu"}
    assert {path.name for path in old.parent.iterdir()} == written


def test_a_limit_gives_status_3_and_the_results():
    done = run("solve lshape --clamped all --modes 1 --tol 1e-8 --steps 0 --json")
    assert done.status == 3
    assert done.eigenvalues == pytest.approx([LSHAPE], rel=0.02)
    assert done.err.count("The tolerance 1e-08 was not reached: the limit of 0 steps") == 1


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--tol 1e-9 --max-dofs 400", "pass the limit of 400"),
        ("--tol 1e-9 --refine none", "refinement is turned off"),
        ("--tol 1e-15", "round-off"),
    ],
)
def test_a_missed_tolerance_is_not_claimed(options, reason):
    found = answer(f"{QUICK} {options}")
    (mode,) = found.data["modes"]
    assert found.status == 3
    assert reason in found.data["shortfall"]
    assert abs(mode["eigenvalue"] / SQUARE - 1) <= mode["error_estimate"]


@pytest.mark.parallel
def test_a_limit_without_a_tolerance_is_no_shortfall():
    by_steps, by_size = (answer(f"{QUICK} {limit}") for limit in ("--steps 2", "--max-dofs 3e2"))
    assert (by_steps.status, len(by_steps.data["history"])) == (0, 3)
    assert by_size.status == 0
    assert by_size.data["dofs"] <= 300


@pytest.mark.parallel
def test_a_run_stops_before_a_step_that_would_not_fit(monkeypatch):
    monkeypatch.setattr(limits, "TRIVIAL_BYTES", 0)
    monkeypatch.setattr(limits, "available_memory", lambda: 4_000_000)
    monkeypatch.setattr(limits, "resident_memory", lambda: 0)
    found = answer(f"{QUICK} --refine uniform --steps 5")
    assert found.status == 3
    assert "GB of memory" in found.data["shortfall"]
    assert 1 < len(found.data["history"]) < 6
    with pytest.raises(pv.InputError, match=r"first mesh is too large: .* GB of memory"):
        answer(f"{QUICK} --size 24 --refine none")


@pytest.mark.parallel
def test_a_run_stops_before_the_indices_overflow(monkeypatch):
    monkeypatch.setattr("platevem.eigen.engines.engine_petsc.index_limit", lambda: 30_000)
    found = answer(f"{QUICK} --refine uniform --steps 5")
    assert found.status == 3
    assert "32-bit indices" in found.data["shortfall"]


@pytest.mark.parametrize("version", [1, 2])
def test_the_memory_of_a_control_group_counts(version, tmp_path, monkeypatch):
    limit, held = {1: ("memory.limit_in_bytes", "rss"), 2: ("memory.max", "anon")}[version]
    (tmp_path / limit).write_text("5000000\n")
    (tmp_path / "memory.stat").write_text(f"file 7\n{held} 1000000\n")
    monkeypatch.setattr(limits, "_control_groups", lambda: [tmp_path / "step", tmp_path])
    assert limits.available_memory() == 4_000_000


@pytest.mark.parallel
def test_info_shows_what_can_be_named():
    found = answer("info lshape")
    assert "notch: 4 edges, length 1," in found.text
    assert "(0.5, 0.5): 270 degrees" in found.text
    assert answer("info fichera").data["measure"] == pytest.approx(7 / 8)


@pytest.mark.parametrize(
    ("options", "is_told"),
    [("--clamped all", True), ("--clamped all --steps 0", False), ("--clamped x=0", False)],
)
def test_a_rough_default_run_says_how_to_go_on(options, is_told, monkeypatch, capsys):
    monkeypatch.setitem(plan._MAX_DOFS, 3, 1000)
    assert answer(f"solve cube --size 2 --modes 1 {options}").status == 0
    assert ("pass --tol 0.01" in capsys.readouterr().err) == is_told


def test_help_and_the_manual_name_every_option():
    done = run("solve --help")
    manual = (Path(__file__).parents[2] / "docs/reference/command.md").read_text(encoding="utf-8")
    assert done.status == 0
    for text in (done.out, manual):
        assert {o.flag for o in OPTIONS.values()} <= set(re.findall(r"--[a-z-]+", text))


@pytest.mark.slow
def test_a_doubtful_unit_is_warned_of_once_and_before_the_solve():
    done = run(QUICK + " --material steel --young 210000 --thickness 2mm --steps 0 --json")
    before, after = done.err.split("\nsolve ", 1)
    assert "Plate: 1 x 1 m, 0.002 m thick, mass 15.7 kg" in before
    assert before.count("looks like a number in MPa") == 1 and "MPa" not in after
    assert "MPa" in done.data["warnings"][0]
