"""The prediction against the study's fatigue tests."""

from dataclasses import dataclass, replace

from ctlife.study.messages import new_kinds
from ctlife.study.reading import Study
from ctlife.study.schema import FatigueTestKeys
from lifestats.errors import InputError
from lifestats.flaws import CriticalFlaw, critical_flaw
from lifestats.reliability import (
    BackCalculation,
    FlawComparison,
    LifeModel,
    TestComparison,
    back_calculate,
    compare_with_scan,
    compare_with_tests,
)
from lifestats.tables import FatigueTests
from lifestats.wohler import WohlerFit, fit_censored, fit_e739

USUAL_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Validation:
    """`fits` holds the E739 line, then the censored one if there are run-outs or it was asked for; it may be empty."""

    tests: FatigueTests
    fits: tuple[WohlerFit, ...]
    comparison: TestComparison
    back_calculation: BackCalculation
    flaw_comparison: FlawComparison
    warnings: tuple[str, ...]


def validate_against_tests(
    study: Study, keys: FatigueTestKeys, tests: FatigueTests, model: LifeModel, largest: CriticalFlaw | None
) -> Validation:
    """The specimens are taken to be like the assessed body, but for the temperature and volume under [tests]."""
    sampling = study.keys.monte_carlo
    if keys.stressed_volume:
        largest = critical_flaw(model.flaw.population, stressed_volume_mm3=keys.stressed_volume)
        model = replace(model, flaw=largest)
    if keys.temperature is not None:
        model = replace(model, temperature_c=keys.temperature)
    comparison = compare_with_tests(
        model, tests, coverage=band_coverage(sampling.probabilities), confidence=sampling.confidence, seed=sampling.seed
    )
    back = back_calculate(
        model.material,
        tests,
        temperature_c=model.temperature_c,
        load_ratio=model.load_ratio,
        frequency_hz=model.frequency_hz,
        body=model.body,
    )
    flaws = compare_with_scan(back, largest or model.flaw)
    fits, refusals = _fits(tests, keys, sampling.confidence)
    warnings = [*comparison.warnings, *new_kinds(back.warnings, comparison.warnings), *refusals]
    # Without a stressed volume, the model's own warning already asks for one.
    warnings += [warning for warning in flaws.warnings if largest or "Give the stressed volume" not in warning]
    # The E739 fit's advice to use its run-outs is already followed where a censored fit stands beside it.
    advice = [warning for fit in fits for warning in fit.warnings if len(fits) < 2 or "ctlife fit" not in warning]
    warnings += new_kinds(advice, warnings)
    if keys.temperature is None and model.temperature_c is not None and tests.temperature_c is None:
        warnings.append(
            f"No temperature is recorded, so the tests are taken to have run at the {model.temperature_c:g} °C of "
            "[loading]. If they did not, give theirs under [tests]."
        )
    return Validation(tests, fits, comparison, back, flaws, tuple(dict.fromkeys(warnings)))


def band_coverage(probabilities: tuple[float, ...]) -> float:
    """That of the band that is drawn, if it is a central one."""
    low, high = min(probabilities), max(probabilities)
    return round(high - low, 12) if abs(low + high - 1) < 1e-9 and 0.001 <= low < 0.5 else USUAL_COVERAGE


def _fits(tests: FatigueTests, keys: FatigueTestKeys, confidence: float) -> tuple[tuple[WohlerFit, ...], list[str]]:
    """Tests that give no line, such as those at one strain, can still be compared with the prediction."""
    fits: list[WohlerFit] = []
    try:
        fits.append(fit_e739(tests, confidence=confidence))
        if keys.distribution or tests.runout.any():
            fits.append(fit_censored(tests, distribution=keys.distribution or "lognormal", confidence=confidence))
    except InputError as error:
        return tuple(fits), [f"No {'censored' if fits else 'Wöhler'} line was fitted. {error}"]
    return tuple(fits), []
