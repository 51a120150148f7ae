import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ctseg import scan_volume
from tests.volumes.containers import CALIBRATED, CONTAINERS, SIZE_UM, sample, slices
from volumes import VolumeError, make_phantom, open_volume

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_voxels_and_voxel_size(container, tmp_path, monkeypatch):
    voxels = sample()
    monkeypatch.chdir(tmp_path)
    volume = open_volume(CONTAINERS[container](tmp_path, voxels).relative_to(tmp_path))
    assert (volume.shape, volume.dtype) == (voxels.shape, voxels.dtype)
    assert volume.voxel_size_um == (pytest.approx(SIZE_UM) if container in CALIBRATED else None)
    assert all("assumed" in warning for warning in volume.warnings)

    monkeypatch.chdir("/")
    pickled = pickle.dumps(volume)
    assert len(pickled) < voxels.nbytes / 2
    spans = [(7, 8), (0, 12), (11, 12), (3, 9), (0, 1), (8, 99), (5, 5)]
    with ThreadPoolExecutor(3) as pool:
        slabs = pool.map(lambda span: pickle.loads(pickled).read(*span), spans)
    for (start, stop), slab in zip(spans, slabs, strict=True):
        assert slab.flags.c_contiguous
        np.testing.assert_array_equal(slab, voxels[start:stop], strict=True)


def test_a_phantom_gives_one_cavity_table_through_every_kind_of_reader(tmp_path):
    phantom = make_phantom((40, 64, 72), voxel_size_um=SIZE_UM, radii_um=[8, 9, 10, 12], seed=1).volume
    expected = scan_volume(phantom).cavities
    assert len(expected["radius_um"]) == 4
    for container in ("imagej big-endian", "imagej zlib", "mha zlib", "hdf5 gzip", "dicom"):
        found = scan_volume(open_volume(CONTAINERS[container](tmp_path, phantom.read()))).cavities
        np.testing.assert_equal(found, expected)


@pytest.mark.parametrize("dtype", ["uint8", "int8", "int16", "uint32", "int32", "float32", "float64"])
@pytest.mark.parametrize("container", ["bigtiff big-endian", "tiff slices", "raw", "mha zlib", "nhdr big-endian"])
def test_types_and_nan_survive(container, dtype, tmp_path):
    voxels = sample(dtype)
    if voxels.dtype.kind == "f":
        voxels[:, :2] = np.nan
    np.testing.assert_array_equal(open_volume(CONTAINERS[container](tmp_path, voxels)).read(), voxels, strict=True)


@pytest.mark.parametrize("suffix", [".png", ".bmp"])
@pytest.mark.parametrize("mode", ["L", "P", "RGB", "RGBA"])
def test_grey_saved_as_colour(suffix, mode, tmp_path):
    voxels = sample("uint8")
    np.testing.assert_array_equal(open_volume(slices(suffix, mode=mode)(tmp_path, voxels)).read(), voxels, strict=True)


@pytest.mark.parametrize(
    ("container", "stored", "given"),
    [("tiff", bool, "uint8"), ("png slices", bool, "uint8"), ("npy", "int64", "float64"), ("npy", "f2", "float32")],
)
def test_other_types_are_widened(container, stored, given, tmp_path):
    mask = sample() > 4500
    volume = open_volume(CONTAINERS[container](tmp_path, mask.astype(stored)))
    assert volume.read().dtype == volume.dtype == given
    np.testing.assert_array_equal(volume.read() > 0, mask)


@pytest.mark.parametrize("kept", [0.02, 0.9])
@pytest.mark.parametrize("container", [name for name in CONTAINERS if "zarr" not in name])
def test_a_truncated_file_is_refused_on_opening(container, kept, tmp_path):
    path = CONTAINERS[container](tmp_path, sample())
    largest = max((file for file in tmp_path.rglob("*") if file.is_file()), key=lambda file: file.stat().st_size)
    largest.write_bytes(largest.read_bytes()[: int(kept * largest.stat().st_size)])
    with pytest.raises(VolumeError, match=tmp_path.name):
        open_volume(path)


@pytest.mark.parametrize(
    ("container", "place"),
    [
        ("imagej zlib", r"slice \d"),
        ("png slices", r"slice_\d+.png \(slice \d+\)"),
        ("mha zlib", r"slice \d"),
        ("nrrd gzip", r"slice \d"),
        ("hdf5 gzip", r"slices \d+ to \d+"),
    ],
)
def test_damage_inside_compressed_data_names_the_slice(container, place, tmp_path):
    path = CONTAINERS[container](tmp_path, sample())
    file = max(path.iterdir()) if path.is_dir() else path
    data = bytearray(file.read_bytes())
    middle = len(data) // 2
    data[middle : middle + 8] = bytes(8)
    file.write_bytes(data)
    volume = open_volume(path)
    with pytest.raises(VolumeError, match=place):
        volume.read()


def test_a_file_that_shrinks_after_opening_names_the_slice(tmp_path):
    voxels = sample()
    path = CONTAINERS["raw"](tmp_path, voxels)
    volume = open_volume(path)
    path.write_bytes(voxels[:5].tobytes())
    with pytest.raises(VolumeError, match="slice 5"):
        volume.read(3, 8)
