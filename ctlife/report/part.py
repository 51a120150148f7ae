"""The files of `ctlife part`."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ctlife.digits import number, percent
from ctlife.figures.parts import plot_life_map, plot_part_life, probability_text
from ctlife.figures.style import new_figure, styled
from ctlife.report.page import REPORT_NAMES, Page, Plot, Section, Table, write_page
from ctlife.serialise import csv_text, json_text
from lifestats.flaws import Population
from lifestats.growth import Material
from lifestats.parts import HotSpot, PartLife, write_vtu

PART_NAMES = ("part.json", "elements.csv", "part.vtu", *REPORT_NAMES)
FORMAT_VERSION = 1


def part_record(result: PartLife, material: Material, population: Population) -> dict[str, Any]:
    """What part.json and --json hold."""
    bulky = "curve_cycles", "curve_probabilities", "fields", "elements"
    flaws = "distribution", "count", "density_per_mm3", "inspected_volume_mm3", "detection_limit_um", "seed"
    return {
        "format_version": FORMAT_VERSION,
        "material": material.name,
        "element_count": len(result.elements),
        "synthetic": material.synthetic or population.cavities.synthetic,
        "population": {name: getattr(population, name) for name in flaws},
        **{name: value for name, value in vars(result).items() if name not in bulky},
    }


def life_table(result: PartLife) -> Table:
    columns = result.probabilities, result.cycles, result.lower_cycles, result.upper_cycles
    return Table(
        ["Failed", "Cycles", f"{percent(result.confidence)} confidence"],
        [[percent(p), number(n), f"{number(low)} to {number(high)}"] for p, n, low, high in zip(*columns, strict=True)],
        "The confidence interval covers what the scan leaves unknown, not errors of the material or the mesh.",
    )


def answer(result: PartLife) -> list[str]:
    sentences = []
    if math.isfinite(result.target_cycles):
        chance = probability_text(result.failure_probability)
        sentences.append(f"The probability of failure within {number(result.target_cycles)} cycles is {chance}.")
    if result.infinite_life_share > 1e-6:
        sentences.append(f"{percent(result.infinite_life_share, 6)} of the parts never fail: no flaw in them grows.")
    if result.hot_spots:
        volumes = f"{number(result.risk_volume_mm3)} of the part's {number(result.volume_mm3)} mm³"
        worst = min(result.hot_spots, key=lambda spot: float(f"{spot.cycles:.4g}"))
        place = "" if worst.position_mm is None else f", at ({_position(worst)}) mm"
        sentences.append(f"90 % of failures start in {volumes}. The worst element is {worst.element}{place}.")
    return sentences


def write_part(
    result: PartLife, material: Material, population: Population, folder: Path, *, inputs: Sequence[Path]
) -> None:
    record, elements = part_record(result, material, population), result.elements
    (folder / "elements.csv").write_text(csv_text(_element_columns(result)), encoding="utf-8")
    if elements.positions_mm is not None:
        write_vtu(folder / "part.vtu", elements, result.fields)
    page = Page(
        title="Life of a part",
        subject=f"{Path(elements.source).name}, {material.name}",
        notice="Some inputs are synthetic. These lives describe no real part." if record["synthetic"] else "",
        headline=[
            ("Median life" if level == 0.5 else f"B{100 * level:g} life", f"{number(life)} cycles")
            for level, life in zip(result.probabilities, result.cycles, strict=True)
            if level in (0.01, 0.1, 0.5)
        ],
        answer=answer(result),
        warnings=result.warnings,
        sections=[_distribution(result), _hot_spots(result), _flaws(result, population)],
        inputs=inputs,
        settings=_settings(result, material, population),
    )
    write_page(page, folder)
    (folder / "part.json").write_text(json_text(record), encoding="utf-8")


def _element_columns(result: PartLife) -> dict[str, Any]:
    columns = {"element": result.elements.ids, "volume_mm3": result.elements.volume_mm3}
    if (positions := result.elements.positions_mm) is not None:
        columns |= {f"{axis}_mm": values for axis, values in zip("xyz", positions.T, strict=True)}
    for name, values in result.fields.items():
        columns |= {name: values} if values.ndim == 1 else {f"{name}_{a}": values[:, i] for i, a in enumerate("xyz")}
    return {name: values.tolist() for name, values in columns.items()}


def _distribution(result: PartLife) -> Section:
    caption = "The part fails when its first cavity does. Only the size and place of the cavities scatter."
    return Section("Life distribution", [Plot("life", plot_part_life(result), caption), life_table(result)])


def _position(spot: HotSpot) -> str:
    return "–" if spot.position_mm is None else ", ".join(f"{round(value, 3) + 0:.4g}" for value in spot.position_mm)


def _hot_spots(result: PartLife) -> Section:
    header = [
        "Spot",
        "Element",
        "Position (mm)",
        "Failures",
        "Life (cycles)",
        "Strain (%)",
        "Energy (kJ/m³)",
        "R",
        "°C",
    ]
    rows = [
        [
            *(str(rank), spot.element, _position(spot), percent(spot.share, 2)),
            *map(number, (spot.cycles, spot.strain_pct, spot.energy_density_j_per_m3 / 1e3)),
            *(f"{spot.load_ratio:.2f}", number(spot.temperature_c)),
        ]
        for rank, spot in enumerate(result.hot_spots, 1)
    ]
    caption = (
        "The worst element of each neighbourhood, the share of failures that start near it, and its life with a "
        f"{number(result.reference_radius_um)} µm flaw. Energy is the peak that drives the crack; R is the load ratio."
    )
    parts: list[str | Plot | Table] = [Table(header, rows, caption) if rows else "No flaw grows anywhere in the part."]
    if (positions := result.elements.positions_mm) is not None and rows:
        figure, widest = new_figure(9.0, 3.9), np.argsort(-np.ptp(positions, axis=0).round(6), kind="stable")
        for index, other in enumerate(widest[1:], 1):
            view = "".join(sorted("xyz"[widest[0]] + "xyz"[other]))
            plot_life_map(result, view=view, ax=styled(figure.add_subplot(1, 2, index)))
        figure.axes[1].remove()  # both views have the same colour bar
        caption = "Element centres in two views, the shortest lives in front. Open part.vtu in ParaView for the whole."
        parts.insert(0, Plot("life-map", figure, caption, raster=True))
    return Section("Hot spots", parts)


def _flaws(result: PartLife, population: Population) -> Section:
    rows = [
        ["Cavities above the detection limit", f"{population.count} in {number(population.inspected_volume_mm3)} mm³"],
        ["Detection limit (radius, µm)", number(population.detection_limit_um)],
        ["Largest measured radius (µm)", number(max(population.radii_um, default=None))],
        ["Median largest radius in the part (µm)", number(result.reference_radius_um)],
        ["Parts without a detectable cavity", percent(round(result.share_without_cavity, 9))],
    ]
    summary = f"One {population.distribution} population holds throughout the part. {population.reason}"
    return Section("Cavities", [summary, Table(["Quantity", "Value"], rows)])


def _settings(result: PartLife, material: Material, population: Population) -> Mapping[str, str]:
    temperatures = result.fields["temperature_c"]
    return {
        "Material": f"{material.name}: {material.growth.model} growth, {material.energy.model} energy",
        "Elements": str(len(result.elements)),
        "Driving force": "Cracking energy density on the critical plane"
        if "plane_normal" in result.fields
        else "Strain energy density",
        "Temperature (°C)": " to ".join(dict.fromkeys(map(number, (temperatures.min(), temperatures.max())))),
        "Copies of the model in the part": str(result.symmetry),
        "Seed of the bootstrap": str(population.seed),
    }
