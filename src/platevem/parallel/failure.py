"""Ends every rank, with one message, when some or all of them fail."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import TracebackType
from typing import Any, NoReturn, Protocol, TypeVar

from platevem.errors import FAILED, PlatevemError
from platevem.parallel.launch import launched_as

_PATIENCE = 2.0  # seconds that a failed rank waits to learn whether all have failed

_channel: Any = None  # a communicator on which no regular traffic can be pending
_agreement: Any = None  # another, so that `agree` and `abort` keep their messages apart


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
    global _channel, _agreement
    _channel, _agreement = world.Dup(), world.Dup()
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = _on_uncaught


def agree(comm: Any, what: str, cause: str, status: int = FAILED) -> str:
    """The message of an error in a library's collective call, once all ranks are known to share it.

    If some do not, they are still waiting inside that call, and no exception can reach them. The
    job then ends here. `comm` is the call's mpi4py communicator, or None for all processes.
    """
    message = f"{what}: {cause}"
    if _agreement is None:
        return message
    group, everyone = (comm or _agreement).Get_group(), _agreement.Get_group()
    first, *others = type(group).Translate_ranks(group, range(group.size), everyone)
    group.Free()
    everyone.Free()
    if _agreement.rank != first:
        _agreement.send(what, dest=first)
        if _within(2 * _PATIENCE, partial(_agreement.Iprobe, first)):
            return str(_agreement.recv(source=first))
    elif _within(2 * _PATIENCE, lambda: all(map(_agreement.Iprobe, others))) and all(
        _agreement.recv(source=other) == what for other in others
    ):
        for other in others:
            _agreement.send(message, dest=other)
        return message
    abort(f"platevem: error: {message}", status)


def fail(message: str, status: int) -> NoReturn:
    """Print the message once for the job, and exit. Any set of ranks may call this."""
    if _channel is None:
        if launched_as()[0] == 0:
            print(message, file=sys.stderr)
        else:
            time.sleep(_PATIENCE)  # the launcher ends all processes when the first one fails
        sys.exit(status)
    if _within(_PATIENCE, _channel.Ibarrier().Test):
        if _channel.rank == 0:
            print(message, file=sys.stderr, flush=True)
        _channel.Barrier()
        sys.exit(status)
    abort(message, status)


def abort(message: str, status: int) -> NoReturn:
    """As `fail`, without the libraries' collective clean-up, for which others may never come."""
    if _channel is None:
        print(message, file=sys.stderr, flush=True)
        os._exit(status)
    # Each failed rank notifies all higher ones; the one that gets no notice prints the message.
    rank, size = _channel.rank, _channel.size
    notices = [_channel.isend(None, dest=higher) for higher in range(rank + 1, size)]
    if _within(_PATIENCE / 2, _channel.irecv().Test):
        time.sleep(2 * _PATIENCE)
    else:
        print(f"{message} (on rank {rank} of {size})", file=sys.stderr, flush=True)
    del notices
    _channel.Abort(status)
    os._exit(status)


def _within(seconds: float, has_happened: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + seconds
    while not has_happened():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


def _on_uncaught(kind: type, error: BaseException, trace: TracebackType | None) -> None:
    fail("".join(traceback.format_exception(kind, error, trace)).rstrip(), FAILED)
