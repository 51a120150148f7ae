"""Measure the blur, and the grey level of a flaw, on the clearest flaws and on pieces of the surface."""

from dataclasses import dataclass, replace

import numpy as np

from ctseg.detect.search import Detection
from ctseg.detect.thresholding import peak_of
from ctseg.filters import blur, light_taps
from ctseg.measure.box import HIGH, LOW, Box, Gauge, Model, clipped, model_box, open_box
from ctseg.measure.model import SUMS
from ctseg.result import Array

FLAWS, SURFACE_PIECES = 10, 3
LARGEST_BOX_VOXELS = 50**3
SURFACE_HALF_SIDE = 10
FEWEST_SLICES = 160
LEAST_BLUR, MOST_BLUR = 0.1, 4.0
# Blur along z is taken to equal that within a slice, to about this variance, unless the edges show otherwise.
ANISOTROPY_SD = 0.3
# Shapes are taken from a smoother image here, or the fit would lower the blur to follow their noise.
CALMING = 1 / 3


@dataclass(frozen=True)
class Calibration:
    """`contrast` is that of the flaws' cores over the assumed one. `core` is how much of it the blur lets show."""

    blur_voxels: tuple[float, float, float] | None
    contrast: float
    core: float


def calibrate(gauge: Gauge, detection: Detection, boxes: Array) -> Calibration:
    """Gauss-Newton steps on a blur that all boxes share, with a contrast and a volume of its own for each."""
    flaws = _clearest(detection, boxes)
    rows = np.concatenate([flaws, _surface_pieces(detection, flaws)])
    greys = dict(gauge.search.source.boxes(*clipped(rows, gauge.search.grid.shape)))
    variance, scale, contrast, core = np.square(gauge.blur_voxels[:2]), 0.0, 1.0, 0.0
    for _ in range(12):
        if abs(scale - contrast) > 0.03 * contrast:
            scale = contrast
            opened = [
                (i < len(flaws), open_box(gauge, row, greys[i], scale if i < len(flaws) else 1))
                for i, row in enumerate(rows.tolist())
            ]
            is_flaw = np.array([kind for kind, box in opened if box is not None])
            calmed = [
                box._replace(smoothed=blur(box.smoothed, light_taps(CALMING))) for _, box in opened if box is not None
            ]
        if not calmed:
            return Calibration(None, 1.0, 0.0)
        gauge = replace(gauge, blur_voxels=_blur_of(variance), calming=CALMING)
        models = [model_box(gauge, box) for box in calmed]
        equations = np.array([_normal_equations(box, model) for box, model in zip(calmed, models, strict=True)])
        step, contrasts, weights = _solve(equations, variance, gauge.white_noise / scale)
        step = np.clip(step, -0.6 * variance - 0.05, variance + 0.2)
        variance = np.clip(variance + step, LEAST_BLUR**2, MOST_BLUR**2)
        if is_flaw.any():
            contrast = scale * min(max(_weighted_median(contrasts[is_flaw], weights[is_flaw]), 0.7), 3)
            core = max(float(model.image.max()) for model, kind in zip(models, is_flaw, strict=True) if kind)
        if abs(scale - contrast) <= 0.03 * contrast and np.abs(step).max() < 0.1 * (variance.max() + 0.2):
            break
    return Calibration(_blur_of(variance), contrast, core)


def _blur_of(variance: Array) -> tuple[float, float, float]:
    along, across = np.sqrt(variance).round(3).tolist()
    return along, across, across


def _clearest(detection: Detection, boxes: Array) -> Array:
    """Deep, then large, flaws that lie whole in the view, from few enough slices to read quickly."""
    tree, shape = detection.tree, detection.search.grid.shape
    sizes = np.prod(boxes[:, HIGH] - boxes[:, LOW], axis=1)
    peak = peak_of(tree.key[detection.markers])
    is_cut = (tree.low[detection.markers] == 0).any(axis=1) | (tree.high[detection.markers] == shape).any(axis=1)
    merit = (
        np.minimum(peak, 0.9 * peak.max(initial=0)) + 0.1 * np.log(tree.voxels[detection.markers]) / 10 - 0.1 * is_cut
    )
    usable = np.flatnonzero(sizes <= max(LARGEST_BOX_VOXELS, min(sizes.min(initial=2**60), 8 * LARGEST_BOX_VOXELS)))
    chosen, is_read = [], np.zeros(shape[0], bool)
    for index in usable[np.argsort(-merit[usable], kind="stable")][: 20 * FLAWS]:
        slices = slice(max(boxes[index, 0], 0), boxes[index, 3])
        if is_read.sum() < FEWEST_SLICES or is_read[slices].all():
            is_read[slices] = True
            chosen.append(index)
        if len(chosen) == FLAWS or sizes[chosen].sum() > 1.5 * LARGEST_BOX_VOXELS:
            break
    return boxes[chosen]


def _surface_pieces(detection: Detection, flaws: Array) -> Array:
    """Boxes on the edge of the outside air or of a network, for scans with too few flaws to show their blur."""
    grid, air = detection.search.grid, detection.bodies.air
    if len(flaws) == FLAWS or not len(air) or detection.search.holder_deficit == 0:
        return flaws[:0]
    runs = air[:: 1 + len(air) // 2000]
    points = grid.coordinates(np.concatenate([runs[:, 0] + 1, runs[:, 1] - 2])[np.tile(runs[:, 1] - runs[:, 0] > 3, 2)])
    points = points[(points[:, 2] > 2) & (points[:, 2] < grid.shape[2] - 3)]
    boxes = np.column_stack([points - SURFACE_HALF_SIDE, points + SURFACE_HALF_SIDE, points])
    boxes = np.column_stack([boxes, np.full(len(boxes), detection.search.body_level)])
    boxes = boxes[np.argsort(np.abs(points[:, 0] - grid.shape[0] // 2), kind="stable")][:200]
    free = [row for row in boxes[::7] if not detection.search.meets_holder(row[LOW], row[HIGH])]
    return np.array(free[:SURFACE_PIECES], np.int64).reshape(-1, boxes.shape[1])


def _normal_equations(box: Box, model: Model) -> Array:
    """Least squares of the deficit on the image, its growth, and its changes with blur along z and within slices."""
    shape = box.deficit.shape
    image = model.image.reshape(shape)
    # A flaw or surface that runs out of the box is modelled wrongly near the faces.
    inner = np.zeros(shape, bool)
    rim = 2 if image[2:-2, 2:-2, 2:-2].sum() > 0.995 * image.sum() else 5
    inner[rim:-rim, rim:-rim, rim:-rim] = True
    voxels = np.flatnonzero(inner.ravel() & (model.weights > 0) & (model.image > 0.003))
    middle = model.image[voxels]
    sides = [(model.image[voxels - step], model.image[voxels + step]) for step in (shape[1] * shape[2], shape[2], 1)]
    z, y, x = ((before + after) / 2 - middle for before, after in sides)
    growth = np.sqrt(sum((after - before) ** 2 for before, after in sides))
    columns = np.array([middle, growth, z, y + x, model.clean[voxels] - model.sums[SUMS.index("offset")]], float)
    return np.einsum("av,bv->ab", columns, columns)


def _solve(equations: Array, variance: Array, noise: float) -> tuple[Array, Array, Array]:
    """The step of the shared blur variances, and each box's contrast with its weight."""
    own, coupling = equations[:, :2, :2], equations[:, :2, 2:]
    inverse = np.linalg.pinv(own * (1 + 1e-9 * np.eye(2)))
    reduced = equations[:, 2:, 2:] - coupling.transpose(0, 2, 1) @ inverse @ coupling
    total = reduced.sum(axis=0)
    tie = (max(noise, 0.05) / ANISOTROPY_SD) ** 2 * np.array([[1, -1], [-1, 1]])
    step = np.linalg.solve(total[:2, :2] + tie + 1e-6 * np.eye(2), total[:2, 2] - tie @ variance)
    contrasts = np.einsum("ba,ba->b", inverse[:, 0], coupling[:, :, 2] - coupling[:, :, :2] @ step)
    return step, contrasts, 1 / (inverse[:, 0, 0] * noise**2 + 1e-4)


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    share = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, share, values[order]))
