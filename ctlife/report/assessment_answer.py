"""An assessment's answer in words, for the top of the report and for the terminal."""

import math
from collections.abc import Iterator

from ctlife.digits import number, percent
from ctlife.report.page import Table
from ctlife.study.assessment import Assessment
from lifestats.reliability import Answers, Estimate, LifeBands
from lifestats.service import FlawGrowth

# No scan can carry the digits of a smaller probability.
LOWEST_PROBABILITY = 1e-6


def life(value: float) -> str:
    """A fraction of a cycle only says that the first one is too much."""
    return "< 1" if value < 1 else number(value)


def cycles(value: float) -> str:
    return "infinite" if math.isinf(value) else f"{life(value)} cycle{'s' * (value >= 1)}"


def life_interval(lower: float, upper: float) -> str:
    return " to ".join(dict.fromkeys(map(life, (lower, upper))))


def chance(probability: float) -> str:
    return percent(probability) if probability >= LOWEST_PROBABILITY else f"below {percent(LOWEST_PROBABILITY)}"


def life_name(probability: float) -> str:
    return "Median" if probability == 0.5 else f"B{100 * probability:.8g}"


def interval(estimate: Estimate) -> str:
    return f"{number(estimate.lower)} to {number(estimate.upper)}"


def load_words(answers: Answers) -> str:
    if math.isnan(answers.temperature_c):
        return "under the duty cycle"
    return f"at {answers.strain_pct:g} % strain and {number(answers.temperature_c)} °C"


def synthetic_notice(result: Assessment) -> str:
    if not result.synthetic:
        return ""
    what = "The scan is" if result.population.cavities.synthetic else "The material's data are"
    proof = ", so agreement with the tests proves nothing and" if result.validation else ", so"
    return f"{what} synthetic (generated, not measured){proof} these lives describe no real part."


def headline(result: Assessment) -> Iterator[tuple[str, str]]:
    answers = result.main_answers
    load = "duty cycle" if result.duty_cycle else f"{answers.strain_pct:g} % strain"
    yield f"Life at {percent(answers.reliability, 8)} reliability, {load}", cycles(answers.reliable_cycles.value)
    yield "Its lower confidence limit", "Unknown" if _is_unbounded(result) else cycles(answers.reliable_cycles.lower)
    if answers.target_cycles:
        yield f"Target of {number(answers.target_cycles)} cycles", result.target_outcome(answers)[0].capitalize()
    else:
        yield "Median life", cycles(answers.median_cycles.value)
    outcome = result.validation.comparison.outcome.capitalize() if result.validation else "No tests"
    yield "Prediction and tests", outcome


def sentences(result: Assessment) -> Iterator[str]:
    duty = result.duty_cycle
    for answers in (duty and duty.answers, result.answers):
        if answers:
            yield " ".join([_life_sentence(result, answers), *_target_sentences(result, answers)])
    if duty and duty.inspected_flaw:
        found = duty.inspected_flaw
        yield f"The flaw of radius {number(found.flaw_radius_um)} µm found at inspection {remaining(found)}."
    risk = round(1 - result.main_answers.reliability, 15)
    for limit in result.endurance:
        if limit.probability == risk:
            yield f"The endurance strain is {number(limit.strain_pct)} %: below it, {percent(1 - risk, 8)} never fail."
    if curve := result.main_stiffness:
        falls = f"falls to {percent(curve.criterion)} after {cycles(curve.cycles)}"
        outcome = (
            falls
            if curve.limited_by == "stiffness"
            else f"stays above {percent(curve.criterion)} while the rubber is whole"
        )
        if curve.limited_by == "stiffness" and result.answers and result.answers.median_cycles.value < curve.cycles:
            outcome += ", but most bodies break before then"
        yield f"At {curve.strain_pct:g} % strain the stiffness {outcome}."
    yield result.validation.comparison.verdict if result.validation else "No fatigue tests check this prediction."


def remaining(growth: FlawGrowth) -> str:
    if math.isinf(growth.cycles):
        return "never grows"
    hours = "" if growth.hours is None else f", {number(growth.hours)} hours"
    return f"lasts {cycles(growth.cycles)} ({number(growth.repetitions)} repetitions{hours})"


def lives_table(bands: LifeBands, caption: str = "") -> Table:
    header = ["Strain (%)", "°C", *map(life_name, bands.probabilities)]
    rows = zip(bands.strains_pct, bands.temperatures_c, bands.cycles, strict=True)
    return Table(
        header, [[f"{strain:g}", number(warmth), *map(life, lives)] for strain, warmth, lives in rows], caption
    )


def summary(result: Assessment) -> Iterator[str]:
    """The terminal's few lines."""
    population = result.population
    if notice := synthetic_notice(result):
        yield notice
    largest = f", the largest of radius {number(population.radii_um[-1])} µm" if population.count else ""
    choices = f"Distribution: {population.distribution}. Flaw model: {result.model.flaw.model}."
    yield f"Cavities fitted: {population.count}{largest}. {choices}"
    if result.bands:
        table = lives_table(result.bands)
        rows = [table.header, *table.rows]
        widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
        yield "Cycles to failure:"
        yield from ("".join(map(str.rjust, row, widths)) for row in rows)
    yield from sentences(result)


def _is_unbounded(result: Assessment) -> bool:
    """A scan without cavities says nothing of the sizes that a larger volume holds."""
    return not result.population.count and (result.model.flaw.extrapolation_factor or 0) > 1


def _life_sentence(result: Assessment, answers: Answers) -> str:
    reliable, load, share = answers.reliable_cycles, load_words(answers), percent(answers.reliability, 8)
    outcome = f"{share} never fail" if math.isinf(reliable.value) else f"{share} outlast {cycles(reliable.value)}"
    if reliable.value < 1:
        outcome = f"more than {percent(1 - answers.reliability, 8)} fail in the first cycle"
    limits = f" ({percent(answers.confidence)} confidence: {life_interval(reliable.lower, reliable.upper)})"
    if not result.population.count:
        limits = f", if no flaw exceeds the detection limit of {number(result.population.floor_um)} µm"
    return f"{load[0].upper()}{load[1:]}, {outcome}{limits}."


def _target_sentences(result: Assessment, answers: Answers) -> Iterator[str]:
    if answers.target_cycles is None or answers.failure_probability is None:
        return
    outcome, reason = result.target_outcome(answers)
    doubt = f" (the estimate meets it, but {reason})" if reason else ""
    yield f"The target of {cycles(answers.target_cycles)} is {outcome}{doubt}."
    yield f"The probability of failure by then is {chance(answers.failure_probability.value)}."
    if strain := answers.allowable_strain_pct:
        yield f"The allowable strain is {number(strain.value)} % ({interval(strain)})."
