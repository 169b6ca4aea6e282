"""The first release, taken from git, against which later speed is measured."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

COMMIT = "e04069d"


def release() -> Path:
    """A folder with its source, which lasts as long as this process."""
    return Path(_unpacked().name)


@cache
def _unpacked() -> tempfile.TemporaryDirectory[str]:
    command = ["git", "archive", COMMIT, "src"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        raise RuntimeError(f"this needs a git clone that has {COMMIT}: {archive.stderr.decode()}")
    folder = tempfile.TemporaryDirectory(prefix="platevem-release-")
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive.stdout, check=True)
    return folder
