"""Reading slab by slab does a bounded amount of work and holds a bounded amount of memory."""

import pickle
import tracemalloc

import numpy as np
import pytest

from tests.volumes.containers import CONTAINERS, sample
from volumes import VolumeError, from_array, open_volume
from volumes.readers import chunked, deflate

VOXELS = sample(shape=(200, 16, 24))
SURVEY = [(z, z + 1) for z in (150, 10, 199, 80)]
SLABS = [(max(0, z - 2), min(200, z + 12)) for z in range(0, 200, 10)]
loaded = []


def load(box):
    loaded.append(box)
    return VOXELS[box]


def read_as_a_worker_would(reader):
    pickled = pickle.dumps(reader)
    for start, stop in SURVEY + SLABS:
        np.testing.assert_array_equal(pickle.loads(pickled)(start, stop), VOXELS[start:stop])


@pytest.mark.parametrize(
    ("chunks", "cached_slices", "most_passes"),
    [((1, 16, 24), 0, 1.5), ((20, 8, 8), 40, 1.4), ((20, 8, 8), 0, 4.2), ((200, 4, 5), 40, 1), ((70, 5, 7), 40, 1)],
)
def test_chunks_are_decoded_a_few_times_at_most(monkeypatch, chunks, cached_slices, most_passes):
    monkeypatch.setattr(chunked, "CACHE_BYTES", cached_slices * VOXELS[0].nbytes)
    monkeypatch.setattr(chunked, "BLOCK_BYTES", 20_000)
    reader, warnings = chunked.chunked_reader(chunked.ChunkedArray("a", load, VOXELS.shape, VOXELS.dtype, chunks))
    loaded.clear()
    read_as_a_worker_would(reader)
    cut = sum(np.prod([-(-s.stop // n) - s.start // n for s, n in zip(box, chunks, strict=True)]) for box in loaded)
    assert cut <= most_passes * np.prod(np.ceil(np.divide(VOXELS.shape, chunks)))
    assert bool(warnings) == (chunks[0] > 64)


@pytest.mark.parametrize("bookmarks", [512, 70])
def test_a_compressed_stream_is_not_decoded_from_its_start_each_time(tmp_path, monkeypatch, bookmarks):
    monkeypatch.setattr(deflate, "BOOKMARKS", bookmarks)
    monkeypatch.setattr(deflate, "INPUT_BYTES", 100)
    decoded, fill = [], deflate.Cursor.fill
    monkeypatch.setattr(deflate.Cursor, "fill", lambda *arguments: decoded.append(1) or fill(*arguments))
    read_as_a_worker_would(open_volume(CONTAINERS["nrrd gzip"](tmp_path, VOXELS)).reader)
    assert len(decoded) < 2.6 * len(VOXELS)


@pytest.mark.parametrize("container", ["tiff", "imagej zlib", "npy fortran", "hdf5", "mha"])
def test_only_a_slab_is_ever_in_memory(tmp_path, monkeypatch, container):
    monkeypatch.setattr(chunked, "CACHE_BYTES", 2**18)
    monkeypatch.setattr(chunked, "BLOCK_BYTES", 2**18)
    voxels = np.tile(sample(), (10, 8, 8))
    path = CONTAINERS[container](tmp_path, voxels)
    open_volume(path).read(0, 1)  # imports
    tracemalloc.start()
    volume = open_volume(path)
    is_equal = all((volume.read(z, z + 4) == voxels[z : z + 4]).all() for z in range(0, len(voxels), 4))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert is_equal
    assert peak < voxels.nbytes / 4


def test_an_array_is_wrapped_without_a_copy():
    volume = from_array(VOXELS, voxel_size_um=2)
    assert np.shares_memory(volume.read(3, 9), VOXELS)
    assert (volume.voxel_size_um, volume.voxel_size_source) == ((2, 2, 2), "user")
    assert from_array(VOXELS > 0).read().dtype == np.uint8
    assert from_array(VOXELS.astype(">u2")).read().dtype.isnative


@pytest.mark.parametrize(
    "array", [VOXELS[0], VOXELS[:0], VOXELS[None], VOXELS * 1j, VOXELS.astype(object), np.ma.array(VOXELS), "scan.tif"]
)
def test_what_is_not_a_volume_is_refused(array):
    with pytest.raises(VolumeError, match="array"):
        from_array(array)


@pytest.mark.parametrize("size", [0, -2, np.nan, np.inf, (1, 2), "2 um", (1, 2, None), 2e-6])
def test_what_is_not_a_voxel_size_is_refused(size):
    with pytest.raises(VolumeError, match="voxel size"):
        from_array(VOXELS, voxel_size_um=size)
