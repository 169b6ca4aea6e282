"""The output folder, and files in it that appear whole or not at all."""

import fcntl
import os
import socket
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from platevem.errors import InputError, OutputError
from platevem.parallel.comm import Comm
from platevem.parallel.failure import closing_together
from platevem.results.lock import FolderLock

RESULT, CHECKPOINT = "result.h5", "checkpoint.h5"
_PATIENCE = 5.0  # seconds in which a network's file system may show a new file


@contextmanager
def holding(comm: Comm, folder: Path, may_replace: bool) -> Iterator[FolderLock]:
    """Make the folder and keep other runs out of it. Collective.

    It is refused if it is in use, takes no files, holds something that would be lost, or is not
    the same folder on all nodes.
    """
    lock = FolderLock(folder)
    try:
        with closing_together(ExitStack()) as stack:
            stack.callback(comm.on_root, lock.release)  # no rank goes on before it is free
            comm.on_root(lambda: _prepare(folder, lock, may_replace))
            _require_shared(comm, folder)
            yield lock
    finally:
        lock.release()


def _prepare(folder: Path, lock: FolderLock, may_replace: bool) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"platevem")
        lock.acquire()
        earlier = [name for name in (RESULT, CHECKPOINT) if (folder / name).exists()]
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to the folder {folder}: {cause}") from error
    if earlier and not may_replace:
        raise InputError(
            f"{folder / earlier[0]} exists. Choose another folder, or pass --resume to go on "
            "from it or --overwrite to replace it (resume=True or overwrite=True in Python)"
        )


def _require_shared(comm: Comm, folder: Path) -> None:
    """Every rank writes its own part of a file, so each must be able to open one of rank 0's."""
    if comm.size == 1:
        return
    probe = folder / comm.broadcast(f".{uuid.uuid4().hex}.probe")
    with comm.shared_errors(), writing(probe):
        if comm.rank == 0:
            probe.touch()
    try:
        with comm.shared_errors():
            if cause := _why_closed(probe):
                raise InputError(
                    f"cannot write to the folder {folder} from {this_rank(comm)}: {cause}. "
                    "Choose a folder on a file system that all nodes share"
                )
    finally:
        if comm.rank == 0:
            probe.unlink(missing_ok=True)


def _why_closed(path: Path) -> str | None:
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            path.open("rb+").close()
        except (FileNotFoundError, NotADirectoryError):
            if time.monotonic() > deadline:
                return "that node does not see the files of the first"
            time.sleep(_PATIENCE / 20)
        except OSError as error:
            return error.strerror
        else:
            return None


def this_rank(comm: Comm) -> str:
    return f"rank {comm.rank} on {socket.gethostname()}"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into one that names the file."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise OutputError(f"cannot write {path}: {cause}. Earlier files are unharmed") from error


@contextmanager
def replacing(comm: Comm, path: Path) -> Iterator[Path]:
    """A scratch file that takes the path's place once all ranks have written it. Collective."""
    scratch = path.with_name(f".{path.name}.partial")

    def commit() -> None:
        with writing(path):
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(path)
        with suppress(OSError):  # not every file system can flush a folder
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    try:
        yield scratch
        comm.any(False)  # wait for every writer
        comm.on_root(commit)
    finally:
        if comm.rank == 0:
            with suppress(OSError):
                scratch.unlink()


def write_whole(comm: Comm, path: Path, contents: bytes) -> None:
    """Write what rank 0 gives, atomically. Collective."""
    with replacing(comm, path) as scratch, comm.shared_errors(), writing(path):
        if comm.rank == 0:
            scratch.write_bytes(contents)


def write_at(path: Path, pieces: Iterable[tuple[int, bytes | memoryview]]) -> None:
    """Put bytes at offsets of a file into which other ranks write at the same time."""
    with path.open("rb+") as file:
        for offset, data in pieces:
            if size := len(data):
                # On NFS only a lock keeps ranks from overwriting each other's part of a page.
                with suppress(OSError):
                    fcntl.lockf(file, fcntl.LOCK_EX, size, offset)
                file.seek(offset)
                file.write(data)
                file.flush()
                with suppress(OSError):
                    fcntl.lockf(file, fcntl.LOCK_UN, size, offset)
        os.fsync(file.fileno())
