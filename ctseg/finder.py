"""Find and size one kind of flaw: cavities, or with the contrast reversed, inclusions."""

from dataclasses import dataclass, replace

import numpy as np

from ctseg import runs as run_sets
from ctseg.detect.search import Detection, detect, noise_floor
from ctseg.detect.surface import find_pits
from ctseg.detect.thresholding import peak_of, position_of
from ctseg.execution import Runner
from ctseg.flaws import Flaws, combined, counted, counting_sd, outline_array
from ctseg.measure.batch import measure_batch
from ctseg.measure.box import HIGH, LOW, Gauge, margin_voxels
from ctseg.measure.calibration import Calibration, calibrate
from ctseg.measure.model import SUMS
from ctseg.measure.oversized import measure_oversized
from ctseg.measure.planting import plant_cavities
from ctseg.measure.screening import is_diffuse, is_doubtful, is_gap_at_holder, is_hollow, is_skin
from ctseg.measure.shape import VOXELS
from ctseg.measure.sizing import (
    OUTSIDE_AIR_SD,
    RESOLVED,
    Contrasts,
    pooled_contrasts,
    volumes_in_voxels,
    with_pooled_offsets,
)
from ctseg.measure.splitting import split_touching
from ctseg.result import Array, Columns
from ctseg.settings import ScanSettings
from ctseg.survey.overview import Survey

ASSUMED_BLUR = (0.9, 0.9, 0.9)
LARGEST_BOX_VOXELS = 150**3
BATCH_BOX_VOXELS = 50_000_000
# The search is repeated when the flaws' cores show that its contrast was off by more than this.
SEARCH_AGAIN_BEYOND, SEEN_AIR_DOUBT = 0.12, 0.25


@dataclass(frozen=True)
class Finding:
    """`air_source` says where the flaws' grey level came from, and `diffuse` how many dark clouds were left out."""

    flaws: Flaws
    survey: Survey
    detection: Detection
    calibration: Calibration
    air: float
    air_source: str
    limit_um: float
    planted: Columns
    diffuse: int
    saw_all_pits: bool


def find_flaws(survey: Survey, settings: ScanSettings, runner: Runner, slab_slices: int, air_source: str) -> Finding:
    for attempt in range(3):
        threshold = None if settings.threshold is None else _as_deficit(survey, settings.threshold)
        detection = detect(survey, runner, slab_slices, connectivity=settings.connectivity, threshold=threshold)
        gauge = _gauge(survey, detection, settings)
        calibration = calibrate(gauge, detection, _boxes(gauge, detection))
        tolerance = SEARCH_AGAIN_BEYOND if air_source == "assumed" else SEEN_AIR_DOUBT
        is_off = abs(calibration.contrast - 1) > tolerance
        # Beside a network, the few closed pores are the small and partly filled ones.
        is_clear = calibration.core >= RESOLVED and not detection.bodies.has_network
        is_believed = air_source == "assumed" or (air_source != "user" and is_clear)
        if not (is_off and is_believed) or attempt == 2:
            break
        survey = survey.with_air(survey.matrix - calibration.contrast * (survey.matrix - survey.background.air))
        air_source = "assumed"
    gauge = replace(gauge, blur_voxels=calibration.blur_voxels or ASSUMED_BLUR)

    is_resolved = calibration.core >= RESOLVED
    prior = (1.0, 0.0 if air_source == "user" else OUTSIDE_AIR_SD)
    if air_source == "assumed":
        prior = (calibration.contrast, 0.04 if is_resolved else 0.2)
    boxes, peaks = _boxes(gauge, detection), peak_of(detection.tree.key[detection.markers])
    is_boxed = np.prod(boxes[:, HIGH] - boxes[:, LOW], axis=1) <= LARGEST_BOX_VOXELS
    table = _measure_boxes(gauge, boxes[is_boxed], runner, slab_slices)
    boxed, contrasts = _sized(table, survey, gauge, detection.is_open[is_boxed], prior)
    large = measure_oversized(gauge, boxes[~is_boxed], peaks[~is_boxed], detection.tree.unseen, runner, slab_slices)
    flaws = combined([boxed, large])
    kept = np.concatenate([table["found"] & (boxed.volume > 0) & ~is_skin(table, gauge), np.ones(len(large), bool)])
    diffuse = kept & is_diffuse(flaws, np.concatenate([peaks[is_boxed], peaks[~is_boxed]]), gauge)
    if threshold is None:
        kept[: len(boxed)] &= ~is_doubtful(table, gauge, survey.noise.raw)
        kept &= ~diffuse
    flaws = flaws[kept]
    if settings.split:
        flaws = split_touching(flaws, gauge, detection.tree.unseen)
    pits, saw_all_pits = _pits(gauge, detection, flaws)

    limit_um, planted = plant_cavities(gauge, survey.noise, contrasts.typical)
    is_inner_air = air_source == "outside air" and not len(detection.bodies.air)
    if is_inner_air or (air_source == "assumed" and is_resolved):
        air_source = "cavity cores"
    air = survey.matrix - contrasts.typical * (survey.matrix - survey.air)
    clouds = int(diffuse.sum()) if threshold is None else 0
    flaws = combined([flaws, pits])
    flaws = flaws[~is_gap_at_holder(flaws, gauge)]
    return Finding(flaws, survey, detection, calibration, air, air_source, limit_um, planted, clouds, saw_all_pits)


def _as_deficit(survey: Survey, grey: float) -> float:
    return min((survey.matrix - grey) / (survey.matrix - survey.air), 1.25)


def _gauge(survey: Survey, detection: Detection, settings: ScanSettings) -> Gauge:
    assert survey.source.volume.voxel_size_um is not None
    return Gauge(
        search=detection.search,
        blur_voxels=ASSUMED_BLUR,
        smoothed_noise=survey.noise.smoothed,
        white_noise=survey.noise.white,
        floor=min(detection.search.levels[0], noise_floor(survey))
        if settings.threshold
        else detection.search.levels[0],
        faintest=detection.faintest,
        voxel_um=survey.source.volume.voxel_size_um,
        load_axis="zyx".index(settings.load_axis),
        count_voxels=settings.sizing == "count",
        trusts_air=settings.air_level is not None,
    )


def _boxes(gauge: Gauge, detection: Detection) -> Array:
    tree, markers = detection.tree, detection.markers
    # The higher a marker's level, the more of its flaw lies outside it.
    levels = np.array(detection.search.levels)[tree.level[markers]]
    margins = margin_voxels(gauge.blur_voxels) + np.ceil(4 * (levels - 0.16)).astype(int)[:, None]
    seeds = detection.search.grid.coordinates(position_of(tree.key[markers]))
    return np.column_stack([tree.low[markers] - margins, tree.high[markers] + margins, seeds, tree.level[markers]])


def _measure_boxes(gauge: Gauge, boxes: Array, runner: Runner, slab_slices: int) -> Columns:
    order = np.argsort(boxes[:, 0], kind="stable")
    work = np.cumsum(np.prod(boxes[order, HIGH] - boxes[order, LOW], axis=1)) // BATCH_BOX_VOXELS
    groups = np.maximum(boxes[order, 0], 0) // (2 * slab_slices) + work
    batches = np.split(boxes[order], np.flatnonzero(np.diff(groups)) + 1)
    background = gauge.search.background
    stage = "Measuring cavities" if gauge.search.holder_deficit else "Measuring inclusions"
    parts = runner.map(stage, measure_batch, gauge, batches, state=f"{background.air[0]!r} {gauge.blur_voxels}")
    table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    table["outlines"] = outline_array(np.split(table.pop("runs"), np.cumsum(table.pop("run_counts")))[:-1])
    table = {name: column[np.argsort(order)] for name, column in table.items()}
    return table | dict(zip(SUMS, table.pop("sums").T, strict=True))


def _sized(
    table: Columns, survey: Survey, gauge: Gauge, is_open: Array, prior: tuple[float, float]
) -> tuple[Flaws, Contrasts]:
    centroid, is_cut = table["centroid"], table["contact"] > 0
    matrix = (survey.background.matrix_at(centroid) - survey.matrix) / (survey.matrix - survey.air)
    trends = np.column_stack([matrix, centroid[:, 0] / survey.source.shape[0] - 0.5])
    table = with_pooled_offsets(table, table["scale"], gauge.white_noise)
    contrasts = pooled_contrasts(table, table["scale"], trends, gauge.white_noise, prior)
    if gauge.count_voxels:
        volume, sd = table["shape"][:, VOXELS], counting_sd(table["shape"], gauge.voxel_um)
    else:
        volume, sd = volumes_in_voxels(table, table["modelled"], table["scale"], contrasts, gauge.white_noise)
    return Flaws(volume, sd, centroid, is_cut, is_open, table["shape"], table["outlines"]), contrasts


def _pits(gauge: Gauge, detection: Detection, flaws: Flaws) -> tuple[Flaws, bool]:
    """Cavities that open widely into the outside air, and so have no peak of their own."""
    search, grid = detection.search, detection.search.grid
    is_wanted = search.holder_deficit and not detection.bodies.has_network
    hollows, is_complete = find_pits(detection.bodies.air, detection.tree.unseen, grid) if is_wanted else ([], True)
    known = grid.position(*np.rint(flaws.centroid[flaws.is_open]).astype(np.int64).T)
    hollows = [runs for runs in hollows if not run_sets.contains(runs, known).any()]
    pits = counted(hollows, grid, gauge.voxel_um, gauge.load_axis)
    return replace(pits, is_open=~pits.is_open)[is_hollow(pits, gauge)], is_complete
