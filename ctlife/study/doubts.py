"""Why a target is not proven although the estimate reaches it.

Known doubts come from the results' own numbers. Any warning is a doubt as well, unless it is listed here as harmless:
a new or reworded one can therefore cost a "met", but never grant one.
"""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ctlife.study.messages import in_study_terms
from ctlife.study.sources import Measured
from lifestats.reliability import Answers, TestComparison

if TYPE_CHECKING:
    from ctlife.study.assessment import Assessment

# How the warnings begin that leave a life as it is, or shorten it.
_HARMLESS = re.compile(
    "|".join(
        [
            # The report says so above the answer.
            "The cavities come from a synthetic scan",
            "The material .* was made from synthetic data",
            # On the safe side.
            r"[\d.]+ % of such bodies hold no detectable cavity",
            ".* has no load-ratio effect, so each cycle counts by its peak",
            "The history's .* cycles were pooled into classes",
            "The history goes into compression",
            # The flaw is then put at the detection limit, and a stressed volume beyond the scan is a doubt of its own.
            "No separate (cavity|inclusion) was found",
            "Even the largest (cavity|inclusion) is below the detection limit",
            "No cavity reaches the detection limit",
            # The lower confidence limit is judged, and a distribution that does not fit has its own warning.
            "The fitted tail ends at",
            "The scan leaves the life in doubt: a lower confidence limit",
            "The failure probability is zero only because",
            "A probability below 0.1 % rests on the assumed tails",
            "The detection limit is unknown, so the fit takes the table as complete",
            "The radii fall off like a power law",
            "The pool takes the highest detection limit",
            # About another load than the target's.
            "At the allowable strain: ",
            "A duty cycle takes its temperature, load ratio and frequency from its own blocks",
            # What was read, where nothing was guessed.
            r"Dropped \d+ of \d+ rows whose",
            r"\d+ slice\(s\) were brighter or darker as a whole",
            ".* is not stored slice by slice, so reading it takes",
        ]
    )
)


def doubts(result: "Assessment", answers: Answers) -> Iterator[str]:
    """Each completes "the estimate meets the target, but ...". The plainest come first."""
    target, flaw = answers.target_cycles or 0.0, result.model.flaw
    is_constant = answers is result.answers
    stiffness = result.main_stiffness if is_constant else None
    if stiffness and stiffness.cycles < target:
        yield "the stiffness criterion is reached sooner"
    if answers.reliable_cycles.lower < target:
        yield "its lower confidence limit does not"
    if flaw.model == "any":
        yield "the model 'any' overstates life"
    if result.validation and _contradicts(result.validation.comparison):
        yield "the tests contradict the prediction"
    for one in result.measured:
        yield from _scan_doubts(one)
    if (flaw.extrapolation_factor or 0) > 1 and flaw.population.distribution == "empirical":
        yield "the stressed volume exceeds the inspected one, and no fitted tail reaches that far"
    if answers.flaw_to_see_um < (flaw.population.detection_limit_um or 0):
        yield "the scan cannot see the allowable flaw"
    if stiffness and (result.model.body or result.model.load_ratio or result.model.frequency_hz):
        yield "stiffness loss leaves out the heating, load ratio and frequency"
    own = answers.warnings if is_constant or not result.duty_cycle else result.duty_cycle.warnings
    for warning in (*flaw.warnings, *own, *(stiffness.warnings if stiffness else ())):
        if not _HARMLESS.match(warning):
            yield f"this warning stands: “{in_study_terms(warning).split('. ')[0].rstrip('.')}”"


def _contradicts(comparison: TestComparison) -> bool:
    """Tests may outlast the prediction, unless they scatter so much more that early failures could undercut it."""
    median, scatter = comparison.median_ratio, comparison.scatter_ratio
    is_safe = median and median.lower > 1 and scatter and scatter.lower <= 1
    return comparison.outcome == "disagree" and not is_safe


def _scan_doubts(one: Measured) -> Iterator[str]:
    if one.has_network:
        yield f"{one.source.name} holds a network of open pores, which the life leaves out"
    if one.is_air_assumed:
        yield f"the air level of {one.source.name} is assumed, so its cavity sizes are uncertain"
