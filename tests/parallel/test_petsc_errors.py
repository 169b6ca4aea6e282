"""PETSc's errors on one rank, at its start, in the solve and at its end."""

import pytest
from command_tools import answer, run

import platevem as pv
from platevem.eigen.engines import engine_petsc, petsc_tools
from platevem.parallel import comm

PETSc = engine_petsc.PETSc
QUICK = "solve lshape --clamped all --modes 1 --order 2 --size 8 --steps 0"
MULTIGRID = "solve cube --clamped all --size 10 --modes 1 --steps 0 --solver multigrid"
# As if the folder had gone after the check.
UNCHECKED = """
    from platevem.parallel import failure, petsc_faults
    failure._PATIENCE = 0.1
    petsc_faults.unwritable_viewers = lambda _: {}
"""


@pytest.mark.slow
def test_bad_viewer_paths_are_refused_before_the_solve(tmp_path):
    views = "-eps_view", f":{tmp_path}/no where/x.txt", "-log_view", f"ascii:{tmp_path}"
    done = run(QUICK, "--", *views, ranks=2)
    assert "no where/x.txt: No such file" in done.message(2)
    assert f"-log_view: cannot write {tmp_path}: it is a folder" in done.message(2)
    assert "PETSC ERROR" not in done.err
    assert "unknowns" not in done.err


@pytest.mark.parallel
def test_the_check_of_viewers_changes_no_file(tmp_path):
    (tmp_path / "old").write_text("precious")
    good = {"x_view": f":{tmp_path}/old", "y_monitor": f":{tmp_path}/new", "z_view": "::ascii_info"}
    with petsc_tools.default_options(good):
        comm.start()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "precious"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "option", "status", "is_shared"),
    [
        (QUICK, "-eps_view", 1, True),  # one rank factorises this mesh, and can tell the other
        (QUICK, "-st_ksp_view", 2, True),
        (QUICK, "-mat_view", 1, False),
        (MULTIGRID, "-mg_coarse_ksp_view", 1, False),
    ],
)
def test_an_error_on_one_rank_ends_the_job(line, option, status, is_shared, tmp_path):
    done = run(line, "--", option, f":{tmp_path}/gone/x.txt", ranks=2, patch=UNCHECKED)
    assert "gone/x.txt" in done.message(status)
    assert ("(on rank 0 of 2)" not in done.message(status)) == is_shared


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
def test_an_error_as_petsc_ends_keeps_the_answer(ranks, tmp_path):
    done = run(QUICK, "--json", "--", "-log_view", f":{tmp_path}/a/b", ranks=ranks, patch=UNCHECKED)
    assert (done.status, done.err.count("platevem: error:")) == (1, 1), done.err
    assert f"Cannot open PetscViewer file: {tmp_path}/a/b" in done.err
    assert len(done.eigenvalues) == 1


@pytest.mark.slow
def test_an_error_as_petsc_ends_does_not_hang_a_script(tmp_path):
    script = """
        import platevem as pv
        matrices = pv.assemble(pv.Plate(pv.domain("square")))
        print("done\\n" * (rank == 0), end="")
        raise SystemExit
    """
    done = run("", ranks=2, patch=script, PETSC_OPTIONS=f"-citations {tmp_path}/gone/x")
    assert (done.status, done.out, done.err.count("platevem: error:")) == (1, "done\n", 1)


@pytest.mark.slow
@pytest.mark.parametrize("option", ["-options_file", "-history"])
def test_an_error_as_petsc_starts_is_bad_input(option, tmp_path):
    done = run(QUICK, "--", option, tmp_path / "gone/x")
    assert "gone/x" in done.message(2)
    assert "PETSC ERROR" not in done.err


@pytest.mark.parallel
def test_an_error_of_all_ranks_on_a_later_mesh_leaves_the_last(monkeypatch):
    solve = engine_petsc.ShiftInvert.solve

    def failing(self, loads):
        if self.size > 200:
            raise PETSc.Error(71)
        return solve(self, loads)

    monkeypatch.setattr(engine_petsc.ShiftInvert, "solve", failing)
    found = answer("solve lshape --clamped all --modes 1 --order 2 --tol 1e-3")
    assert found.status == 3
    assert "PETSc failed" in found.data["shortfall"]


@pytest.mark.parallel
def test_only_the_ranks_of_the_call_need_to_share_an_error():
    if comm.communicator().rank == 0:
        alone = engine_petsc.petsc_errors("solving", engine_petsc.MPI.COMM_SELF)
        with pytest.raises(pv.SolverError, match="solving"), alone:
            raise PETSc.Error(71)
