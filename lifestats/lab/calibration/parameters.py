"""Every fitted number in one list, with its standard error, its data and its range."""

from collections.abc import Iterator, Mapping

from lifestats.growth import TimeDependentGrowth
from lifestats.lab.calibration.result import Calibration, Parameter
from lifestats.lab.calibration.sources import Bench
from lifestats.lab.fitting import Estimate, span

# Step, the section whose files it used, its valid range, and its numbers by name and unit.
Group = tuple[str, str, str, Mapping[tuple[str, str], Estimate | None]]
UNIT_SUFFIXES = {"_mpa": "MPa", "_j_per_m3": "J/m³", "_k_per_pct": "K/%", "_c": "°C"}


def between(limits: tuple[float, float] | None, unit: str) -> str:
    if limits is None:
        return ""
    return f"{' to '.join(dict.fromkeys(format(float(f'{limit:.3g}'), 'g') for limit in limits))} {unit}"


def list_parameters(bench: Bench, result: Calibration) -> tuple[Parameter, ...]:
    return tuple(
        Parameter(step, name, estimate.value, estimate.se, unit, bench.files_of(section), valid)
        for step, section, valid, numbers in (*_energy(result), *_temperature(result), *_growth(result))
        for (name, unit), estimate in numbers.items()
        if estimate is not None
    )


def _named(parameters: Mapping[str, Estimate], prefix: str = "") -> dict[tuple[str, str], Estimate]:
    named = {}
    for name, estimate in parameters.items():
        suffix = next((suffix for suffix in UNIT_SUFFIXES if name.endswith(suffix)), "")
        label = name.removesuffix(suffix).replace("_pct", " %").replace("_", " ")
        named[f"{prefix}{label}", UNIT_SUFFIXES.get(suffix, "")] = estimate
    return named


def _energy(result: Calibration) -> Iterator[Group]:
    if fit := result.energy:
        yield "energy", "energy", between(fit.strain_range_pct, "%"), _named(fit.parameters, "W ")
    if line := result.self_heating:
        yield "self_heating", "self_heating", between(line.strain_range_pct, "%"), _named(line.parameters)
    if curves := result.hyperelastic:
        numbers = _named(curves.candidates[curves.chosen].parameters, f"{curves.chosen} ")
        yield "hyperelastic", "hyperelastic", between(curves.strain_range_pct, "%"), numbers
    if softening := result.softening:
        yield "softening", "softening", between((0, softening.strain_pct.max()), "%"), _named(softening.parameters)


def _temperature(result: Calibration) -> Iterator[Group]:
    if dma := result.dma:
        peak = None if dma.tan_delta_peak is None else Estimate(dma.tan_delta_peak)
        at = "" if dma.frequency_hz is None else f"{dma.frequency_hz:.3g} Hz"
        yield "dma", "dma", at, {("Tg", "°C"): dma.tg_c, ("peak tan δ", ""): peak}
        energy = {("Ea of the loss modulus", "kJ/mol"): dma.activation_energy_kj_per_mol}
        yield "dma", "dma", between(dma.fitted_range_c, "°C"), energy
    if curve := result.master_curve:
        numbers = {
            (f"WLF c1 at {curve.reference_c:.3g} °C", ""): curve.wlf_c1,
            (f"WLF c2 at {curve.reference_c:.3g} °C", "K"): curve.wlf_c2_k,
            ("Ea of the time-temperature shift", "kJ/mol"): curve.activation_energy_kj_per_mol,
        }
        yield "master_curve", "dma", between(curve.fitted_range_c, "°C"), numbers
    if tearing := result.tearing:
        numbers = {
            (f"Tc at {tearing.reference_c:.3g} °C", "J/m²"): tearing.energy_j_per_m2,
            ("κ", "1/K"): tearing.coefficient_per_k,
        }
        yield "tearing", "tearing", between(tearing.temperature_range_c, "°C"), numbers


def _growth(result: Calibration) -> Iterator[Group]:
    if fit := result.growth:
        scatter, pivot = fit.scatter, fit.law.at_energy_j_per_m2
        numbers = {
            ("m", ""): fit.exponent,
            (f"log10 rate at {pivot:g} J/m²", "mm/cycle"): fit.log10_rate,
            ("log10 C, the rate at 1 J/m²", "mm/cycle"): fit.log10_c,
        }
        if (
            critical := getattr(result.material and result.material.growth, "critical_energy_j_per_m2", None)
        ) is not None:
            numbers["log10 rc, the rate at Tc", "mm/cycle"] = fit.log10_rate_at(critical)
        if scatter:
            numbers["specimen SD of log10 rate", ""] = _spread(scatter.log10_rate_sd, fit.specimen_count)
        if scatter and scatter.exponent_sd:
            numbers["specimen SD of m", ""] = _spread(scatter.exponent_sd, fit.specimen_count)
        yield "growth", "crack_growth", between(fit.energy_range_j_per_m2, "J/m²"), numbers
        energy = {("Ea of crack growth", "kJ/mol"): fit.activation_energy_kj_per_mol}
        yield "growth", "crack_growth", between(fit.temperature_range_c, "°C"), energy
    if effect := result.frequency:
        numbers = {(f"time-dependent share at {effect.reference_hz:g} Hz", ""): effect.time_dependent_share}
        if not isinstance(effect.model, TimeDependentGrowth):
            numbers = {}
            for frequency, rate, exponent in zip(
                effect.frequencies_hz, effect.log10_rates, effect.exponents, strict=True
            ):
                numbers[f"m at {frequency:g} Hz", ""] = exponent
                numbers[f"log10 rate at {frequency:g} Hz and {effect.at_energy_j_per_m2:g} J/m²", "mm/cycle"] = rate
        yield "frequency", "crack_growth", between((effect.frequencies_hz[0], effect.frequencies_hz[-1]), "Hz"), numbers
    if line := result.j_life:
        slope = Estimate(line.fit.slope, line.fit.slope_se)
        yield "notched", "notched", between(span(line.fit.tests.load), "J/m²"), {("slope of log N on log J", ""): slope}


def _spread(sd: float, count: int) -> Estimate:
    return Estimate(sd, sd / (2 * (count - 1)) ** 0.5)
