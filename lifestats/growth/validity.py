"""Warnings for conditions that a material's data do not cover."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from lifestats.growth.checks import Floats
from lifestats.growth.energy import EnergyTable
from lifestats.growth.frequency import FrequencyTable
from lifestats.growth.laws import TabulatedGrowth
from lifestats.growth.life import Loading, loading
from lifestats.growth.load_ratio import TabulatedRatio
from lifestats.growth.material import Material

# Laboratories call anything this close the same temperature.
SAME_TEMPERATURE_K = 2.5


def range_warnings(
    material: Material,
    strain_pct: ArrayLike,
    temperature_c: ArrayLike | None,
    flaw_radius_um: ArrayLike | None,
    load_ratio: ArrayLike | None,
    frequency_hz: ArrayLike | None,
) -> tuple[str, ...]:
    strain = np.asarray(strain_pct, dtype=float)
    temperature = material.temperature_c(strain) if temperature_c is None else np.asarray(temperature_c, dtype=float)
    table = material.energy.strains_pct if isinstance(material.energy, EnergyTable) else None
    found = [f"The material {material.name} was made from synthetic data."] if material.synthetic else []
    found += _outside(material, "Strain", strain[strain != 0], "%", material.strain_range_pct or table)
    found += _temperature(material, temperature)
    if flaw_radius_um is not None:
        load = loading(material, strain_pct=strain, temperature_c=temperature)
        found += tearing_energy_warnings(material, load, np.asarray(flaw_radius_um, dtype=float))
    if load_ratio is not None:
        found += _load_ratio(material, np.maximum(load_ratio, 0.0))
    if frequency_hz is not None:
        found += _frequency(material, np.asarray(frequency_hz, dtype=float), self_heated=temperature_c is None)
    return tuple(found)


def _outside(
    material: Material,
    what: str,
    values: Floats,
    unit: str,
    limits: Sequence[float] | None,
    result: str = "the life is an extrapolation",
) -> Iterator[str]:
    if limits is None:
        return
    low, high = limits[0], limits[-1]
    slack = 1e-9 * max(abs(low), abs(high))
    under, over = values[values < low - slack], values[values > high + slack]
    if spans := [_span(side) for side in (under, over) if side.size]:
        unit = f" {unit}".rstrip()
        yield (
            f"{what} {' and '.join(spans)}{unit} is outside the {_span(np.array([low, high]))}{unit} that the data of "
            f"{material.name} cover: {result}."
        )


def _span(values: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{float(f'{value:.3g}'):g}" for value in (values.min(), values.max())))


def _temperature(material: Material, temperature: Floats) -> Iterator[str]:
    reference = material.reference_temperature_c
    if material.temperature_shift is not None:
        yield from _outside(material, "Temperature", temperature, "°C", material.temperature_range_c)
    elif (other := temperature[np.abs(temperature - reference) > SAME_TEMPERATURE_K]).size:
        yield (
            f"{material.name} has no temperature shift, so the life at {_span(other)} °C is that at {reference:g} °C. "
            "Hotter rubber fails sooner: add a temperature shift to the material."
        )


def tearing_energy_warnings(material: Material, load: Loading, radius_um: Floats) -> Iterator[str]:
    table = material.growth.energies_j_per_m2 if isinstance(material.growth, TabulatedGrowth) else None
    with np.errstate(invalid="ignore"):
        energy = np.asarray(load.drive * radius_um)
    growing = energy[(energy > load.curve.threshold) & np.isfinite(energy)]
    limits = material.tearing_energy_range_j_per_m2 or table
    yield from _outside(material, "The flaw's tearing energy", growing, "J/m²", limits)


def _load_ratio(material: Material, ratio: Floats) -> Iterator[str]:
    effect = material.ratio_effect
    if effect is None and np.any(ratio > 0):
        yield f"{material.name} has no load-ratio effect, so each cycle counts by its peak, however small its range."
    elif isinstance(effect, TabulatedRatio):
        yield from _outside(material, "Load ratio", np.asarray(ratio), "", effect.ratios, "the last value is used")


def _frequency(material: Material, frequency: Floats, *, self_heated: bool) -> Iterator[str]:
    effect, reference = material.frequency_effect, material.frequency_hz
    if reference is not None and np.allclose(frequency, reference):
        return
    if effect is None:
        yield f"{material.name} has no frequency effect, so growth per cycle is the same at every frequency."
    elif isinstance(effect, FrequencyTable):
        yield from _outside(material, "Frequency", frequency, "Hz", effect.frequencies_hz, "the nearest one is used")
    if self_heated and material.self_heating is not None:
        yield f"The self-heating line of {material.name} holds at its test frequency only: give the temperature."
