"""The parts of an assessment beyond a constant strain to fracture: duty cycle, endurance and stiffness."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ctlife.study.messages import new_kinds
from ctlife.study.reading import Study
from lifestats.errors import InputError
from lifestats.growth import endurance_strain
from lifestats.reliability import Answers, LifeBands, LifeModel, life_bands, reliability_answers
from lifestats.service import DutyCycle, FlawGrowth, StiffnessLoss, grow_flaw, stiffness_loss


@dataclass(frozen=True, eq=False)
class DutyCycleLife:
    """`design_flaw` is the one that is exceeded with the target's risk, and `inspected_flaw` the one that was found."""

    bands: LifeBands
    answers: Answers
    design_flaw: FlawGrowth
    inspected_flaw: FlawGrowth | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Endurance:
    """Below `strain_pct`, the flaw that is exceeded with `probability` never grows."""

    probability: float
    flaw_radius_um: float
    strain_pct: float


def assess_duty_cycle(study: Study, duty_cycle: DutyCycle, model: LifeModel) -> DutyCycleLife:
    keys, target = study.keys, study.keys.target
    own = replace(model, temperature_c=None, load_ratio=None, frequency_hz=None)
    bands = life_bands(own, duty_cycle=duty_cycle, probabilities=keys.monte_carlo.probabilities, **study.sampling)
    answers = reliability_answers(
        own, duty_cycle=duty_cycle, target_cycles=target.cycles, reliability=target.reliability, **study.sampling
    )
    design = grow_flaw(study.material, duty_cycle, flaw_radius_um=float(model.flaw.ppf(target.reliability)))
    found_um = keys.duty_cycle and keys.duty_cycle.inspected_flaw
    found = grow_flaw(study.material, duty_cycle, flaw_radius_um=found_um) if found_um else None
    warnings = [*bands.warnings, *new_kinds(answers.warnings, bands.warnings), *design.warnings]
    if found:
        warnings += found.warnings
    if model.temperature_c is not None and any(block.temperature_c is None for block in duty_cycle.blocks):
        warnings.append(
            "The temperature of [loading] does not apply here. Blocks without one run at the material's own."
        )
    return DutyCycleLife(bands, answers, design, found, tuple(dict.fromkeys(warnings)))


def endurance_limits(study: Study, model: LifeModel) -> tuple[Endurance, ...]:
    """At the target's risk and the bands' probabilities; none for a growth law without a threshold.

    The conditions are those of [loading], or else full unloading at the duty cycle's highest temperature.
    """
    temperature = model.temperature_c
    if study.keys.loading is None and study.duty_cycle:
        temperature = float(study.duty_cycle.conditions(model.material)["temperature_c"].max())
    chances = np.unique([round(1 - study.keys.target.reliability, 15), *study.keys.monte_carlo.probabilities])
    radii = model.flaw.isf(chances)
    strains = endurance_strain(
        model.material, flaw_radius_um=radii, temperature_c=temperature, load_ratio=model.load_ratio
    )
    return (
        tuple(Endurance(*row) for row in np.column_stack([chances, radii, strains]).tolist()) if strains.any() else ()
    )


def stiffness_curves(study: Study, model: LifeModel) -> tuple[StiffnessLoss, ...]:
    keys, population = study.keys, model.flaw.population
    if keys.stiffness is None or keys.loading is None or study.strain_pct is None:
        return ()
    if population.density_per_mm3 is None:
        raise InputError("stiffness loss needs the number of flaws per volume. Add inspected_volume to [flaws].")
    return tuple(
        stiffness_loss(
            model.material,
            strain_pct=strain,
            flaw_radius_um=population.radii_um if population.count else population.floor_um,
            flaw_density_per_mm3=population.density_per_mm3,
            temperature_c=model.temperature_c,
            **keys.stiffness.model_dump(),
        )
        for strain in dict.fromkeys([*keys.loading.strains, study.strain_pct])
    )


def simplifications(model: LifeModel, *, endurance: bool, stiffness: bool) -> Iterator[str]:
    """What the study asks for that these two calculations leave out."""
    scatter = model.scatter
    moves_threshold = scatter.energy_sd_pct or scatter.temperature_sd_k or scatter.sizing_sd_pct
    if endurance and (model.body or moves_threshold):
        yield "The endurance strain leaves out heating and all scatter but the flaw's, so it may be overstated."
    if stiffness and (model.body or model.load_ratio or model.frequency_hz):
        yield "Stiffness loss leaves out the study's heating, load ratio and frequency, so its lives may be overstated."
