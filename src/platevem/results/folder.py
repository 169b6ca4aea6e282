"""The output folder, and files in it that appear whole or not at all."""

import fcntl
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from platevem.errors import InputError, OutputError
from platevem.parallel.comm import Comm
from platevem.parallel.failure import closing_together
from platevem.results.lock import FolderLock

RESULT, CHECKPOINT = "result.h5", "checkpoint.h5"


@contextmanager
def holding(comm: Comm, folder: Path, may_replace: bool) -> Iterator[FolderLock]:
    """Make the folder and keep other runs out of it. Collective.

    It is refused if it is in use, takes no files, or holds something that would be lost.
    """
    lock = FolderLock(folder)
    try:
        with closing_together(ExitStack()) as stack:
            stack.callback(comm.on_root, lock.release)  # no rank goes on before it is free
            comm.on_root(lambda: _prepare(folder, lock, may_replace))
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
