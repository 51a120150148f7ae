import numpy as np
import pytest

from tests.volumes.containers import CONTAINERS, sample
from volumes import open_volume


@pytest.mark.parametrize("name", ["out/a.tif", "a.ome.zarr"])
def test_slices_become_one_calibrated_volume(cli, tmp_path, name):
    arguments = "convert", CONTAINERS["png slices"](tmp_path, sample()), "-o", tmp_path / name, "--voxel-size", "3 um"
    assert cli(*arguments, "--json").json["warnings"] == []
    volume = open_volume(tmp_path / name)
    np.testing.assert_array_equal(volume.read(), sample())
    assert volume.voxel_size_um == (3, 3, 3)
    assert "--overwrite" in cli(*arguments).err
    assert cli(*arguments, "--overwrite", "--compress").code == 0


def test_a_missing_voxel_size_is_reported(cli, tmp_path):
    outcome = cli("convert", CONTAINERS["npy"](tmp_path, sample()), "-o", tmp_path / "a.tif")
    assert outcome.code == 0
    assert "a.tif has no voxel size" in outcome.err


def test_an_unknown_format_is_refused(cli, tmp_path):
    outcome = cli("convert", CONTAINERS["npy"](tmp_path, sample()), "-o", tmp_path / "a.png")
    assert outcome.code == 2
    assert "must end in .tif" in outcome.err
