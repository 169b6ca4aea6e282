"""The communicator: MPI where PETSc is installed, and one plain process where it is not.

Every method is collective.
"""

import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.errors import InputError, PlatevemError
from platevem.parallel import libraries, petsc_faults
from platevem.parallel.launch import launched_as

if TYPE_CHECKING:
    from platevem.parallel.mail import Mail

T = TypeVar("T")


class Comm:
    """The few collective operations that platevem needs. On one rank they call no MPI."""

    def __init__(self, mpi: Any = None, why_no_petsc: str | None = None) -> None:
        self.mpi = mpi
        self.why_no_petsc = why_no_petsc  # where one is installed but cannot be used
        self.rank: int = 0 if mpi is None else mpi.rank
        self.size: int = 1 if mpi is None else mpi.size

    def sum(self, values: Any) -> Any:
        return self._reduce(values, "SUM")

    def max(self, values: Any) -> Any:
        return self._reduce(values, "MAX")

    def min(self, values: Any) -> Any:
        return self._reduce(values, "MIN")

    def any(self, flags: Any) -> bool:
        return bool(self.max(int(np.any(flags))))

    def sum_below(self, count: int) -> int:
        """The total of the lower ranks."""
        return 0 if self.size == 1 else self.mpi.exscan(int(count)) or 0

    def stacked(self, values: Any) -> Array:
        """(ranks, ...): every rank's numbers, which have one shape and type."""
        values = np.array(values, order="C")
        stack = np.repeat(values[None], self.size, axis=0)
        if self.size > 1:
            self.mpi.Allgather(values.reshape(-1), stack.reshape(-1))
        return stack

    def allgather(self, item: T) -> list[T]:
        return [item] if self.size == 1 else self.mpi.allgather(item)

    def gather(self, item: T) -> list[T]:
        """Every rank's item on rank 0, and nothing elsewhere."""
        return [item] if self.size == 1 else self.mpi.gather(item) or []

    def broadcast(self, item: Any) -> Any:
        return item if self.size == 1 else self.mpi.bcast(item)

    def ranks_on_node(self) -> int:
        """How many ranks share this one's memory."""
        return int(self.sum_on_node(1))

    def sum_on_node(self, values: Any) -> Any:
        if self.size == 1:
            return values
        from mpi4py import MPI

        node = self.mpi.Split_type(MPI.COMM_TYPE_SHARED)
        total = Comm(node).sum(values)
        node.Free()
        return total

    def exchange(self, rows: Array, counts: Array, incoming: Array | None = None) -> Array:
        """Send the first counts[0] rows to rank 0, and so on. Rows arrive in order of rank."""
        if self.size == 1:
            return rows
        incoming = self.incoming(counts) if incoming is None else incoming
        return self._mail.exchange(rows, counts, incoming)

    def incoming(self, counts: Array) -> Array:
        """How many rows each rank has for this one, given how many this one has for each."""
        return np.array(counts, dtype=np.int64) if self.size == 1 else self._mail.incoming(counts)

    def deliver(self, items: Mapping[int, T]) -> list[T]:
        """Send any object to each of some ranks. Objects arrive in order of rank."""
        parcels = {rank: pickle.dumps(items[rank]) for rank in sorted(items)}
        counts = np.zeros(self.size, dtype=np.int64)
        counts[list(parcels)] = [len(parcel) for parcel in parcels.values()]
        incoming = self.incoming(counts)
        arrived = self.exchange(np.frombuffer(b"".join(parcels.values()), "B"), counts, incoming)
        ends = offsets_of(incoming[incoming > 0])
        return [pickle.loads(arrived[start:end]) for start, end in pairwise(ends)]

    @property
    def _mail(self) -> "Mail":
        from platevem.parallel.mail import mail_of

        return mail_of(self.mpi)

    @contextmanager
    def shared_errors(self) -> Iterator[None]:
        """Raise on all ranks a PlatevemError from any. The block must not communicate."""
        error = None
        try:
            yield
        except PlatevemError as caught:
            if self.size == 1:
                raise
            error = caught
        if self.any(error is not None):
            raise next(e for e in self.allgather(error) if e is not None)

    def on_root(self, action: Callable[[], T]) -> T | None:
        """Run an action on rank 0 alone, and share its errors."""
        with self.shared_errors():
            return action() if self.rank == 0 else None

    def _reduce(self, values: Any, operation: str) -> Any:
        if self.size == 1:
            return values
        from mpi4py import MPI

        reduced = np.array(values, order="C")
        self.mpi.Allreduce(MPI.IN_PLACE, reduced.reshape(-1), getattr(MPI, operation))
        return reduced[()]


class Route:
    """Takes each row to a rank of its own, and answers back to where the rows came from."""

    def __init__(self, comm: Comm, ranks: Array) -> None:
        self._comm = comm
        self._order = np.argsort(ranks, kind="stable")
        self._counts = np.bincount(ranks, minlength=comm.size)
        self.incoming = comm.incoming(self._counts)

    def send(self, rows: Array) -> Array:
        return self._comm.exchange(rows[self._order], self._counts, self.incoming)

    def reply(self, answers: Array) -> Array:
        returned = self._comm.exchange(answers, self.incoming, self._counts)
        in_order = np.empty_like(returned)
        in_order[self._order] = returned
        return in_order

    def senders(self) -> Array:
        """The rank that each arriving row came from."""
        return np.repeat(np.arange(self._comm.size), self.incoming)


_world: Comm | None = None


def communicator(mpi: Any = None) -> Comm:
    """Wrap an mpi4py communicator; by default, that of all processes."""
    if isinstance(mpi, Comm):
        return mpi
    if (world := _world) is None:
        world = start()
        if world.why_no_petsc:
            warnings.warn(f"SciPy stands in for PETSc: {world.why_no_petsc}", stacklevel=2)
    if mpi is not None and world.mpi is None:
        raise _needs_petsc(world.why_no_petsc)
    return world if mpi is None else Comm(mpi)


def start(petsc_options: Sequence[str] = ()) -> Comm:
    """Start MPI and PETSc where they can be used, and return all processes. Collective."""
    global _world
    if _world is None:
        _world = _start_libraries(petsc_options)
    elif petsc_options and _world.mpi is not None:
        libraries.add_options(petsc_options)
    if _world.mpi is not None:
        _check_viewers(_world)
    return _world


def _start_libraries(petsc_options: Sequence[str]) -> Comm:
    # OpenBLAS maps its workspace on first use, and tries for ever if ulimit leaves no room by then.
    np.linalg.inv(np.eye(2))
    reason = None
    if libraries.are_wanted():
        try:
            world = libraries.start_mpi()
            libraries.start_petsc(petsc_options)
            return Comm(world)
        except libraries.Unusable as error:
            reason = str(error)
    if launched_as()[1] > 1 or libraries.started_ranks() > 1:
        raise _needs_petsc(reason)
    return Comm(why_no_petsc=reason)


def _needs_petsc(reason: str | None) -> InputError:
    remedy = (
        f"but {reason}. Repair that"
        if reason
        else "and this Python lacks them. Install them (scripts/platevem does so on Debian; see "
        "docs/start/install.md)"
    )
    return InputError(
        f"running under MPI needs mpi4py, petsc4py and slepc4py, {remedy}, or run a single process"
    )


def _check_viewers(world: Comm) -> None:
    """Refuse now what PETSc would fail on later, and on rank 0 alone."""
    from petsc4py import PETSc

    database = PETSc.Options()
    causes = world.broadcast(world.on_root(lambda: petsc_faults.unwritable_viewers(database)))
    for name in causes:
        del database[name]  # or PETSc would still try it at exit
    if causes:
        raise InputError("; ".join(f"-{name}: {cause}" for name, cause in causes.items()))
