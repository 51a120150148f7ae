"""Reading a volume slab by slab, as a ratio to a peer that loads it whole, and the memory that a huge file takes."""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import SimpleITK as sitk
import tifffile
import zarr

from volumes import from_array, make_phantom, open_volume, write_volume

SLAB, OVERLAP = 32, 2


def read_slabs(path: Path) -> None:
    volume = open_volume(path)
    for start in range(0, volume.shape[0], SLAB):
        volume.read(max(0, start - OVERLAP), start + SLAB + OVERLAP)


def best_seconds(read: Callable[[Path], object], path: Path) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
    return min(times)


def save_containers(voxels: np.ndarray, folder: Path) -> dict[str, tuple[str, Callable[[Path], object]]]:
    """Each file's name, and its peer."""
    np.save(folder / "a.npy", voxels)
    write_volume(from_array(voxels), folder / "a.tif")
    write_volume(from_array(voxels), folder / "zlib.tif", compress=True)
    write_volume(from_array(voxels), folder / "a.zarr", compress=True)
    sitk.WriteImage(sitk.GetImageFromArray(voxels), folder / "zlib.mha", True, 1)
    with h5py.File(folder / "gzip.h5", "w") as file:
        file.create_dataset("a", data=voxels, chunks=(64, 64, 64), compression=1)
    (folder / "slices").mkdir()
    for z, picture in enumerate(voxels):
        tifffile.imwrite(folder / "slices" / f"{z:04}.tif", picture)
    return {
        "a.npy": ("numpy", np.load),
        "a.tif": ("tifffile", tifffile.imread),
        "slices": ("tifffile", lambda path: tifffile.imread(sorted(path.iterdir()), ioworkers=1)),
        "zlib.tif": ("tifffile", lambda path: tifffile.imread(path, maxworkers=1)),
        "zlib.mha": ("SimpleITK", sitk.ReadImage),
        "gzip.h5": ("h5py", lambda path: h5py.File(path)["a"][:]),
        "a.zarr": ("zarr", lambda path: zarr.open_array(path / "0", mode="r")[:]),
    }


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def report_memory(folder: Path, width: int) -> None:
    """The file is sparse, so it takes no room on the disk."""
    path = folder / f"huge_{width}x{width}x{width}_uint16.raw"
    with path.open("wb") as file:
        file.truncate(2 * width**3)
    before = peak_mb()
    read_slabs(path)
    slab_mb = (SLAB + 2 * OVERLAP) * 2 * width**2 / 1e6
    print(f"{2 * width**3 / 1e9:.3g} GB in slabs of {slab_mb:.0f} MB: peak memory grew by {peak_mb() - before:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small volumes, to see that the script runs")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        report_memory(folder, 256 if quick else 2000)
        voxels = make_phantom((128, 128, 128) if quick else (256, 768, 768), voxel_size_um=2).volume.read()
        print(f"{voxels.shape} uint16, slabs of {SLAB} + 2 × {OVERLAP} slices, one thread, files in the page cache")
        for file, (peer_name, peer) in save_containers(voxels, folder).items():
            ours, theirs = (best_seconds(read, folder / file) for read in (read_slabs, peer))
            print(f"{file:9} {voxels.nbytes / ours / 1e6:6.0f} MB/s  {theirs / ours:.2f} × the speed of {peer_name}")


if __name__ == "__main__":
    main()
