"""Jobs on the two nodes of `scripts/test-cluster`. Only the first sees this process's /dev/shm."""

import json
import os
import re
import shlex
import shutil
import subprocess
import time
from pathlib import Path

import h5py
import pytest
from command_tools import HANG, LSHAPE, Done

pytestmark = pytest.mark.skipif(
    "PLATEVEM_TWO_NODES" not in os.environ, reason="scripts/test-cluster runs it"
)

ROOT = Path(__file__).parents[2]
PLATEVEM = shlex.quote(str(ROOT / "scripts/platevem"))
BOTH = f"srun --nodes=2 --ntasks=2 --mpi=pmix {PLATEVEM}"
SBATCH = "sbatch --parsable --ntasks-per-node=2 --output=job.out --error=job.err"
MPICH = os.environ.get("PLATEVEM_MPICH", "")
MULTIGRID = "cube --supported all --size 16 --modes 1 --order 2 --refine none"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """The home and working folder, with the checkout and the job script of the docs."""
    page = (ROOT / "docs/tasks/cluster-job.md").read_text(encoding="utf-8")
    (tmp_path / "job.sh").write_text(re.search(r"```bash\n(#!.*?)```", page, re.DOTALL)[1])
    (tmp_path / "platevem").symlink_to(ROOT)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)


def shell(line):
    how = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "timeout": HANG}
    done = subprocess.run(line, shell=True, **how)
    return Done(done.returncode, done.stdout, done.stderr)


def job(arguments, options=""):
    status = shell(f"{SBATCH} --wait {options} job.sh {arguments} --json").status
    return Done(status, Path("job.out").read_text(), Path("job.err").read_text())


def wait_until(has_happened):
    deadline = time.monotonic() + HANG
    while not has_happened():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def assert_as_alone(done, arguments, ranks):
    assert done.status == 0, done.err
    alone = shell(f"{PLATEVEM} solve {arguments} --json")
    assert (done.data["ranks"], done.data["dofs"]) == (ranks, alone.data["dofs"])
    assert done.eigenvalues == pytest.approx(alone.eigenvalues, rel=1e-9)


@pytest.mark.parametrize("arguments", ["platevem/examples/bracket.toml", MULTIGRID])
def test_the_job_script_of_the_docs(arguments):
    assert_as_alone(job(f"{arguments} --out run"), arguments, ranks=4)
    assert {"result.h5", "report.html", "modes.vtu"} <= set(os.listdir("run"))


@pytest.mark.skipif(not os.path.exists(MPICH), reason="needs the stack with MPICH")
def test_the_job_script_with_mpich(monkeypatch):
    monkeypatch.setenv("PLATEVEM_PYTHON", MPICH)
    Path("job.sh").write_text(Path("job.sh").read_text().replace("--mpi=pmix", "--mpi=pmi2"))
    assert_as_alone(job(MULTIGRID, "--ntasks-per-node=1"), MULTIGRID, ranks=2)
    assert "--mpi=pmi2" in shell(f"srun --nodes=2 {PLATEVEM} --version").err


def test_a_run_resumes_after_its_time_limit():
    problem = "lshape --clamped all --modes 1 --order 2 --theta 0.02"
    number = shell(f"{SBATCH} job.sh {problem} --steps 100000 --out run").out.strip()
    errors = Path("job.err")
    wait_until(lambda: errors.exists() and re.search(r"solve +3 |error:", errors.read_text()))
    assert shell(f"scontrol update job={number} EndTime=now+1").status == 0
    wait_until(lambda: not shell(f"squeue --noheader --job {number}").out)
    assert "JobState=TIMEOUT" in shell(f"scontrol show job {number}").out, errors.read_text()

    with h5py.File("run/checkpoint.h5") as checkpoint:
        before = checkpoint["history/eigenvalues"][:, 0].tolist()
    done = job(f"{problem} --steps {len(before) + 1} --out run --resume", "--ntasks-per-node=1")
    assert done.status == 0, done.err
    after = [step["eigenvalues"][0] for step in done.data["history"]]
    assert after[:-2] == pytest.approx(before, rel=1e-9)
    assert len(re.findall(r"^solve ", done.err, re.MULTILINE)) == 3  # the saved mesh, and two more


def test_the_scaling_benchmark():
    def untracked():
        return shell(f"git -C {shlex.quote(str(ROOT))} status --porcelain").out

    before = untracked()
    done = shell("sbatch --wait --parsable --nodes=2 platevem/benchmarks/scaling.slurm --share 3e3")
    out = Path("platevem-scaling", done.out.strip())
    assert done.status == 0, (out / "job.log").read_text()
    records = list(map(json.loads, (out / "records.jsonl").read_text().splitlines()))
    ranks = records[0]["ranks"]
    assert [record["nodes"] for record in records] == 2 * [
        {"n1": ranks},
        {"n1": ranks, "n2": ranks},
    ]
    assert records[0]["dofs"] < records[1]["dofs"] == records[2]["dofs"] == records[3]["dofs"]
    assert (out / "table.md").read_text().count("%") == 4 * 5
    assert (out / "efficiency.png").stat().st_size
    assert untracked() == before


def test_srun_without_its_option_says_what_to_add():
    done = shell(f"srun --nodes=2 {PLATEVEM} solve square")
    assert done.status != 0
    assert "add --mpi=pmix" in done.err


@pytest.mark.parametrize("start", ["srun --mpi=pmix", "srun --mpi=pmix --pty", "salloc --nodes=2"])
def test_a_shell_of_one_task_runs_any_number_of_commands(start):
    Path("twice.sh").write_text(f"{PLATEVEM} solve lshape --clamped all --json >>answers\n" * 2)
    done = shell(f"script --quiet --return --command '{start} bash -e twice.sh' /dev/null")
    assert done.status == 0, done.out
    for answer in (lines := Path("answers").read_text().splitlines()):
        assert json.loads(answer)["modes"][0]["eigenvalue"] == pytest.approx(LSHAPE, rel=1e-4)
    assert len(lines) == 2


def test_a_folder_that_one_node_sees_is_refused_before_the_solve():
    done = shell(f"{BOTH} solve lshape --clamped all --out /dev/shm/run")
    assert "/dev/shm/run from rank 1 on n2" in done.message(2)
    assert "unknowns" not in done.err
    assert os.listdir("/dev/shm/run") == []


def test_only_the_first_node_need_see_the_input():
    case = shutil.copy(ROOT / "examples/bracket.toml", "/dev/shm")
    assert_as_alone(shell(f"{BOTH} solve {case} --modes 1 --json"), f"{case} --modes 1", ranks=2)
    assert shell(f"{BOTH} solve /dev/shm/none.toml").message(2).endswith("there is no such file")


def test_a_result_that_one_node_sees_is_refused_by_name():
    result = shutil.copy(next((ROOT / "tests/fixtures").glob("**/result*.h5")), "/dev/shm")
    assert "for rank 1 on n2" in shell(f"{BOTH} report {result} --out report").message(2)


@pytest.mark.parametrize("how", ["--mem=200", "--mem-per-cpu=200", "srun"])
def test_a_run_stays_within_the_memory_of_its_job(how):
    problem = "square --clamped all --modes 1 --order 2 --size 64 --refine uniform --steps 3"
    if how == "srun":
        done = shell(f"{BOTH.replace('srun', 'srun --mem=200')} solve {problem} --json")
    else:
        done = job(problem, f"{how} --ntasks-per-node=1")
    assert done.status == 3, done.err
    assert "of what Slurm has allotted" in done.data["shortfall"]
