"""Dark things that passed the detection but are not cavities."""

import numpy as np

from ctseg import runs as run_sets
from ctseg.flaws import Flaws
from ctseg.measure.box import Gauge
from ctseg.measure.shape import AREA, FERET, VOXELS, shape_columns
from ctseg.result import Array, Columns

FAINT_PEAK = 0.45
SKIN_CONTACT, SKIN_SPAN_VOXELS = 0.4, 12
PIT_DEPTH_VOXELS, PIT_ASPECT_RATIO = 2.2, 5
HOLDER_CLEARANCE_VOXELS = 6


def is_doubtful(table: Columns, gauge: Gauge, raw_noise: float) -> Array:
    """A faint peak that does not stand out from its own surroundings, where these are darker or noisier than usual."""
    unrest = np.clip(table["shell_sd"] * table["scale"] / max(1.1 * raw_noise, 0.02), 1, 2)
    return (table["peak"] < FAINT_PEAK) & (table["peak"] - table["offset"] < 0.9 * gauge.faintest * unrest)


def is_skin(table: Columns, gauge: Gauge) -> Array:
    """A wide film along the edge of the view: the blur of a surface that lies just beyond it."""
    shape = table["shape"]
    is_wide = shape[:, FERET] > SKIN_SPAN_VOXELS * min(gauge.voxel_um)
    return is_wide & (table["contact"] > SKIN_CONTACT * shape[:, VOXELS])


def is_diffuse(flaws: Flaws, peaks: Array, gauge: Gauge) -> Array:
    """Air can only look faint where it is thinner than the blur. Faint and thick is a streak or lighter material."""
    half_thickness = (
        flaws.shape[:, VOXELS] * np.prod(gauge.voxel_um) ** (2 / 3) / np.maximum(flaws.shape[:, AREA], 1e-9)
    )
    return (peaks < FAINT_PEAK) & (half_thickness > 1.4 * np.sqrt(gauge.variances.max() + 0.1))


def is_hollow(pits: Flaws, gauge: Gauge) -> Array:
    """A pit is deeper than a noisy surface is rough, and not a gap beside the holder."""
    shape = shape_columns(pits.shape, np.zeros(len(pits)), gauge.voxel_um)
    is_deep = shape["minor_axis_um"] >= PIT_DEPTH_VOXELS * max(gauge.voxel_um)
    corners = [run_sets.bounds(runs, gauge.search.grid) for runs in pits.outlines]
    margin = HOLDER_CLEARANCE_VOXELS
    is_free = np.array([not gauge.search.meets_holder(low - margin, high + margin) for low, high in corners], bool)
    return is_deep & is_free & (shape["aspect_ratio"] <= PIT_ASPECT_RATIO)
