"""The set-up behind scripts/platevem and scripts/python.

Most tests run a copy of the scripts against a stand-in for Python and pip, so that they are
quick, need no network and install nothing.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command_tools import HANG

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
OS_RELEASE = "".join(path.read_text() for path in Path("/etc").glob("os-release"))
RECIPE = "pyproject.toml", "setup.py", "src/platevem/element/kernel/dense.h"

# Acts as the Python that has PETSc, and then as the Python of the environment that it creates.
STAND_IN = """#!/bin/bash
case $1 in
*/borrow.py)
    echo create >>"$CALLS"
    mkdir "$2/bin" && cp "$0" "$2/bin/python" && ln -s "$0" "$2/petsc4py" ;;
-m)
    echo "pip ${*: -1}" >>"$CALLS"
    cat >/dev/null
    eval "$DURING_PIP"
    cp "$0" "${0%/*}/platevem" ;;
*)
    printf '%s|' "${0##*/}" "$PWD" "$@" "$(cat)"
    exit "${STATUS:-0}" ;;
esac
"""


class Checkout:
    """A copy of the scripts, in a directory with an awkward name."""

    def __init__(self, directory):
        self.directory = directory
        self.root = directory / "my checkout"
        shutil.copytree(ROOT / "scripts", self.root / "scripts")
        for name in RECIPE:
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_text("old\n")
        self.python = directory / "python"
        self.python.write_text(STAND_IN)
        self.python.chmod(0o755)
        self.log = directory / "calls"
        self.log.touch()

    def start(self, *arguments, script=None, **variables):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PLATEVEM_")}
        environment |= {"PLATEVEM_PYTHON": str(self.python), "CALLS": str(self.log), **variables}
        return subprocess.Popen(
            [script or self.root / "scripts/platevem", *arguments],
            cwd=self.directory,
            env=environment,
            text=True,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def run(self, *arguments, stdin="", **options):
        process = self.start(*arguments, **options)
        out, err = process.communicate(stdin, timeout=HANG)
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)

    def calls(self):
        """What set-up has done since the last look."""
        text = self.log.read_text().replace(f" {self.root}", "")
        self.log.write_text("")
        return text.splitlines()


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path.resolve())


@pytest.fixture
def ready(checkout):
    assert checkout.run().returncode == 0
    assert checkout.calls() == ["create", "pip"]
    return checkout


def test_first_use_leaves_arguments_streams_and_status_to_the_command(checkout):
    done = checkout.run("solve", "a b", "", stdin="input", STATUS="3")
    assert done.stdout == f"platevem|{checkout.directory}|solve|a b||input|"
    assert "installing platevem" in done.stderr
    assert done.returncode == 3


def test_later_use_is_silent_and_installs_nothing(ready):
    assert ready.run().stderr == ""
    assert ready.calls() == []


def test_runs_through_a_link(ready):
    link = ready.directory / "link"
    link.symlink_to("my checkout/scripts/python")
    assert ready.run(script=link).stdout.startswith("python|")
    assert ready.calls() == []


@pytest.mark.skipif(not shutil.which("flock"), reason="needs flock")
def test_ranks_that_start_at_once_set_up_once(checkout):
    ranks = [checkout.start(DURING_PIP="sleep 0.5") for _ in range(4)]
    assert all(rank.communicate(timeout=HANG)[0].startswith("platevem|") for rank in ranks)
    assert checkout.calls() == ["create", "pip"]


@pytest.mark.parametrize("name", RECIPE)
def test_a_changed_project_or_kernel_is_installed_again(ready, name):
    (ready.root / name).write_text("new\n")
    ready.run()
    assert ready.calls() == ["pip"]


def test_extras_are_installed_once_and_kept(ready):
    for extras in ["peers,test", "peers", "", "test"]:
        ready.run(PLATEVEM_EXTRAS=extras)
    assert ready.calls() == ["pip[peers,test]"]


@pytest.mark.skipif("ID=debian" not in OS_RELEASE, reason="only Debian's packages are installed")
def test_the_extra_for_step_brings_its_system_libraries(ready):
    tools = ready.directory / "tools"
    tools.mkdir()
    stand_ins = {"dpkg-query": "", "dpkg": "", "apt-get": 'echo "apt $*" >>"$CALLS"'}
    for name, line in (stand_ins | {"sudo": 'shift; exec "$@"'}).items():
        (tools / name).write_text(f"#!/bin/bash\n{line}\n")
        (tools / name).chmod(0o755)
    ready.run(PLATEVEM_EXTRAS="cad", PATH=f"{tools}:{os.environ['PATH']}")
    *_, installed, pip = ready.calls()
    assert "libgl1" in installed.split()
    assert pip == "pip[cad]"


def test_a_killed_set_up_starts_again(ready):
    killed = ready.run(PLATEVEM_EXTRAS="peers", DURING_PIP="kill -KILL $PPID; exit")
    assert killed.returncode != 0
    assert ready.run().returncode == 0
    assert ready.calls() == ["pip[peers]", "create", "pip"]


def test_a_failed_pip_spares_an_environment_that_works(ready):
    failed = ready.run(PLATEVEM_EXTRAS="peers", DURING_PIP="exit 1")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "pip failed" in failed.stderr
    assert ready.run().returncode == 0
    assert ready.calls() == ["pip[peers]"]


def test_a_moved_checkout_is_set_up_again(ready):
    ready.root = ready.root.rename(ready.directory / "moved")
    ready.run()
    assert ready.calls() == ["create", "pip"]


def test_a_missing_python_is_named(checkout):
    done = checkout.run(PLATEVEM_PYTHON="no-such-python")
    assert done.returncode == 1
    assert "PLATEVEM_PYTHON" in done.stderr


def test_an_environment_borrows_petsc_and_keeps_its_numpy(tmp_path):
    pytest.importorskip("slepc4py")
    borrow = [sys.executable, ROOT / "scripts/lib/borrow.py", tmp_path]
    subprocess.run(borrow, check=True, env=os.environ)
    code = "import mpi4py.MPI, slepc4py.SLEPc, numpy; print(numpy.__file__)"
    found = subprocess.check_output([tmp_path / "bin/python", "-c", code], env=os.environ)
    assert found.decode().strip() == np.__file__
    assert (tmp_path / "constraints.txt").read_text() == f"numpy=={np.__version__}\n"


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="needs shellcheck")
def test_shell_scripts_pass_shellcheck():
    scripts = [p for p in ROOT.glob("scripts/**/*") if p.is_file() and p.suffix in ("", ".sh")]
    subprocess.run(["shellcheck", "-x", ".ci/run", *scripts], cwd=ROOT, check=True)
