"""What went wrong in PETSc, in one line, and the faults that can be found beforehand."""

import errno
import os
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

_VIEWER_WORDS = ("view", "monitor", "converged_re")  # in the names of options that take a viewer
_FILE_VIEWERS = ("", "ascii", "binary", "hdf5", "matlab", "vtk")


def cause_of(error: Exception) -> str:
    """The cause in a PETSc error, without its stack of C functions."""
    lines = [line.split("] ", 1)[-1] for line in str(error).splitlines()]
    return " ".join(line for line in lines[1:] if "() at " not in line) or lines[0]


def cause_in_banner(banner: str) -> str:
    """The same in what PETSc's own error handler prints."""
    message = banner.partition("Error Message")[2].partition("See http")[0]
    lines = (line.partition("PETSC ERROR: ")[2] for line in message.splitlines())
    return " ".join(filter(None, lines))


def unwritable_viewers(database: Any) -> dict[str, str]:
    """The cause for each option like `-log_view :file` whose file this process cannot write."""
    causes = {}
    for name, value in database.getAll().items():
        if ":" in (value or "") and any(word in name for word in _VIEWER_WORDS):
            viewer = database.getString(name)  # `getAll` cuts values at spaces
            del database[name]
            database[name] = viewer  # unread again, for `-options_left`
            if cause := _fault(viewer):
                causes[name] = cause
    return causes


def _fault(viewer: str) -> str | None:
    """A viewer reads `[type]:[file][:format[:mode]]`."""
    kind, name, *_ = f"{viewer}:".split(":")
    if kind not in _FILE_VIEWERS or name in ("", "stdout", "stderr") or "${" in name:
        return None
    return why_unwritable(name)


def why_unwritable(name: str) -> str | None:
    """The file is left as it is."""
    path = Path(name)
    try:
        if path.is_dir():
            raise OSError(errno.EISDIR, "it is a folder")
        if not path.exists():
            TemporaryFile(dir=path.parent).close()
        elif not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    except OSError as error:
        return f"cannot write {name}: {error.strerror}"
    return None
