import numpy as np
import pytest
from scipy.spatial import KDTree
from skimage.measure import regionprops

from tests.ctseg.phantoms import SHAPE, phantom, radii, scan, scored


def test_spheres():
    made, grey = phantom(radii(25, 3, 6))
    found, result = scored(made, grey)
    table = {name: column[result.rows] for name, column in found.cavities.items()}
    np.testing.assert_allclose(table["feret_um"], 2 * made.radii_um, rtol=0.07)
    np.testing.assert_allclose(table["sqrt_area_um"], np.sqrt(np.pi) * made.radii_um, rtol=0.06)
    assert table["sphericity"].min() > 0.97
    assert table["aspect_ratio"].max() < 1.2
    from_axis = np.hypot(*(made.centres_um[:, 1:] - (SHAPE[1] - 1) / 2).T)
    np.testing.assert_allclose(table["surface_distance_um"], 0.42 * SHAPE[1] - from_axis, atol=0.6)
    nearest = KDTree(made.centres_um).query(made.centres_um, k=2)[0][:, 1]
    np.testing.assert_allclose(table["neighbour_distance_um"], nearest, atol=0.3)


def test_a_turned_spheroid_has_its_closed_form_figures():
    found = scan(phantom([9], aspect_ratio=3, contrast_to_noise=30)[1])
    short, long, table = 9 / 3 ** (1 / 3), 9 * 3 ** (2 / 3), found.cavities
    eccentricity = np.sqrt(1 - (short / long) ** 2)
    area = 2 * np.pi * short**2 * (1 + long / short / eccentricity * np.arcsin(eccentricity))
    assert table["sphericity"][0] == pytest.approx(4 * np.pi * 9**2 / area, rel=0.02)
    assert table["feret_um"][0] == pytest.approx(2 * long, rel=0.04)
    assert table["aspect_ratio"][0] == pytest.approx(3, rel=0.03)
    assert table["major_axis_um"][0] == pytest.approx(regionprops(found.labels.read())[0].axis_major_length, rel=0.005)


@pytest.mark.parametrize(("axis", "area"), [("z", 6 * 10), ("y", 8 * 10), ("x", 8 * 6)])
def test_sqrt_area_follows_the_load_axis(axis, area):
    grey = np.full((20, 24, 24), 200, np.uint8)
    grey[8:12, 8:14, 8:18] = 20
    assert scan(grey, (2, 1, 1), load_axis=axis).cavities["sqrt_area_um"] == pytest.approx([np.sqrt(area)])


def test_one_voxel_a_line_and_a_sheet():
    grey = np.full((24, 40, 40), 200, np.uint8)
    grey[4, 5, 5] = grey[10, 8, 10:19] = grey[18, 20:30, 20:30] = 20
    table = scan(grey, air_level=20).cavities
    assert table["voxels"].tolist() == [100, 9, 1]
    assert table["volume_um3"] == pytest.approx([100, 9, 1], rel=0.02)
    assert table["aspect_ratio"] == pytest.approx([10, 9, 1])
    assert np.all((table["sphericity"] > 0) & (table["sphericity"] <= 1))
