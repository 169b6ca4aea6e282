"""One writer at a time in an output folder.

The lock is the system's, so it ends with its process. It is held on a hidden file, because on NFS
a lock on the folder itself would not be seen from other nodes. The file alone means nothing: one
that a killed run left is taken over, and removed, by the next.
"""

import errno
import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from platevem.errors import InputError

_NAME = ".lock"
_TAKEN = (errno.EWOULDBLOCK, errno.EACCES)

_descriptors: set[int] = set()
_lent: ContextVar[Path | None] = ContextVar("lent", default=None)


class FolderLock:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder.absolute() / _NAME
        self._descriptor: int | None = None

    def acquire(self) -> None:
        """Refuse a folder that is held, also by this process, unless its holder has lent it."""
        if _lent.get() == self._path:
            return
        while self._descriptor is None:
            descriptor = _open(self._path)
            if not _lock(descriptor):
                holder = os.read(descriptor, 200).decode(errors="replace")
                os.close(descriptor)
                raise InputError(
                    f"the folder {self._folder} is in use by another run"
                    f"{f' ({holder})' if holder else ''}. Wait for it to end, or choose another"
                )
            if _is_file_at(descriptor, self._path):
                self._descriptor = descriptor
            else:  # its last holder removed it between the two calls
                os.close(descriptor)
        _descriptors.add(self._descriptor)
        with suppress(OSError):
            os.ftruncate(self._descriptor, 0)
            os.write(self._descriptor, f"process {os.getpid()} on {socket.gethostname()}".encode())

    def release(self) -> None:
        if self._descriptor in _descriptors:
            _descriptors.remove(self._descriptor)
            with suppress(OSError):
                self._path.unlink()
            with suppress(OSError):
                os.close(self._descriptor)
        self._descriptor = None

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Let the code in the block take the same folder."""
        token = _lent.set(self._path)
        try:
            yield
        finally:
            _lent.reset(token)


def _open(path: Path) -> int:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not path.exists():
            raise
        return os.open(path, os.O_RDONLY)  # another user's


def _lock(descriptor: int) -> bool:
    """False if someone else has it. A file system without locks must not stop the run."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _TAKEN
    return True


def _is_file_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def _leave_to_parent() -> None:
    """A forked child shares the locks, and would keep them after its parent was killed."""
    while _descriptors:
        os.close(_descriptors.pop())


os.register_at_fork(after_in_child=_leave_to_parent)
