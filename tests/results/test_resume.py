"""Going on from checkpoints, after an interruption, a signal or a kill."""

import os
import random
import shlex
import shutil
import signal
import time

import h5py
import pytest
from command_tools import (
    FIXTURES,
    LSHAPE,
    answer,
    await_step,
    eigenvalues,
    finished,
    on_root,
    run,
    shared,
    started,
)
from plate_tools import box_grid

import platevem as pv
from platevem.adapt import budget

pytestmark = pytest.mark.slow

PAPER = "solve lshape --clamped all --modes 1 --order 2"
# The report takes longer than these solves, and has its own tests.
NO_REPORT = "import platevem; platevem.Result.write_report = lambda *_: None"
KILLS = int(os.environ.get("PLATEVEM_TEST_KILLS", "2"))


class Interrupted(Exception):
    pass


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)


def plate(name="lshape", size=4, **given):
    return pv.Plate(pv.domain(name, size=size), **(given or {"clamped": "all"}))


def interrupt(plate, folder, after, **settings):
    steps = []

    def progress(step):
        steps.append(step)
        if len(steps) == after:
            raise Interrupted

    with pytest.raises(Interrupted):
        pv.solve(plate, out=folder, progress=progress, **settings)


def assert_same_run(found, expected):
    assert [s["dofs"] for s in found["history"]] == [s["dofs"] for s in expected["history"]]
    assert eigenvalues(found) == pytest.approx(eigenvalues(expected), rel=1e-9)


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("lshape", {"modes": 2, "tol": 1e-2, "theta": 0.9}),
        ("lshape", {"modes": 1, "tol": 1e-9}),
        ("lshape", {"modes": 1, "tol": 1e-7, "order": 6}),
        ("disc", {"modes": 3, "order": 2, "steps": 3}),
        ("fichera", {"modes": 1, "steps": 2}),
    ],
)
def test_a_resumed_run_ends_as_the_uninterrupted_one(name, settings, tmp_path):
    folder, problem = shared(tmp_path), plate(name)
    whole = pv.solve(problem, **settings)
    interrupt(problem, folder, len(whole.history) - 1, **settings)
    assert not (folder / "result.h5").exists()
    solved = []
    resumed = pv.solve(problem, out=folder, resume=True, progress=solved.append, **settings)
    assert len(solved) == 2
    assert_same_run(resumed.as_dict(), whole.as_dict())
    assert resumed.error_estimates == pytest.approx(whole.error_estimates, rel=1e-4, nan_ok=True)
    assert pv.load(folder).shortfall is None


@pytest.mark.parametrize("line", [PAPER, "solve fichera --clamped all --modes 1"])
def test_the_number_of_ranks_may_change(line, tmp_path):
    answer(line, "--steps", 0, "--out", tmp_path)
    done = run(line, "--steps", 1, "--out", tmp_path, "--resume", ranks=3, patch=NO_REPORT)
    assert done.status == 0, done.err
    assert pv.load(tmp_path).ranks == 3
    resumed = answer(line, "--steps", 2, "--out", tmp_path, "--resume")
    assert_same_run(resumed.data, answer(line, "--steps", 2).data)


def test_mixed_orders_go_on_alike_on_other_ranks(tmp_path):
    line = "solve lshape --clamped all --modes 1 --tol 1e-9"
    interrupt(pv.Plate(pv.domain("lshape"), clamped="all"), tmp_path, 1, modes=1, tol=1e-9)
    done = run(line, "--out", tmp_path, "--resume", ranks=3, patch=NO_REPORT)
    assert done.status == 0, done.err
    saved, whole = pv.load(tmp_path), answer(line).data
    assert len(set(saved.mesh.cells["order"])) > 1
    assert_same_run(saved.as_dict(), whole)
    assert_same_run(answer(line, "--out", tmp_path, "--resume").data, whole)


@pytest.mark.parallel
def test_a_given_order_raises_all_saved_cells_in_a_new_step(tmp_path):
    folder, settings = shared(tmp_path), {"modes": 1, "tol": 1e-6}
    mixed = pv.solve(plate(), out=folder, **settings)
    even = pv.solve(plate(), out=folder, resume=True, order=mixed.order, **settings)
    assert set(even.mesh.cells["order"]) <= {mixed.order}
    before, after = even.history[len(mixed.history) - 1 :][:2]
    assert before.cells == after.cells and mixed.dofs == before.dofs < after.dofs


@pytest.mark.parallel
def test_a_finished_run_goes_on_toward_a_tighter_tolerance(tmp_path):
    folder = shared(tmp_path)
    rough = pv.solve(plate(), modes=1, tol=1e-2, out=folder)
    on_root((folder / "checkpoint.h5").unlink)  # the result serves as well
    fine = pv.solve(plate(), modes=1, tol=1e-5, out=folder, resume=True)
    assert fine.order > rough.order
    assert [s.dofs for s in fine.history[: len(rough.history)]] == [s.dofs for s in rough.history]
    assert abs(fine.eigenvalues[0] / LSHAPE - 1) <= fine.error_estimates[0] <= 1e-5


@pytest.mark.parallel
def test_3d_goes_on_toward_a_tighter_tolerance(tmp_path):
    folder, cube = shared(tmp_path), plate("cube", supported="all")
    rough = pv.solve(cube, modes=1, tol=0.9, out=folder)
    tol = 0.9 * rough.error_estimates[0]
    fine = pv.solve(cube, modes=1, tol=tol, out=folder, resume=True)
    assert len(fine.history) > len(rough.history)
    assert abs(fine.eigenvalues[0] / 876.68182 - 1) <= fine.error_estimates[0] <= tol  # 9π⁴


def test_a_saved_mesh_gets_no_order_that_the_memory_refuses(tmp_path, monkeypatch):
    def bytes_needed(mesh, order, *_):
        return 1e15 * (order == 4 and mesh.cell_count > 8)

    cube = plate("cube", size=2, supported="all")
    pv.solve(cube, modes=1, steps=1, out=tmp_path)
    monkeypatch.setattr(budget, "bytes_needed", bytes_needed)
    assert pv.solve(cube, modes=1, tol=1e-3, steps=2, out=tmp_path, resume=True).order == 3


@pytest.mark.parallel
def test_a_checkpoint_of_version_4_resumes(tmp_path):
    folder, mesh = shared(tmp_path), pv.mesh_from_arrays(*box_grid(1, tetrahedra=True))
    on_root(lambda: shutil.copy(FIXTURES / "version4/checkpoint.h5", folder))
    result = pv.solve(pv.Plate(mesh, clamped="x=0"), modes=1, order=3, out=folder, resume=True)
    assert [step.cells for step in result.history[:2]] == [6, 34]
    beam = 1.875104068712**4
    assert abs(result.eigenvalues[0] / beam - 1) <= result.error_estimates[0] <= 0.01


@pytest.mark.parallel
@pytest.mark.parametrize("cells", ["square", "voronoi"])
def test_a_solid_of_a_higher_order_goes_on_as_it_would_have(cells, tmp_path):
    folder, cube = shared(tmp_path), pv.Plate(pv.domain("cube", cells=cells, size=2), clamped="x=0")
    options = {"modes": 1, "order": 3, "tol": 1e-6, "theta": 0.3}
    pv.solve(cube, steps=1, out=folder, **options)
    resumed = pv.solve(cube, steps=2, out=folder, resume=True, **options)
    assert_same_run(resumed.as_dict(), pv.solve(cube, steps=2, **options).as_dict())


@pytest.mark.parallel
def test_a_checkpoint_of_another_problem_is_refused(tmp_path):
    folder, settings = shared(tmp_path), {"modes": 1, "order": 3, "steps": 0}
    same = plate("square", clamped="left")
    pv.solve(same, out=folder, **settings)
    before = (folder / "checkpoint.h5").read_bytes()
    for other, changes, cause in [
        (plate("square", clamped="right"), {}, "supports differ"),
        (plate("square", clamped="bottom"), {}, "supports differ"),
        (plate("square", supported="left"), {}, "supports differ"),
        (plate("square", 5, clamped="left"), {}, "first mesh"),
        (plate("cube", clamped="left"), {"order": 2}, "first mesh"),
        (plate("square", clamped="left", poisson=0.3), {}, "poisson 0.0, not 0.3"),
        (plate("square", clamped="left", material=pv.STEEL, thickness=0.01), {}, "material"),
        (same, {"modes": 2}, "modes 1, not 2"),
        (same, {"order": 4}, "order 3, not 4"),
        (same, {"alpha_stiffness": 2}, "alpha_stiffness"),
    ]:
        with pytest.raises(pv.InputError, match=f"different problem: .*{cause}"):
            pv.solve(other, out=folder, resume=True, **settings | changes)
    assert (folder / "checkpoint.h5").read_bytes() == before


@pytest.mark.parallel
def test_a_checkpoint_holds_no_modes_yet_opens_whole(tmp_path):
    folder, points = shared(tmp_path), [(0.3, 0.2), (0.1, 0.8)]
    result = pv.solve(plate(), modes=2, tol=1e-3, out=folder)
    with h5py.File(folder / "checkpoint.h5") as file:
        assert "modes" not in file
    saved = pv.load(folder / "checkpoint.h5")
    assert saved.eigenvalues.tolist() == result.eigenvalues.tolist()
    assert saved.evaluate(points) == pytest.approx(result.evaluate(points), rel=1e-5)


@pytest.mark.parallel
@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_each_version_resumes(version, tmp_path):
    folder = shared(tmp_path)
    on_root(lambda: shutil.copy(FIXTURES / f"version{version}/checkpoint.h5", folder))
    saved = pv.load(folder / "checkpoint.h5")
    assert saved.shortfall == "the run had not ended"
    assert saved.evaluate([(0.33, 0.33)])[0, 0] == pytest.approx(3.289, rel=1e-2)
    solved = []
    result = pv.solve(plate(), modes=1, tol=1e-4, out=folder, resume=True, progress=solved.append)
    assert solved[0].cells == saved.mesh.cell_count
    assert abs(result.eigenvalues[0] / LSHAPE - 1) <= result.error_estimates[0] <= 1e-4


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["TERM", "INT"])
def test_a_signal_ends_the_run_and_says_how_to_resume(number, ranks, tmp_path):
    folder = tmp_path / "my run"
    with started(PAPER, "--steps", 30, "--overwrite", "--out", folder, ranks=ranks) as process:
        assert "run again with --resume" in await_step(process)
        os.killpg(process.pid, number)
        done = finished(process)
    assert done.status != 0
    assert "Traceback" not in done.err
    hint = shlex.join(["platevem", *PAPER.split(), "--steps", "30", "--out", str(folder)])
    if ranks == 1:  # mpirun may have stopped listening
        assert done.err.count(f"{hint} --resume\n") == 1, done.err
    assert len(pv.load(folder / "checkpoint.h5").history) < 30


def test_kills_at_random_moments_lose_nothing(tmp_path):
    line, chance = f"{PAPER} --steps 10", random.Random(7)
    whole = answer(line).data
    for attempt in range(KILLS):
        folder = tmp_path / str(attempt)
        with started(line, "--out", folder, "--resume") as process:
            await_step(process)
            time.sleep(chance.uniform(0, whole["seconds"]))
            process.kill()
            assert finished(process).status in (-signal.SIGKILL, 0)  # it may have ended first
        for file in folder.glob("*.h5"):
            saved = pv.load(file)
            assert saved.dofs == whole["history"][len(saved.history) - 1]["dofs"]
        assert_same_run(answer(line, "--out", folder, "--resume").data, whole)


def test_a_kill_while_writing_leaves_the_checkpoint_before(tmp_path):
    line = f"{PAPER} --steps 2"
    patch = """
        import os
        from platevem.results import hdf5
        write, calls = hdf5.write_at, []
        def write_half(path, pieces):
            calls.append(path)
            if len(calls) == 4:  # the rows of the second checkpoint
                write(path, list(pieces)[:3])
                os.kill(os.getpid(), 9)
            write(path, pieces)
        hdf5.write_at = write_half
    """
    assert run(line, "--out", tmp_path, patch=patch).status == -signal.SIGKILL
    assert len(pv.load(tmp_path / "checkpoint.h5").history) == 1
    assert_same_run(answer(line, "--out", tmp_path, "--resume").data, answer(line).data)
    assert not list(tmp_path.glob(".*"))
