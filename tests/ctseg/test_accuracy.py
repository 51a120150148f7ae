import numpy as np
import pytest

from tests.ctseg.phantoms import SHAPE, phantom, radii, scan, scored

FILLERS = {"filler_radii_um": radii(20, 1.5, 4), "halo": 0.25}
ALL_ARTEFACTS = {"cupping": 0.15, "rings": 0.04, "drift": 0.1, "noise_correlation_voxels": 0.5, **FILLERS}
CASES = {
    "sharp": {"blur_voxels": 0.6},
    "blurred": {"blur_voxels": 1.2},
    "no air": {"specimen": "block"},
    "cupping": {"cupping": 0.3},
    "rings": {"rings": 0.08},
    "drift without air": {"drift": 0.2, "specimen": "block"},
    "correlated noise": {"noise_correlation_voxels": 0.7},
    "fillers with halos": FILLERS,
    "needles": {"aspect_ratio": 2},
    "tilted dumbbell with flat ends": {"specimen": "dumbbell", "tilt_deg": 12, "flat_ends": True},
    "plate off centre": {"specimen": "plate", "off_centre": 0.08, "tilt_deg": 5},
    "angle": {"specimen": "angle"},
    "light holder": {"holder_density": 0.5},
    "dense holder": {"holder_density": 3},
    "black padding": {"padding": 0},
    "grey padding": {"padding": 20000},
    "together": {"padding": 0, "holder_density": 0.5, **ALL_ARTEFACTS},
    "together without air": {"specimen": "block", **ALL_ARTEFACTS},
}


@pytest.mark.parametrize("case", CASES)
def test_cavities_of_two_voxels_and_more_are_found_and_sized(case):
    _, result = scored(*phantom(radii(30), **CASES[case]))
    assert (result.found, result.false) == (1, 0)
    assert abs(result.bias) < 0.02
    assert result.rms < 0.03


@pytest.mark.parametrize("case", CASES)
def test_a_sound_specimen_has_no_cavities(case):
    result = scan(phantom(**CASES[case])[1])
    assert (result.cavity_count, result.porosity) == (0, 0)
    assert result.detection_limit_um > 0


@pytest.mark.parametrize("blur", [0.6, 1.2])
def test_small_cavities(blur):
    _, result = scored(*phantom(radii(80, 1.5, 2), blur_voxels=blur))
    assert result.found >= 0.95
    assert result.false == 0
    assert result.rms < 0.07


def test_noisy_scan():
    _, result = scored(*phantom(radii(60), blur_voxels=1.2, contrast_to_noise=6))
    assert (result.found, result.false) == (1, 0)
    assert result.rms < 0.05


@pytest.mark.parametrize("specimen", ["cylinder", "block"])
def test_a_large_cavity_among_small_ones_is_whole(specimen):
    made, grey = phantom([40, *radii(20)], shape=(100, 120, 120), specimen=specimen)
    found, result = scored(made, grey)
    assert (result.found, result.false) == (1, 0)
    assert found.radii_um[0] == pytest.approx(40, rel=0.005)


def test_a_cavity_too_large_for_a_box_is_counted(monkeypatch):
    monkeypatch.setattr("ctseg.measure.stage.LARGEST_BOX_VOXELS", 40**3)
    found, result = scored(*phantom([22, *radii(10)]))
    assert (result.found, result.false) == (1, 0)
    assert found.radii_um[0] == pytest.approx(22, rel=0.01)


def test_twenty_per_cent_porosity():
    made, grey = phantom(radii(140, 2, 7), shape=(64, 64, 64), specimen="block", gap_voxels=2)
    found, result = scored(made, grey)
    truth = np.sum(4 / 3 * np.pi * made.radii_um**3) / grey.size
    assert truth > 0.19
    assert found.porosity == pytest.approx(truth, rel=0.03)
    assert result.found >= 0.99
    assert result.rms < 0.03


def test_anisotropic_voxels():
    found, result = scored(*phantom(radii(30, 3, 6), shape=(48, 96, 96), voxel_size_um=(2, 1, 1)))
    assert (result.found, result.false) == (1, 0)
    assert result.rms < 0.03
    assert np.median(found.cavities["aspect_ratio"]) < 1.2


def test_inspected_volume_is_the_specimen_without_its_holder():
    cylinder_mm3 = np.pi * (0.42 * SHAPE[1]) ** 2 * SHAPE[0] * 1e-9
    for options in ({}, {"holder_density": 0.5}, {"padding": 0}):
        assert scan(phantom(radii(10), **options)[1]).inspected_volume_mm3 == pytest.approx(
            cylinder_mm3, rel=0.025 if "holder_density" in options else 0.01
        )


def test_stated_uncertainty_matches_the_errors():
    made, grey = phantom(radii(100, 1.6, 3), blur_voxels=1.0)
    found, result = scored(made, grey)
    errors = (found.radii_um[result.rows] - made.radii_um) / found.cavities["radius_sd_um"][result.rows]
    assert 0.7 < np.sqrt(np.mean(errors**2)) < 1.4


def test_detection_limit_is_where_real_cavities_start_to_be_found():
    limit = scan(phantom(radii(20), blur_voxels=1.0)[1]).detection_limit_um
    shares = [scored(*phantom([4.0] * 5 + [factor * limit] * 100, blur_voxels=1.0))[1].found for factor in (0.75, 1.03)]
    assert shares[0] < 0.5
    assert shares[1] > 0.9


def test_counting_voxels_in_the_watershed_understates_as_published():
    _, result = scored(*phantom(radii(30, 2, 3), contrast_to_noise=15), sizing="count")
    assert result.found == 1
    assert -0.25 < result.bias < -0.08


@pytest.mark.parametrize(
    "saved",
    [lambda g: (g // 200).astype(np.uint8), lambda g: (g - 30000.0) * 1e-8, lambda g: (g - 30000.0).astype(np.int32)],
)
def test_grey_scale_does_not_matter(saved):
    _, grey = phantom(radii(20))
    np.testing.assert_allclose(scan(saved(grey)).radii_um, scan(grey).radii_um, rtol=0.005)


def test_levels_and_blur_are_measured():
    levels = scan(phantom(radii(30), blur_voxels=1.0, specimen="block")[1]).levels
    assert (levels.matrix, levels.air) == pytest.approx((30000, 10000), abs=500)
    assert levels.air_source == "cavity cores"
    assert levels.contrast_to_noise == pytest.approx(10, rel=0.05)
    assert levels.blur_voxels == pytest.approx((1, 1, 1), abs=0.1)
    assert scan(phantom(blur_voxels=1.0)[1]).levels.blur_voxels == pytest.approx((1, 1, 1), abs=0.1)
