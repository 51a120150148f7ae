"""The report on one force-displacement record."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ctlife.digits import number, percent
from lifestats.lab.loops import Loops
from lifestats.lab.plateau import Plateau

if TYPE_CHECKING:
    from ctlife.report.page import Page

# A label, and the factor and unit in which to show the value.
STABLE = {
    "peak_force_n": ("Peak force", 1, "N"),
    "stroke_mm": ("Stroke", 1, "mm"),
    "loading_mj": ("Loading work", 1, "mJ"),
    "stored_mj": ("Stored energy", 1, "mJ"),
    "dissipated_mj": ("Dissipated energy", 1, "mJ"),
    "dynamic_stiffness_n_per_mm": ("Dynamic stiffness", 1, "N/mm"),
    "peak_strain_pct": ("Peak strain", 1, "%"),
    "energy_density_j_per_m3": ("Energy density", 1e-3, "kJ/m³"),
    "dissipated_j_per_m3": ("Dissipated density", 1e-3, "kJ/m³"),
    "secant_modulus_mpa": ("Secant modulus", 1, "MPa"),
    "dynamic_modulus_mpa": ("Dynamic modulus", 1, "MPa"),
}


def stable_values(loops: Loops) -> Iterator[tuple[str, str]]:
    for name, (label, factor, unit) in STABLE.items():
        if math.isfinite(value := loops.stable.get(name, math.nan)):
            yield label, f"{number(factor * value, 4)} {unit}"


def overview(loops: Loops, plateau: Plateau | None) -> Iterator[tuple[str, str]]:
    cycles = loops.columns["cycle"][loops.columns["complete"]]
    yield "Whole cycles", f"{len(cycles)}" + (f" ({cycles[0]} to {cycles[-1]})" if len(cycles) > 1 else "")
    if loops.frequency_hz:
        yield "Frequency", f"{number(loops.frequency_hz)} Hz"
    if loops.stable["loading_mj"] > 0:
        yield "Dissipated share", percent(loops.stable["dissipated_mj"] / loops.stable["loading_mj"])
    yield "Force drop", "none found" if loops.force_drop_cycle is None else f"cycle {loops.force_drop_cycle}"
    if plateau:
        yield "Plateau", f"{plateau.temperature_c.value:.1f} ± {max(plateau.temperature_c.se, 0.1):.1f} °C"


def loops_page(loops: Loops, plateau: Plateau | None, inputs: Sequence[Path], warnings: Sequence[str]) -> "Page":
    from ctlife.figures.loops import plot_history, plot_loops, plot_plateau
    from ctlife.report.page import Page, Plot, Section, Table

    stable = Table(("Quantity", "Value"), list(stable_values(loops)), "Medians over the middle half of the life.")
    sections = [Section("Cycles", [Plot("loops", plot_loops(loops), "Some of the loops, as they were cut."), stable])]
    if len(loops.shapes) > 1:
        caption = "Each quantity over its value at the reference cycle (dotted)."
        sections.append(Section("History", [Plot("history", plot_history(loops), caption)]))
    if plateau:
        caption = "The black line spans the part that gave the plateau; it is dashed if extrapolated."
        sections.append(Section("Temperature", [Plot("plateau", plot_plateau(plateau), caption)]))
    settings = {"Displacement of the unstrained specimen": f"{loops.zero_mm:g} mm"}
    if loops.area_mm2:
        settings |= {"Cross-section": f"{loops.area_mm2:g} mm²", "Gauge length": f"{loops.length_mm:g} mm"}
    return Page(
        title="Hysteresis loops",
        subject=inputs[0].name,
        headline=list(overview(loops, plateau)),
        answer=[f"{loops.rows} rows in {loops.loading}, cut by the {loops.cut_by}. Every cycle is in loops.csv."],
        warnings=warnings,
        sections=sections,
        inputs=inputs,
        settings=settings,
    )
