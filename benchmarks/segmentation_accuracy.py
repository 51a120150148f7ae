"""Cavities found and sized on synthetic scans, beside plain Otsu and scikit-image's watershed.

Usage: python benchmarks/segmentation_accuracy.py [--quick] [--no-peers]
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from segmentation_peers import Found, otsu_cc3d, skimage_watershed

from ctseg import scan_volume
from volumes import from_array, make_phantom

SHAPE, COUNT = (128, 160, 160), 200
FILLERS = {"filler_radii_um": np.linspace(1.5, 4, 80), "halo": 0.25}
ARTEFACTS = {"cupping": 0.15, "rings": 0.04, "drift": 0.1, **FILLERS}
SETTING = {"specimen": "dumbbell", "tilt_deg": 10, "padding": 0, "holder_density": 0.5}
CASES: dict[str, dict[str, Any]] = {
    "cylinder": {},
    "no air": {"specimen": "block"},
    "tilted dumbbell, flat ends": {"specimen": "dumbbell", "tilt_deg": 12, "flat_ends": True},
    "plate off centre": {"specimen": "plate", "tilt_deg": 7, "off_centre": 0.08},
    "holder and padding": {"holder_density": 0.5, "padding": 0},
    "cupping 15 %": {"cupping": 0.15},
    "rings 4 %": {"rings": 0.04},
    "drift 10 %": {"drift": 0.1},
    "fillers with halos": FILLERS,
    "voxels 1.5 × 1 × 1": {"voxel_size_um": (1.5 ** (2 / 3), 1.5 ** (-1 / 3), 1.5 ** (-1 / 3))},
    "porosity 20 %": {"specimen": "block", "shape": (96, 96, 96), "count": 850, "gap_voxels": 2},
    "all of these but the last two": {**SETTING, **ARTEFACTS},
    "noise correlated over 0.7 voxel": {"noise_correlation_voxels": 0.7},
    "all, with correlated noise": {**SETTING, **ARTEFACTS, "noise_correlation_voxels": 0.7},
    "contrast/noise 6": {"contrast_to_noise": 6},
}


def ctlife(grey: NDArray[np.uint16], voxel_size: Any) -> Found:
    table = scan_volume(from_array(grey, voxel_size_um=voxel_size)).cavities
    return np.column_stack([table["z_um"], table["y_um"], table["x_um"]]) / voxel_size, table["volume_um3"]


def scores(found: Found, centres: NDArray[np.float64], radii: NDArray[np.float64]) -> str:
    centroids, volumes = found
    distance, nearest = KDTree(np.vstack([centroids, [[-99] * 3]])).query(centres)
    hit = distance < np.maximum(1.5, radii / 2)
    error = np.cbrt(3 / (4 * np.pi) * np.append(volumes, 0)[nearest]) / radii - 1
    cells = []
    for band in (radii >= 2, radii < 2):
        errors = 100 * error[band & hit] if (band & hit).any() else np.full(1, np.nan)
        cells.append(f"{100 * hit[band].mean():.1f} | {errors.mean():+.1f} | {np.sqrt(np.mean(errors**2)):.1f}")
    return f"{cells[0]} | {cells[1]} | {len(volumes) - len(set(nearest[hit]))}"


def run_case(name: str, blur: float, seed: int, with_peers: bool) -> None:
    options = {"shape": SHAPE, "count": COUNT, "voxel_size_um": 1.0, "contrast_to_noise": 10, **CASES[name]}
    radii = np.exp(np.random.default_rng(seed).uniform(np.log(1.5), np.log(6), options.pop("count")))
    made = make_phantom(radii_um=radii, blur_voxels=blur, seed=seed, **options)
    sound = make_phantom(blur_voxels=blur, seed=seed + 1, **options).volume.read()
    grey, size = made.volume.read(), np.array(made.volume.voxel_size_um)
    methods = {"ctlife": lambda volume: ctlife(volume, size)}
    if with_peers:
        methods |= {"Otsu": otsu_cc3d, "watershed": skimage_watershed}
    for method, find in methods.items():
        row = scores(find(grey), made.centres_um / size, radii)
        print(f"| {name} | {blur} | {method} | {row} | {len(find(sound)[1])} |", flush=True)


def main() -> None:
    print("Synthetic scans; radii log-uniform from 1.5 to 6 voxels; contrast/noise 10 unless stated; figures in %.\n")
    print("| Case | Blur | Method | r ≥ 2: found | bias | RMS | r < 2: found | bias | RMS | False | False if sound |")
    print("|---" * 11 + "|")
    names = list(CASES)[: 1 if "--quick" in sys.argv else None]
    for index, name in enumerate(names):
        for blur in (0.6, 1.2):
            run_case(name, blur, seed=100 + 2 * index, with_peers="--no-peers" not in sys.argv)
    made = make_phantom(SHAPE, voxel_size_um=1, radii_um=[40] + [2.5] * 100, contrast_to_noise=10, blur_voxels=1.2)
    radii = scan_volume(from_array(made.volume.read(), voxel_size_um=1)).radii_um
    print(f"\nA cavity of radius 40 among 100 small ones: radius {radii[0]:.2f}, {len(radii)} cavities in all.")


if __name__ == "__main__":
    main()
