import numpy as np
import pytest
import SimpleITK as sitk
import tifffile

from volumes import open_volume, read_info


@pytest.mark.parametrize(
    ("name", "shape", "size_um"),
    [
        ("volumes/cement_128x128x128.tif", (128, 128, 128), None),
        ("volumes/steel_slices", (100, 100, 100), None),
        ("volumes/sand_200x200x100_uint8.raw", (100, 200, 200), None),
        ("volumes/100_fiberform.tif", (100, 100, 100), None),
        ("sidecars/Tooth001_rec.log", (2028, 1632, 1632), 8.55949),
        ("sidecars/radiogram.xtekct", (2000, 2000, 2000), 13.61484),
        ("sidecars/tower1_floor01.pca", None, 3.98342),
        ("sidecars/demovolume_axis_origin.vgi", (33, 22, 11), 64.47648),
        ("sidecars/demovolume_axis_origin.uint16_scv", (33, 22, 11), 64.47648),
        ("sidecars/ideal_nsi.dat", (1861, 1474, 1474), 108.52644),
        ("sidecars/ideal_dragonfly.dat", (1861, 1474, 1474), 108.526),
        ("sidecars/5_ROI_Segmented.mhd", (100, 100, 100), 2),
    ],
)
def test_shape_and_voxel_size(public, name, shape, size_um):
    info = read_info(public / name)
    assert info.shape == shape
    assert info.voxel_size_um == (size_um and pytest.approx([size_um] * 3, abs=5e-6))


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("volumes/cement_128x128x128.tif", tifffile.imread),
        ("volumes/100_fiberform.tif", tifffile.imread),
        ("volumes/steel_slices", lambda path: tifffile.imread(sorted(path.iterdir()))),
        ("volumes/sand_200x200x100_uint8.raw", lambda path: np.fromfile(path, "u1")),
        ("sidecars/demovolume_axis_origin.uint16_scv", lambda path: np.fromfile(path, "<u2", offset=1024)),
        ("sidecars/5_ROI_Segmented.mhd", lambda path: sitk.GetArrayFromImage(sitk.ReadImage(path))),
    ],
)
def test_voxels_equal_a_peers(public, name, peer):
    np.testing.assert_array_equal(open_volume(public / name).read().ravel(), peer(public / name).ravel(), strict=True)


def test_doubts_are_reported(public):
    assert "100 dpi" in read_info(public / "volumes/100_fiberform.tif").warnings[0]
    assert "µm assumed" in read_info(public / "sidecars/5_ROI_Segmented.mhd").voxel_size_source
    assert open_volume(public / "volumes/100_fiberform.tif", voxel_size_um=1.3).warnings == ()
    assert open_volume(public / "volumes/sand_200x200x100_uint8.raw").warnings == ()
