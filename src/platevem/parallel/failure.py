"""Ends every rank, with one message, when some or all of them fail."""

import os
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Any, NoReturn, Protocol, TypeVar

from platevem.errors import PlatevemError
from platevem.parallel.launch import launched_as

_PATIENCE = 2.0  # seconds that a failed rank waits to learn whether all have failed

_channel: Any = None  # a communicator on which no regular traffic can be pending


class _Closable(Protocol):
    def close(self) -> None: ...


C = TypeVar("C", bound=_Closable)


@contextmanager
def closing_together(resource: C) -> Iterator[C]:
    """`contextlib.closing`, where closing is collective.

    An unexpected error may be this rank's alone, and closing would then wait for ever for the
    others, before `fail` could end them. So the resource is left open.
    """
    try:
        yield resource
    except PlatevemError:
        resource.close()
        raise
    resource.close()


def watch(world: Any) -> None:
    """Make an uncaught exception on any rank end the job. Collective."""
    global _channel
    _channel = world.Dup()
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = _on_uncaught


def fail(message: str, status: int) -> NoReturn:
    """Print the message once for the job, and exit. Any set of ranks may call this."""
    if _channel is None:
        if launched_as()[0] == 0:
            print(message, file=sys.stderr)
        else:
            time.sleep(_PATIENCE)  # the launcher ends all processes when the first one fails
        sys.exit(status)
    rank, size = _channel.rank, _channel.size
    all_failed = _channel.Ibarrier()
    if _completes(all_failed, _PATIENCE):
        if rank == 0:
            print(message, file=sys.stderr, flush=True)
        _channel.Barrier()
        sys.exit(status)
    # Only some ranks failed, and the others may be waiting in a collective call, so abort. Each
    # failed rank notifies all higher ones; the one that gets no notice prints the message.
    notices = [_channel.isend(None, dest=higher) for higher in range(rank + 1, size)]
    if _completes(_channel.irecv(), _PATIENCE / 2):
        time.sleep(2 * _PATIENCE)
    else:
        print(f"{message} (on rank {rank} of {size})", file=sys.stderr, flush=True)
    del notices
    _channel.Abort(status)
    os._exit(status)


def _completes(request: Any, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not request.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


def _on_uncaught(kind: type, error: BaseException, trace: TracebackType | None) -> None:
    fail("".join(traceback.format_exception(kind, error, trace)).rstrip(), 1)
