"""Chunks packed here are read by HDF5's own filters, and the other way round."""

import h5py
import numpy as np
import pytest
from h5py._objects import phil

from flightloads.storage.chunks import ChunkReader, append_chunk

LENGTH = 2**16
NOISE = np.random.default_rng(0).normal(size=2 * LENGTH + 100)
RANGES = [(0, 10), (LENGTH - 3, LENGTH + 3), (5, 3 * LENGTH), (2 * LENGTH, 2 * LENGTH + 1), (7, 7)]


def dataset(file, values):
    stored = file.create_dataset(
        "x", (0,), values.dtype, maxshape=(None,), chunks=(LENGTH,), shuffle=True, compression=1
    )
    for first in range(0, len(values), LENGTH):
        append_chunk(stored, first, values[first : first + LENGTH], LENGTH)
    return stored


@pytest.mark.parametrize("kind", ["i2", ">i2", "i4", "f8"])
@pytest.mark.parametrize("size", [0.5, 60, 6000])
def test_hdf5_reads_quiet_and_noisy_chunks(tmp_path, kind, size):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        np.testing.assert_array_equal(dataset(file, values := (NOISE * size).astype(kind))[()], values)


@pytest.mark.parametrize(
    "packing",
    [
        {"shuffle": True, "compression": 9},
        {"shuffle": True, "compression": 1, "fletcher32": True},
        {"compression": 1},
        {},
    ],
)
def test_a_file_that_another_tool_has_repacked_reads_the_same(tmp_path, packing):
    values = (NOISE * 500).astype("i2")
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", data=values, chunks=(LENGTH,) if packing else None, **packing)
    with h5py.File(tmp_path / "x.h5") as file:
        reader = ChunkReader(file["x"])
        for first, stop in RANGES:
            np.testing.assert_array_equal(reader.read(first, stop), values[first:stop])


def test_the_same_filters_in_the_other_order_are_no_damage(tmp_path):
    values, packing = (NOISE * 500).astype("i2"), h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    packing.set_chunk((LENGTH,))
    packing.set_deflate(1)
    packing.set_shuffle()
    with h5py.File(tmp_path / "x.h5", "w") as file:
        reader = ChunkReader(file.create_dataset("x", data=values, dcpl=packing))
        np.testing.assert_array_equal(reader.read(0, len(values)), values)


def test_a_changed_bit_is_noticed_also_where_noise_is_stored_as_it_is(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        stored = dataset(file, (NOISE * 6000).astype("i2"))
        chunk = bytearray(stored.id.read_direct_chunk((0,))[1])
        chunk[1000] ^= 1
        stored.id.write_direct_chunk((0,), chunk)
        with pytest.raises(OSError, match="fails its check"):
            ChunkReader(stored).read(0, 10)


def test_whole_chunks_are_written_and_read_under_the_lock_that_keeps_threads_out_of_hdf5(tmp_path, monkeypatch):
    values, is_locked = (NOISE[:LENGTH] * 500).astype("i2"), {}

    class Watched:
        def __init__(self, identifier):
            self._identifier = identifier

        def __getattr__(self, name):
            is_locked[name] = phil._is_owned()
            return getattr(self._identifier, name)

    with h5py.File(tmp_path / "x.h5", "w") as file, monkeypatch.context() as patch:
        stored = dataset(file, values[:0])
        patch.setattr(h5py.Dataset, "id", Watched(stored.id))
        append_chunk(stored, 0, values, LENGTH)
        np.testing.assert_array_equal(ChunkReader(stored).read(0, LENGTH), values)
    assert is_locked["write_direct_chunk"]
    assert is_locked["read_direct_chunk"]
