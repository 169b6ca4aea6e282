"""One HDF5 file that all ranks write at once, with or without MPI in h5py.

Rank 0 lays out contiguous datasets, and each rank then writes its own rows straight to their
place. Nothing is gathered, and no collective call inside HDF5 can hang on a full disk.
"""

import io
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np

from platevem.arrays import Array
from platevem.io.folder import replacing, write_at, writing
from platevem.parallel.comm import Comm


def write_hdf5(
    comm: Comm, path: Path, header: Callable[[h5py.File], None], rows: dict[str, Array]
) -> None:
    """`header` writes the small things, and `rows` holds this rank's part of the large ones."""
    totals = comm.sum(np.array([len(part) for part in rows.values()]))
    firsts = [comm.sum_below(len(part)) for part in rows.values()]
    with replacing(comm, path) as scratch:

        def lay_out() -> list[int]:
            image = _SparseImage()
            with h5py.File(image, "w") as file:
                header(file)
                items = zip(rows.items(), totals, strict=True)
                offsets = [_reserve(file, name, part, total) for (name, part), total in items]
            with writing(path):
                with scratch.open("wb") as empty:
                    empty.truncate(image.size)
                write_at(scratch, image.pieces)
            return offsets

        offsets = comm.broadcast(comm.on_root(lay_out))
        pieces: list[tuple[int, bytes | memoryview]] = [
            (offset + first * part[0].nbytes, np.ascontiguousarray(part).ravel().view("B").data)
            for offset, first, part in zip(offsets, firsts, rows.values(), strict=True)
            if part.size
        ]
        with comm.shared_errors(), writing(path):
            write_at(scratch, pieces)


def _reserve(file: h5py.File, name: str, like: Array, rows: int) -> int:
    """Make a dataset without writing to it, and return where its bytes start."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    group, _, leaf = name.rpartition("/")
    kind, shape = h5py.h5t.py_create(like.dtype), h5py.h5s.create_simple((rows, *like.shape[1:]))
    dataset = h5py.h5d.create(file.require_group(group).id, leaf.encode(), kind, shape, properties)
    return dataset.get_offset() or 0


class _SparseImage(io.RawIOBase):
    """A file in memory that keeps only what is written. HDF5 then never meets a disk error."""

    def __init__(self) -> None:
        self.pieces: list[tuple[int, bytes | memoryview]] = []
        self.size = self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def write(self, data: object) -> int:
        written = bytes(data)  # type: ignore[call-overload]
        self.pieces.append((self._position, written))
        self._position += len(written)
        self.size = max(self.size, self._position)
        return len(written)

    def readinto(self, buffer: object) -> int:
        target = memoryview(buffer).cast("B")  # type: ignore[arg-type]
        start, end = self._position, self._position + len(target)
        target[:] = bytes(len(target))
        for offset, data in self.pieces:
            low, high = max(start, offset), min(end, offset + len(data))
            if low < high:
                target[low - start : high - start] = data[low - offset : high - offset]
        self._position = end
        return len(target)

    def truncate(self, size: int | None = None) -> int:
        self.size = self._position if size is None else size
        return self.size
