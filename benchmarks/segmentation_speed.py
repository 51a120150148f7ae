"""Time the whole segmentation beside its peers on synthetic scans, and see how the time grows.

Usage: python benchmarks/segmentation_speed.py [--quick]
"""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray
from segmentation_accuracy import ctlife, scores
from segmentation_peers import otsu_cc3d, simpleitk_watershed, skimage_watershed

from ctseg import scan_volume
from volumes import Phantom, from_array, make_phantom

Grey = NDArray[np.uint16]


def phantom(shape: tuple[int, int, int], count: int) -> tuple[Phantom, Grey]:
    radii = np.exp(np.random.default_rng(1).uniform(np.log(1.5), np.log(7), count))
    made = make_phantom(shape, voxel_size_um=1, radii_um=radii)
    with ThreadPoolExecutor(2) as pool:
        return made, np.concatenate(list(pool.map(lambda z: made.volume.read(z, z + 64), range(0, shape[0], 64))))


def seconds(work: Callable[[Grey], Any], grey: Grey, repeats: int) -> float:
    """The median of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work(grey)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def scan(grey: Grey) -> int:
    return scan_volume(from_array(grey, voxel_size_um=1)).cavity_count


@numba.njit(parallel=True)
def single_pass(grey: Grey) -> int:
    """The least that any method must do: smooth each voxel with its six neighbours and compare it with a level."""
    dark = 0
    for z in numba.prange(grey.shape[0] - 2):
        for y in range(grey.shape[1] - 2):
            row, above, below = grey[z + 1, y + 1], grey[z + 1, y], grey[z + 1, y + 2]
            before, after, count = grey[z, y + 1], grey[z + 2, y + 1], np.int32(0)
            for x in range(grey.shape[2] - 2):
                along = np.float32(row[x]) + np.float32(row[x + 1]) + np.float32(row[x + 2])
                across = np.float32(above[x + 1]) + np.float32(below[x + 1])
                count += along + across + np.float32(before[x + 1]) + np.float32(after[x + 1]) < np.float32(140_000)
            dark += count
    return dark


def main() -> None:
    side, count = (128, 20) if "--quick" in sys.argv else (512, 1000)
    made, grey = phantom((side,) * 3, count)
    print(f"Synthetic {side}³ uint16, {count} cavities. Found, bias and RMS in % (r ≥ 2 | r < 2), and false ones:")
    print(f"  {scores(ctlife(grey, 1.0), made.centres_um, made.radii_um)}")
    single_pass(grey)
    ours = seconds(scan, grey, 7)
    print(f"ctlife: {ours:.3f} s, {grey.size / ours / 1e6:.0f} million voxels per second")
    for name, peer, repeats in (("Otsu + cc3d + statistics", otsu_cc3d, 5), ("SimpleITK", simpleitk_watershed, 1)):
        theirs = seconds(peer, grey, repeats)
        print(f"{name}: {theirs:.2f} s, {theirs / ours:.1f} times ctlife's")
    limit = seconds(single_pass, grey, 7)
    print(f"One bare pass: {limit:.3f} s; ctlife takes {ours / limit:.0f} times that")

    _, small = phantom((side // 2, side * 3 // 4, side * 3 // 4), count * 6 // 10)
    mine, theirs = seconds(scan, small, 7), seconds(skimage_watershed, small, 1)
    print(f"scikit-image on {small.shape}: {theirs:.1f} s, {theirs / mine:.0f} times ctlife's {mine:.3f} s")

    tenth = round(side / 10 ** (1 / 3))
    print(f"Ten times the voxels: {ours / seconds(scan, phantom((tenth,) * 3, count)[1], 7):.1f} times the time")
    both = ours / seconds(scan, phantom((tenth,) * 3, count // 10)[1], 7)
    print(f"Ten times the voxels and the cavities: {both:.1f} times the time")
    print(f"Ten times the cavities: {seconds(scan, phantom((side,) * 3, 10 * count)[1], 3) / ours:.1f} times the time")


if __name__ == "__main__":
    main()
