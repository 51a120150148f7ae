"""From a study to its result. All computation is the libraries'; this decides what is asked of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ctlife.console import Progress
from ctlife.digits import number
from ctlife.study.doubts import doubts
from ctlife.study.messages import blaming, labelled, new_kinds, ranked
from ctlife.study.reading import Study
from ctlife.study.service import (
    DutyCycleLife,
    Endurance,
    assess_duty_cycle,
    endurance_limits,
    simplifications,
    stiffness_curves,
)
from ctlife.study.sources import Measured, measure
from ctlife.study.validation import Validation, validate_against_tests
from lifestats.errors import InputError
from lifestats.flaws import CriticalFlaw, Population, critical_flaw, fit_population
from lifestats.reliability import (
    Answers,
    LifeBands,
    LifeModel,
    SpecimenLife,
    life_against_temperature,
    life_bands,
    reliability_answers,
    specimen_life,
)
from lifestats.service import StiffnessLoss


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """Everything that a study asks for. What it does not ask for is None or empty.

    `bands`, `b_lives` (B1, B10, median and the target's risk), `answers` and `temperature_sweep` are at constant
    strain. `measured` and `specimens` have one entry for each scan or table. `warnings` has the gravest first.
    """

    study: Study
    measured: tuple[Measured, ...]
    model: LifeModel
    bands: LifeBands | None = None
    b_lives: LifeBands | None = None
    answers: Answers | None = None
    temperature_sweep: LifeBands | None = None
    duty_cycle: DutyCycleLife | None = None
    endurance: tuple[Endurance, ...] = ()
    stiffness: tuple[StiffnessLoss, ...] = ()
    specimens: tuple[SpecimenLife, ...] = ()
    validation: Validation | None = None
    warnings: tuple[str, ...] = ()

    @property
    def population(self) -> Population:
        return self.model.flaw.population

    @property
    def synthetic(self) -> bool:
        return self.population.cavities.synthetic or self.model.material.synthetic

    @property
    def main_answers(self) -> Answers:
        """Those under the duty cycle if there is one, else those at the target's strain."""
        answers = self.duty_cycle.answers if self.duty_cycle else self.answers
        assert answers is not None
        return answers

    @property
    def main_stiffness(self) -> StiffnessLoss | None:
        """The curve at the target's strain."""
        return next((curve for curve in self.stiffness if curve.strain_pct == self.study.strain_pct), None)

    def target_outcome(self, answers: Answers) -> tuple[str, str]:
        """One of "met", "not met" and "not proven", and for the last the reason. Both are empty without a target."""
        life, target = answers.reliable_cycles, answers.target_cycles
        if target is None or life.value < target:
            return "" if target is None else "not met", ""
        reason = next(doubts(self, answers), "")
        return "not proven" if reason else "met", reason


def assess(study: Study, /, *, progress: Progress | None = None) -> Assessment:
    """Scan the study's volumes, fit their cavities, and compute lives, answers and the comparison with tests."""
    if not isinstance(study, Study):
        raise InputError("assess takes a study that has been read. Call assess(load_study(path)).")
    keys, report = study.keys, progress or (lambda stage, done, total: None)
    with blaming(study.name, "flaws"):
        measured = tuple(measure(source, keys.flaws.detection_limit, progress) for source in study.sources)
        report("Fitting the cavities", 0, 1)
        model = _model(study, measured)
        report("Fitting the cavities", 1, 1)
    result = Assessment(study=study, measured=measured, model=model, endurance=endurance_limits(study, model))
    with blaming(study.name, "loading"):
        result = _at_constant_strain(result, progress)
    report("Answering", 0, 1)
    largest = _largest(study, model)
    with blaming(study.name, "duty_cycle"):
        duty = assess_duty_cycle(study, study.duty_cycle, model) if study.duty_cycle else None
    with blaming(study.name, "stiffness"):
        stiffness = stiffness_curves(study, model)
    with blaming(study.name, "tests"):
        tests = keys.tests and study.tests and validate_against_tests(study, keys.tests, study.tests, model, largest)
    load: dict[str, Any] = {"duty_cycle": study.duty_cycle} if duty else {"strain_pct": study.strain_pct}
    specimens = tuple(specimen_life(model, one.cavities, **load) for one in measured)
    result = replace(result, duty_cycle=duty, stiffness=stiffness, validation=tests or None, specimens=specimens)
    report("Answering", 1, 1)
    return replace(result, warnings=ranked([*_any_against_largest(result, largest), *_warnings(result)]))


def _model(study: Study, measured: tuple[Measured, ...]) -> LifeModel:
    flaws, loading = study.keys.flaws, study.keys.loading
    population = fit_population(
        [one.cavities for one in measured], distribution=flaws.distribution, seed=study.keys.monte_carlo.seed
    )
    return LifeModel(
        material=study.material,
        flaw=critical_flaw(population, model=flaws.model, stressed_volume_mm3=flaws.stressed_volume),
        temperature_c=loading.temperature if loading else None,
        load_ratio=loading.load_ratio if loading else None,
        frequency_hz=loading.frequency if loading else None,
        scatter=study.scatter,
        body=study.body,
    )


def _at_constant_strain(result: Assessment, progress: Progress | None) -> Assessment:
    study, model = result.study, result.model
    loading, target, strain = study.keys.loading, study.keys.target, study.strain_pct
    if loading is None or strain is None:
        return result
    drawn: dict[str, Any] = study.sampling | {"probabilities": study.keys.monte_carlo.probabilities}
    named = sorted({0.01, 0.1, 0.5, round(1 - target.reliability, 15)})
    sweep = loading.temperature_sweep
    return replace(
        result,
        bands=life_bands(model, strains_pct=loading.strains, progress=progress, **drawn),
        b_lives=life_bands(model, strains_pct=loading.strains, probabilities=named, **study.sampling),
        answers=reliability_answers(
            model, strain_pct=strain, target_cycles=target.cycles, reliability=target.reliability, **study.sampling
        ),
        temperature_sweep=life_against_temperature(model, strain_pct=strain, temperatures_c=sweep, **drawn)
        if sweep
        else None,
    )


def _largest(study: Study, model: LifeModel) -> CriticalFlaw | None:
    """The largest cavity of the stressed volume, which is worth knowing under the model `any` too."""
    population, volume = model.flaw.population, study.keys.flaws.stressed_volume
    if model.flaw.model == "largest":
        return model.flaw
    return critical_flaw(population, stressed_volume_mm3=volume) if volume and population.inspected_volume_mm3 else None


def _any_against_largest(result: Assessment, largest: CriticalFlaw | None) -> Iterator[str]:
    flaw, volume = result.model.flaw, result.study.keys.flaws.stressed_volume
    if flaw.model == "largest" or volume is None:
        return
    if largest is None:
        yield "The stressed volume does not enter the lives: that takes the model 'largest' and an inspected volume."
    elif (worst := float(largest.isf(0.5))) > (typical := float(flaw.isf(0.5))):
        yield (
            f"These lives rest on a median flaw of {number(typical)} µm, and so are overstated for the stressed "
            f"volume of {volume:g} mm³, whose largest cavity has a median of {number(worst)} µm."
        )


def _warnings(result: Assessment) -> list[str]:
    found = list(result.model.flaw.warnings)
    if result.bands and result.b_lives and result.answers:
        found += [*result.bands.warnings]
        found += new_kinds([*result.b_lives.warnings, *result.answers.warnings], found)
    curves = new_kinds((warning for curve in result.stiffness for warning in curve.warnings), found)
    parts = {
        "Duty cycle": result.duty_cycle.warnings if result.duty_cycle else (),
        "Temperature sweep": result.temperature_sweep.warnings if result.temperature_sweep else (),
        "Stiffness": curves,
        "Tests": result.validation.warnings if result.validation else (),
        "Scanned volume alone": new_kinds((warning for one in result.specimens for warning in one.warnings), ()),
    }
    said = list(found)
    for label, warnings in parts.items():
        found += labelled(label, warnings, said)
        said += warnings
    return [*found, *simplifications(result.model, endurance=bool(result.endurance), stiffness=bool(result.stiffness))]
