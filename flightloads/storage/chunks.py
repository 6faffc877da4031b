"""HDF5's stock shuffle and deflate filters, applied here: isal is far faster, and threads can work side by side."""

import struct
from collections.abc import Iterator

import h5py
import numpy as np
from h5py._objects import phil  # h5py's lock on HDF5. Before 3.16 its calls for whole chunks do not take it
from isal import isal_zlib

from flightloads.arrays import Bytes, Counts

_FILTERS = [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]
_ZLIB_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x01\x00\x00\xff\xff"
_STORED_BYTES = 2**15  # a stored block holds under 64 kB
_PROBE_BYTES = 2**11
_WORTH_DEFLATING = 0.55  # of its size. The low bytes of a noisy channel shrink less, and would take most of the time


def packed(rows: Counts, length: int) -> bytes:
    """A chunk of `length` rows. A last, short one is stored at full size."""
    if len(rows) < length:
        rows = np.concatenate([rows, np.zeros(length - len(rows), rows.dtype)], dtype=rows.dtype)
    planes = _planes(rows)
    if length < 4 * _PROBE_BYTES:
        return isal_zlib.compress(planes.data, 1)
    blocks = [block for plane in planes for block in _deflate_blocks(plane)]
    return b"".join([_ZLIB_HEADER, *blocks, _LAST_BLOCK, isal_zlib.adler32(planes.data).to_bytes(4, "big")])


def append_chunk(dataset: h5py.Dataset, first: int, rows: Counts, length: int) -> None:
    """`first` is the dataset's length so far."""
    chunk = packed(rows, length)
    with phil:
        dataset.id.set_extent((first + len(rows),))
        dataset.id.write_direct_chunk((first,), chunk)


class ChunkReader:
    """Reads any range of a dataset's rows. It keeps the chunks that it unpacked last, since the next read is near."""

    def __init__(self, dataset: h5py.Dataset) -> None:
        self._dataset, self._type, self._rows = dataset, dataset.dtype, len(dataset)
        # Another tool may have packed the file in its own way.
        packing = dataset.id.get_create_plist()
        is_ours = [packing.get_filter(index)[0] for index in range(packing.get_nfilters())] == _FILTERS
        self._length = dataset.chunks[0] if is_ours and self._type.str in ("<i2", "<u2") else 0
        self._latest: dict[int, Counts] = {}

    def read(self, first: int, stop: int) -> Counts:
        length, stop = self._length, min(stop, self._rows)
        if not length or first >= stop:
            return np.asarray(self._dataset[first:stop])
        latest, numbers = self._latest, range(first // length, -(-stop // length))
        chunks = [latest[number] if number in latest else self._unpacked(number) for number in numbers]
        self._latest = dict(zip(numbers[-2:], chunks[-2:], strict=True))
        starts = (number * length for number in numbers)
        return np.concatenate([chunk[max(first - at, 0) : stop - at] for at, chunk in zip(starts, chunks, strict=True)])

    def _unpacked(self, number: int) -> Counts:
        with phil:
            skipped_filters, data = self._dataset.id.read_direct_chunk((number * self._length,))
        if skipped_filters:
            return np.asarray(self._dataset[number * self._length : (number + 1) * self._length])
        try:
            inflated = isal_zlib.decompress(data, bufsize=2 * self._length + 1)
        except isal_zlib.error as error:  # type: ignore[misc]
            raise OSError(f"a chunk of {self._dataset.name} fails its check: {error}") from None
        low, high = np.frombuffer(inflated, np.uint8).reshape(2, self._length)
        words: Counts = high.astype("<u2")
        words <<= 8
        words |= low
        return np.asarray(words.view(self._type))


def _planes(rows: Counts) -> Bytes:
    """The first byte of every row, then the second, and so on."""
    if rows.itemsize != 2:
        return np.ascontiguousarray(rows.view(np.uint8).reshape(len(rows), -1).T)
    planes, words = np.empty((2, len(rows)), np.uint8), rows.view("<u2")
    planes[0], planes[1] = words, words >> 8
    return planes


def _deflate_blocks(plane: Bytes) -> Iterator[bytes | memoryview]:
    probe = plane[len(plane) // 2 :][:_PROBE_BYTES]
    if len(isal_zlib.compress(probe.data, 1)) < _WORTH_DEFLATING * len(probe):
        deflater = isal_zlib.compressobj(1, wbits=-15)
        yield deflater.compress(plane.data) + deflater.flush(isal_zlib.Z_SYNC_FLUSH)
        return
    for first in range(0, len(plane), _STORED_BYTES):
        part = plane[first : first + _STORED_BYTES]
        yield from (struct.pack("<BHH", 0, len(part), len(part) ^ 0xFFFF), part.data)
