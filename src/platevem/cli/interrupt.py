"""Ends at once on a signal, and still says how to resume.

Python cannot run a handler during a long call into PETSc. So signals keep their default action,
which kills the process and does the checkpoints no harm. A small shell process waits on a pipe,
and prints the advice if the pipe closes before it was told that all went well.
"""

import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_COMPANION = 'trap "" INT TERM HUP; read -r _ || printf "%s\\n" "$1" >&2'


def end_on_signals() -> None:
    """SIGPIPE too: a closed pipe then ends the command quietly, whether Python or C was writing."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGPIPE):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def last_words(message: str) -> Iterator[None]:
    """Print a message if the process dies inside the block. Enter before MPI forbids forking."""
    companion = subprocess.Popen(
        ["/bin/sh", "-c", _COMPANION, "platevem", message],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # beyond the reach of a signal to the process group
    )
    try:
        yield
    finally:
        handler = signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # in case it was killed
        with suppress(OSError):
            companion.communicate(b"\n")
        signal.signal(signal.SIGPIPE, handler)
