"""Limits on a request, checked before anything is allocated for it."""

import mmap
import os
import resource
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import inf
from numbers import Integral, Real
from pathlib import Path
from typing import cast

from platevem import heap, slurm
from platevem.errors import InputError

MIN_ORDER, MAX_ORDER, MAX_ORDER_3D = 2, 12, 8
MAX_MODES = 5000
MAX_PROBES = 2000
MAX_FREQUENCIES = 100_000  # of a harmonic analysis
DEFAULT_FACTORS = 3  # of buckling
DEFAULT_SHAPES = 100  # modes in the ParaView file, unless others are asked for
DEFAULT_AIM_3D = 1e-2  # the estimated error at which a run without limits stops
MAX_CELLS = 2_000_000_000
MAX_FILE_ITEMS = 200_000_000  # nodes or cells in a file, which one rank reads
MAX_CELL_VERTICES = 500
MAX_POINTS = 100_000  # of a plate: its `Point`s, and all the places that they give by coordinates
MAX_POINT_NODES = 500_000  # the mesh's own nodes need no new cells, so more of them may carry one
MAX_LINES = MAX_REGIONS = 20_000
MAX_LOOSE_FEET = 1000  # of one body, whose mass couples them all
MAX_BODIES = 5000  # with the columns
MAX_PART_EDGES = 100_000  # straight or curved, in all lines and regions
MAX_PART_LENGTH = 2000  # of those edges, in extents of the plate
MAX_CROSSINGS = 50_000  # of those edges, and of lines at the mesh's own nodes
MAX_CASE_POINTS = 300_000  # in a case file, with the corners of its outlines, lines and regions
MAX_ENTITIES = 200_000  # of a drawing, with every copy of a block counted
MAX_STORED_ENTITIES = 500_000  # in its file, also in unused blocks and paper layouts
MAX_BLOCK_DEPTH = 100
MAX_MAGNITUDE = 1e20  # of a physical constant or its inverse, so that their powers stay finite
TRIVIAL_BYTES = 2**26  # not worth asking the system for

# A control group's limit, and what it holds with its children, in versions 2 and 1.
_CONTROL_FILES = (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss"))


def available_memory() -> int:
    """Bytes that this machine, or the control group of this process, can still give."""
    free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    free = _fields(Path("/proc/meminfo")).get("MemAvailable:", free // 1024) * 1024
    for group in _control_groups():
        for limit_name, held_name in _CONTROL_FILES:
            limit = _text(group / limit_name).strip()
            if limit.isdigit():
                usage = _fields(group / "memory.stat")
                free = min(free, int(limit) - usage.get(held_name, usage.get("rss", 0)))
    return max(free, 0)


def free_memory(processes: int) -> float:
    """The same within Slurm's allotment, of which so many processes like this one hold some."""
    return max(min(available_memory(), slurm.allotted_memory() - processes * resident_memory()), 0)


def mappable_memory() -> float:
    """Bytes that `ulimit -v` and `ulimit -d` still allow this one process."""
    free = inf
    for kind, mapped in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            free = min(free, limit - _own(mapped))
    return max(free, 0)


@contextmanager
def set_aside(size: int) -> Iterator[None]:
    """Keep some of what `ulimit` allows for after the block, which may use up or leak the rest."""
    with ExitStack() as stack:
        if mappable_memory() < inf:
            with suppress(OSError):
                share = max(int(min(size, mappable_memory() / 2)), 1)
                stack.enter_context(mmap.mmap(-1, share, mmap.MAP_PRIVATE))
        yield


def resident_memory() -> int:
    """Bytes of this process's own data that are in memory; 0 where the system does not tell."""
    return _own("RssAnon:")


def reusable_memory() -> int:
    """The part of `resident_memory` that was freed, and that the system still counts as taken."""
    return min(heap.unused_bytes(), resident_memory())


def require_at_most(count: int, most: int, what: str) -> None:
    if not 0 <= count <= most:
        raise InputError(f"{count:,} {what}: the limit is {most:,}")


def require_count(count: int, what: str, bytes_each: int) -> None:
    """Refuse `count` items for one process if they pass the limit or the memory at hand."""
    require_at_most(count, MAX_FILE_ITEMS, what)
    require_memory(count * bytes_each, f"{count:,} {what}")


def require_memory(needed: float, what: str, processes: int = 1) -> None:
    """Refuse bytes that so many processes of this machine would need between them."""
    if needed <= TRIVIAL_BYTES:
        return
    free = min(free_memory(processes), processes * mappable_memory()) + reusable_memory()
    if needed > free:
        raise InputError(f"{what} need about {_gigabytes(needed)}, and {_gigabytes(free)} is free")


def require_integer(name: str, value: object, low: int, high: int | None = None) -> None:
    is_integer = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_integer or not low <= cast(int, value) <= (inf if high is None else high):
        span = f"of at least {low}" if high is None else f"from {low} to {high}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def require_between(name: str, value: object, low: float, high: float = inf) -> None:
    """Refuse anything but a number strictly between two others."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not low < cast(float, value) < high:
        span = f"above {low:g}" if high == inf else f"above {low:g} and below {high:g}"
        raise InputError(f"{name} must be a number {span}, not {value!r}")


def require_magnitude(name: str, value: object) -> None:
    """Refuse anything but a positive number that is far from overflow and underflow."""
    require_between(name, value, 0)
    require_between(name, value, 1 / MAX_MAGNITUDE, MAX_MAGNITUDE)


def _control_groups() -> list[Path]:
    """This process's memory control groups, with their ancestors: Slurm limits the job's."""
    groups = []
    for line in _text(Path("/proc/self/cgroup")).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own = Path(name.lstrip("/"))
            groups += [Path("/sys/fs/cgroup", controllers, part) for part in (own, *own.parents)]
    return groups


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:.3g} GB" if size < 1e11 else f"{size / 1e9:,.0f} GB"


def _own(name: str) -> int:
    return 1024 * _fields(Path("/proc/self/status")).get(name, 0)


def _fields(path: Path) -> dict[str, int]:
    rows = (line.split() for line in _text(path).splitlines())
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdigit()}


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
