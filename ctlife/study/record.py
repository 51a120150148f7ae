"""An assessment as plain data: assessment.json and the CSV tables."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ctlife.report.flaw_records import (
    back_calculation_columns,
    back_calculation_record,
    critical_flaw_record,
    population_record,
)
from ctlife.serialise import plain
from ctlife.study.assessment import Assessment
from ctlife.study.service import DutyCycleLife
from ctlife.study.sources import Measured
from ctlife.study.validation import Validation
from ctlife.version import __version__
from lifestats.reliability import Answers, LifeBands, SpecimenLife
from lifestats.service import FlawGrowth
from lifestats.wohler import WohlerFit

FORMAT_VERSION = 1
CAVITIES_LISTED = 10
FLAW_CURVES = ("smallest", "mean", "largest")
TABLE_NAMES = (
    "bands.csv",
    "lives.csv",
    "failure_probability.csv",
    "temperature_sweep.csv",
    "cavity_lives.csv",
    "back_calculation.csv",
    "duty_cycle_bands.csv",
    "block_shares.csv",
    "flaw_growth.csv",
    "stiffness_loss.csv",
)
Columns = Mapping[str, Any]


def assessment_record(result: Assessment, checksums: Mapping[Path, str]) -> dict[str, Any]:
    study, duty = result.study, result.duty_cycle
    curves = "history_cycles", "history_stiffness"
    record = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "title": study.keys.title,
        "synthetic": result.synthetic,
        "warnings": result.warnings,
        "material": study.material.name,
        "answers": result.answers and _answers(result, result.answers),
        "bands": _rows(band_columns(result)),
        "lives": _rows(result.b_lives.columns()) if result.b_lives else [],
        "flaw_curve_radii_um": dict(zip(FLAW_CURVES, _main_bands(result).flaw_curve_radii_um, strict=True)),
        "strains": _strains(result.bands) if result.bands else [],
        "endurance": result.endurance,
        "temperature_sweep": _rows(result.temperature_sweep.columns()) if result.temperature_sweep else [],
        "duty_cycle": _duty_cycle(result, duty) if duty else None,
        "stiffness": [_fields(curve, *curves) for curve in result.stiffness],
        "population": population_record(result.population),
        "critical_flaw": critical_flaw_record(result.model.flaw),
        "sources": _sources(result),
        "tests": _tests(result.validation) if result.validation else None,
        "monte_carlo": study.sampling | {"samples_used": _main_bands(result).samples, "scatter": study.scatter},
        "inputs": [{"path": path, "sha256": digest} for path, digest in checksums.items()],
        "study": study.written,
    }
    return plain(record)


def assessment_tables(result: Assessment) -> dict[str, Columns]:
    """By file name. Only those that the study gives rise to."""
    duty, curve = result.duty_cycle, result.main_answers.curve
    tables: dict[str, Columns | None] = {
        "bands.csv": band_columns(result),
        "lives.csv": result.b_lives.columns() if result.b_lives else None,
        "failure_probability.csv": vars(curve),
        "temperature_sweep.csv": result.temperature_sweep.columns() if result.temperature_sweep else None,
        "cavity_lives.csv": _stacked(
            [{"source": one.source.name, **_ranking(life)} for one, life in _specimens(result)]
        ),
        "back_calculation.csv": specimen_columns(result.validation) if result.validation else None,
        "duty_cycle_bands.csv": _duty_columns(duty.bands) if duty else None,
        "block_shares.csv": block_columns(duty) if duty else None,
        "flaw_growth.csv": _growth_columns(duty) if duty else None,
        "stiffness_loss.csv": _stacked(
            [
                {"strain_pct": one.strain_pct, "cycles": one.history_cycles, "stiffness": one.history_stiffness}
                for one in result.stiffness
            ]
        ),
    }
    return {name: columns for name, columns in tables.items() if columns}


def band_columns(result: Assessment) -> Columns:
    return result.bands.columns() if result.bands else _duty_columns(_main_bands(result))


def specimen_columns(validation: Validation) -> Columns:
    columns = back_calculation_columns(validation.back_calculation, validation.flaw_comparison)
    return columns | {"predicted_median_cycles": validation.comparison.predicted_cycles}


def block_columns(duty: DutyCycleLife) -> Columns:
    growth, found = duty.design_flaw, duty.inspected_flaw
    blocks, used = growth.duty_cycle.blocks, growth.duty_cycle.conditions(duty.bands.model.material)
    return {
        "name": [block.name for block in blocks],
        "strain_pct": used["strain_pct"],
        "load_ratio": used["load_ratio"],
        "temperature_c": used["temperature_c"],
        "frequency_hz": [block.frequency_hz for block in blocks],
        "cycles": [block.cycles for block in blocks],
        "life_share": growth.block_shares,
        "inspected_flaw_life_share": found.block_shares if found else [None] * len(blocks),
    }


def tolerance_rows(fit: WohlerFit) -> list[dict[str, float]]:
    """The median and the lower tolerance limit of B10, at the ends and the middle of the strains that gave failures."""
    failed = np.unique(fit.tests.load[~fit.tests.runout])
    return [
        {
            "strain_pct": strain,
            "median_cycles": float(fit.life(strain)),
            "b10_tolerance_limit_cycles": float(fit.tolerance_limit(strain, probability=0.1)),
        }
        for strain in np.unique(failed[[0, len(failed) // 2, -1]]).tolist()
    ]


def _fields(value: Any, *omitted: str) -> dict[str, Any]:
    """A result's own numbers: not its warnings, which are gathered in one place, nor what it was computed from."""
    names = [field.name for field in dataclasses.fields(value) if field.repr]
    return {name: getattr(value, name) for name in names if name not in ("warnings", *omitted)}


def _rows(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _stacked(parts: list[dict[str, Any]]) -> Columns:
    """Tables one below the other. A single value stands for a whole column."""
    full = [np.broadcast_arrays(*part.values()) for part in parts]
    return dict(zip(parts[0], map(np.concatenate, zip(*full, strict=True)), strict=True)) if parts else {}


def _main_bands(result: Assessment) -> LifeBands:
    bands = result.duty_cycle.bands if result.duty_cycle else result.bands
    assert bands is not None
    return bands


def _duty_columns(bands: LifeBands) -> Columns:
    """A duty cycle has no one strain, and its highest must not pass for a constant one."""
    return bands.columns() | {"strain_pct": np.full(bands.cycles.size, np.nan)}


def _strains(bands: LifeBands) -> list[dict[str, Any]]:
    columns = {"strain_pct": bands.strains_pct, "temperature_c": bands.temperatures_c}
    if body := bands.model.body:
        material = bands.model.material
        energy = material.energy_density_j_per_m3(bands.strains_pct)
        rise_k = body.rise_k(material, energy, frequency_hz=bands.model.frequency_hz)
        columns["core_temperature_c"] = bands.temperatures_c + rise_k
    curves = {f"{name}_flaw_cycles": lives for name, lives in zip(FLAW_CURVES, bands.flaw_curves.T, strict=True)}
    return _rows(columns | curves | {"infinite_share": bands.infinite_share})


def _answers(result: Assessment, answers: Answers, *omitted: str) -> dict[str, Any]:
    outcome, doubt = result.target_outcome(answers)
    return _fields(answers, *omitted) | {"target_outcome": outcome or None, "target_doubt": doubt or None}


def _duty_cycle(result: Assessment, duty: DutyCycleLife) -> dict[str, Any]:
    bulky = "block_shares", "history_cycles", "history_radius_um", "duty_cycle"
    return {
        "cycles_per_repetition": duty.design_flaw.duty_cycle.cycles,
        "answers": _answers(result, duty.answers, "strain_pct", "temperature_c", "allowable_strain_pct"),
        "bands": _rows(_duty_columns(duty.bands)),
        "infinite_share": duty.bands.infinite_share[0],
        "design_flaw": _fields(duty.design_flaw, *bulky),
        "inspected_flaw": duty.inspected_flaw and _fields(duty.inspected_flaw, *bulky),
        "blocks": _rows(block_columns(duty)),
    }


def _growth_columns(duty: DutyCycleLife) -> Columns:
    flaws: dict[str, FlawGrowth | None] = {"design": duty.design_flaw, "inspected": duty.inspected_flaw}
    return _stacked(
        [
            {"flaw": name, "cycles": flaw.history_cycles, "radius_um": flaw.history_radius_um}
            for name, flaw in flaws.items()
            if flaw
        ]
    )


def _specimens(result: Assessment) -> list[tuple[Measured, SpecimenLife]]:
    return list(zip(result.measured, result.specimens, strict=True))


def _ranking(life: SpecimenLife, count: int | None = None) -> dict[str, Any]:
    columns = {"id": life.ids, "radius_um": life.radii_um, "temperature_c": life.temperatures_c}
    return {name: values[:count] for name, values in (columns | {"cycles": life.cavity_cycles}).items()}


def _sources(result: Assessment) -> list[dict[str, Any]]:
    known = "inspected_volume_mm3", "detection_limit_um", "voxel_size_um"
    return [
        {
            "source": one.source.name,
            "cavity_count": len(one.cavities),
            **{name: getattr(one.cavities, name) for name in known},
            "own_life_cycles": life.cycles,
            "worst_cavities": _rows(_ranking(life, CAVITIES_LISTED)),
        }
        for one, life in _specimens(result)
    ]


def _tests(validation: Validation) -> dict[str, Any]:
    return {
        "comparison": _fields(validation.comparison),
        "fits": {fit.method: _fields(fit) | {"lives": tolerance_rows(fit)} for fit in validation.fits},
        "back_calculation": back_calculation_record(validation.back_calculation, validation.flaw_comparison),
    }
