import numpy as np
import pytest

from volumes import make_phantom, write_volume

RADII_UM = [12, 9, 7, 6, 5]


@pytest.fixture(scope="session")
def phantom():
    return make_phantom((48, 64, 64), voxel_size_um=2, radii_um=RADII_UM, contrast_to_noise=25, seed=3)


@pytest.fixture(scope="session")
def stack(phantom, tmp_path_factory):
    """The phantom as a calibrated TIFF. Tests leave it as it is."""
    path = tmp_path_factory.mktemp("stack") / "rubber.tif"
    write_volume(phantom.volume, path)
    return path


@pytest.fixture
def table():
    """Read a result's table without the product's own reader."""
    return lambda path: np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8"))
