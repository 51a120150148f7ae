import numpy as np
import pytest
from scipy.spatial.distance import pdist

from volumes import VolumeError, make_phantom


@pytest.mark.parametrize("aspect_ratio", [1, 0.4, 3])
def test_the_missing_grey_is_the_cavitys_volume_at_its_centre(aspect_ratio):
    options = {"specimen": "block", "contrast_to_noise": np.inf, "aspect_ratio": aspect_ratio}
    made = make_phantom((30, 48, 48), voxel_size_um=(2, 1, 1), radii_um=[4], **options)
    deficit = (30000 - made.volume.read().astype(float)) / 20000
    assert 2 * deficit.sum() == pytest.approx(4 / 3 * np.pi * 4**3, rel=0.005)
    centroid = (np.indices(deficit.shape) * deficit).sum(axis=(1, 2, 3)) / deficit.sum() * (2, 1, 1)
    np.testing.assert_allclose(centroid, made.centres_um[0], atol=0.02)
    assert made.volume.synthetic


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_noise_has_its_stated_size_and_any_slab_is_the_same(correlation):
    options = {"specimen": "block", "contrast_to_noise": 10, "noise_correlation_voxels": correlation}
    volume = make_phantom((40, 48, 48), voxel_size_um=1, **options).volume
    assert volume.read().std() == pytest.approx(2000, rel=0.03)
    np.testing.assert_array_equal(volume.read(13, 20), volume.read()[13:20])


def test_cavities_keep_their_gap_or_the_phantom_is_refused():
    made = make_phantom((48, 64, 64), voxel_size_um=1, radii_um=[3] * 40, gap_voxels=2)
    assert pdist(made.centres_um).min() >= 8
    with pytest.raises(VolumeError, match="no room"):
        make_phantom((16, 16, 16), voxel_size_um=1, radii_um=[9])
