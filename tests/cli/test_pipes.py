"""A reader that leaves early, as `head` does."""

import signal

import pytest
from command_tools import HANG, started

pytestmark = pytest.mark.slow

QUICK = "solve square --clamped all --modes 1 --steps 0"


@pytest.mark.parametrize(
    ("options", "closed"), [("", "stdout"), ("-- -eps_monitor", "stdout"), ("", "stderr")]
)
def test_a_closed_pipe_ends_the_command_quietly(options, closed):
    with started(f"{QUICK} {options}") as process:
        getattr(process, closed).close()
        said = (process.stderr if closed == "stdout" else process.stdout).read()
        assert process.wait(HANG) == -signal.SIGPIPE
    assert not any(word in said for word in ("PETSC ERROR", "MPI_ABORT", "Traceback", "error:"))
