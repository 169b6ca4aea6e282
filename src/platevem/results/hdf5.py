"""One HDF5 file that all ranks write at once, with or without MPI in h5py.

Rank 0 lays out contiguous datasets, and each rank then writes its own rows straight to their
place. Nothing is gathered, and no collective call inside HDF5 can hang on a full disk.
"""

import io
import json
import zlib
from collections.abc import Callable, Iterator
from math import prod
from pathlib import Path

import h5py
import numpy as np

from platevem import limits
from platevem.arrays import Array
from platevem.parallel.comm import Comm
from platevem.results.folder import replacing, write_at, writing

_CHECKED_LAYOUT = ("v108", "v108")  # the oldest in which HDF5 checks its own structures
_BLOCK_BYTES = 2**24  # so much of a large array is copied at a time
_MAPPED_FROM = 2**28  # bytes


def write_hdf5(
    comm: Comm, path: Path, header: Callable[[h5py.File], None], rows: dict[str, Array]
) -> None:
    """`header` writes the small things, and `rows` holds this rank's part of the large ones."""
    totals = comm.sum(np.array([len(part) for part in rows.values()]))
    firsts = [comm.sum_below(len(part)) for part in rows.values()]
    sums = comm.sum(np.array([_word_sum(part) for part in rows.values()], dtype=np.uint64))
    with replacing(comm, path) as scratch:

        def lay_out() -> list[int]:
            image = _SparseImage()
            with h5py.File(image, "w", libver=_CHECKED_LAYOUT) as file:
                header(file)
                checksums = _header_checksums(file) | dict(zip(rows, sums.tolist(), strict=True))
                file.attrs["checksums"] = text(json.dumps(checksums))
                items = zip(rows.items(), totals, strict=True)
                offsets = [_reserve(file, name, part, total) for (name, part), total in items]
            with writing(path):
                with scratch.open("wb") as empty:
                    empty.truncate(image.size)
                write_at(scratch, image.pieces)
            return offsets

        offsets = comm.broadcast(comm.on_root(lay_out))
        pieces = (
            (offset + (first + row) * block[0].nbytes, block.ravel().view("B").data)
            for offset, first, part in zip(offsets, firsts, rows.values(), strict=True)
            for row, block in _blocks(part)
        )
        with comm.shared_errors(), writing(path):
            write_at(scratch, pieces)


def text(characters: str) -> np.bytes_:
    """A text attribute of fixed length. HDF5 can hang on a damaged one of variable length."""
    return np.bytes_(characters.encode("ascii"))


def share(comm: Comm, dataset: h5py.Dataset) -> slice:
    """This rank's rows, when all ranks read equally many."""
    return slice(*(len(dataset) * rank // comm.size for rank in (comm.rank, comm.rank + 1)))


def read_or_map(path: Path, dataset: h5py.Dataset, rows: slice) -> Array:
    """Some rows. Very many are mapped, so that only the parts in use are read or take memory."""
    shape, row_bytes = (rows.stop - rows.start, *dataset.shape[1:]), _row_bytes(dataset)
    size, offset = shape[0] * row_bytes, dataset.id.get_offset()
    # Rows that an editor has compressed have no offset.
    if offset is not None and _MAPPED_FROM <= size < limits.mappable_memory():
        start = offset + rows.start * row_bytes
        return np.asarray(np.memmap(path, dataset.dtype, "r", start, shape))
    limits.require_memory(size, f"the data of {dataset.name[1:]} in {path}")
    return dataset[rows]


def discrepancies(comm: Comm, file: h5py.File) -> dict[str, int]:
    """For each checksum, a number whose sum over the ranks is 0 modulo 2⁶⁴ if the data match."""
    terms = {}
    for name, expected in json.loads(file.attrs.get("checksums", "{}")).items():
        if name in file.attrs:
            found = zlib.crc32(file.attrs[name]) if comm.rank == 0 else 0
        elif file[name].nbytes > file.id.get_filesize():
            raise ValueError(f"{name} is larger than the file")
        else:
            found = _word_sum(file[name], share(comm, file[name]))
        terms[name] = (found - (expected if comm.rank == 0 else 0)) % 2**64
    return terms


def _header_checksums(file: h5py.File) -> dict[str, int]:
    names: list[str] = []
    file.visit(names.append)
    texts = {name: zlib.crc32(a) for name, a in file.attrs.items() if isinstance(a, bytes)}
    return texts | {n: _word_sum(file[n][()]) for n in names if isinstance(file[n], h5py.Dataset)}


def _word_sum(data: Array | h5py.Dataset, rows: slice = slice(None)) -> int:
    """Unlike a CRC, the sum of the 32-bit words adds up over any division of the rows."""
    sums = (block.ravel().view("<u4").sum(dtype=np.uint64) for _, block in _blocks(data, rows))
    return sum(map(int, sums)) % 2**64


def _blocks(data: Array | h5py.Dataset, rows: slice = slice(None)) -> Iterator[tuple[int, Array]]:
    """The rows in contiguous blocks of bounded size, each with the index of its first."""
    start, stop, _ = rows.indices(len(data))
    at_once = max(_BLOCK_BYTES // max(_row_bytes(data), 1), 1)
    for first in range(start, stop, at_once):
        yield first, np.ascontiguousarray(data[first : min(first + at_once, stop)])


def _row_bytes(data: Array | h5py.Dataset) -> int:
    return data.dtype.itemsize * prod(data.shape[1:])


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
