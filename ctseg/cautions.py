"""What a user must know before relying on a scan's numbers."""

from collections.abc import Iterator

import numpy as np

from ctseg.finder import Finding
from ctseg.result import Columns, Levels

LOWEST_CONTRAST_TO_NOISE = 5
CLIPPED_SHARE = 0.3
CLUSTER_SPHERICITY = 0.7
LARGEST_FEW = 5
CROWDED_POROSITY = 0.1
# Noise that disturbs a cavity's sum this much more than uncorrelated noise would is structure.
PATCHY = 6


def image_warnings(finding: Finding, levels: Levels) -> Iterator[str]:
    survey = finding.survey
    if levels.air_source == "assumed":
        yield (
            "No outside air is in view and no cavity is large enough to show the grey value of air, so sizes and the "
            f"detection limit are uncertain. They assume an air level of {levels.air:.5g}; give the true one if known."
        )
    if levels.contrast_to_noise < LOWEST_CONTRAST_TO_NOISE and levels.air_source != "assumed":
        yield (
            f"Contrast to noise is only {levels.contrast_to_noise:.1f}, so small cavities are missed and sizes "
            "scatter. Scan for longer, or bin the volume."
        )
    if levels.blur_voxels is None:
        yield "The volume has no edge on which to measure its blur. The detection limit assumes a blur of 0.9 voxel."
    if survey.noise.white > PATCHY * survey.noise.raw and survey.noise.raw > 0.03:
        yield (
            "The rubber's grey value varies in patches several voxels wide. That is counted as noise and can hide "
            "cavities; if the patches are pores, give a threshold and an air level."
        )
    raw = survey.lattice.raw
    dark = raw[raw < levels.air + 0.25 * (levels.matrix - levels.air)]
    is_noisy = survey.noise.raw > 0.01 and (levels.noise_sd > 1 or survey.source.volume.dtype.kind == "f")
    if is_noisy and dark.size > 30 and np.mean(dark == dark.min()) > CLIPPED_SHARE:
        yield (
            f"Air is clipped at the grey value {dark.min():g}, which hides part of the contrast and can make small "
            "cavities look larger. Export the volume with its full grey range."
        )
    if shifted := np.count_nonzero(finding.detection.tree.shifts):
        yield f"{shifted} slice(s) were brighter or darker as a whole than their neighbours, and were levelled."
    if finding.diffuse:
        yield (
            f"{finding.diffuse} darker region(s) are too thick and too faint to be air, and are not listed. They may "
            "be streaks, lighter material or clouds of unresolved pores: look at the slices."
        )


def specimen_warnings(finding: Finding, cavity_porosity: float, network_porosity: float) -> Iterator[str]:
    specimen = finding.survey.specimen
    if finding.detection.bodies.has_network:
        yield (
            f"A network of connected, open pores takes up {100 * network_porosity:.1f} % of the specimen, counted at "
            "half the contrast. It is in the porosity but is not listed as a flaw. A life computed from the separate "
            "cavities ignores it, and is not safe for this material."
        )
    if cavity_porosity > CROWDED_POROSITY:
        yield (
            f"At {100 * cavity_porosity:.0f} % porosity cavities are crowded. Small ones within about two voxels of a "
            "larger one merge into it, so the detection limit holds only for those that lie free."
        )
    grey = finding.survey.lattice.grey
    middle = grey[tuple(slice(side // 3, side - side // 3) for side in grey.shape)]
    if np.mean(middle > 1.5 * finding.survey.matrix - 0.5 * finding.air) > 0.3:
        yield (
            "Much of the middle of the view is far brighter than what was taken for rubber, so the wrong material may "
            "have been inspected and the result is not safe. Look at the slices, and give a region or mask."
        )
    if specimen.holder is not None:
        yield "Material of another grey value or apart from the specimen was taken for a holder, and is not inspected."
    if specimen.pieces > 1 and not finding.detection.bodies.has_network:
        yield f"The view holds {specimen.pieces} separate pieces, inspected together. Give a region or mask for one."
    if not finding.saw_all_pits:
        yield "The surface is very rough, and only part of it was searched for cavities that open to the outside."


def table_warnings(table: Columns, limit_um: float, name: str) -> Iterator[str]:
    radii = table["radius_um"]
    if not len(radii):
        yield f"No separate {name} was found. Any with a radius below {limit_um:.3g} µm may have been missed."
        return
    if (cut := np.flatnonzero(table["touches_border"][:LARGEST_FEW])).size:
        yield (
            f"The edge of the view or the surface cuts {len(cut)} of the largest (id "
            f"{', '.join(map(str, table['id'][cut]))}). Such a {name} is listed at its visible size, a lower bound."
        )
    if table["sphericity"][0] < CLUSTER_SPHERICITY:
        yield (
            f"The largest {name} is far from round (sphericity {table['sphericity'][0]:.2f}): a crack or a cluster. It "
            f"spans {table['feret_um'][0]:.3g} µm, so its equivalent radius of {radii[0]:.3g} µm may understate it."
        )
    if radii[0] < limit_um:
        yield f"Even the largest {name} is below the detection limit of {limit_um:.3g} µm. Scan at a finer voxel size."
