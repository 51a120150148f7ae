"""The libraries' errors and warnings as the writer of a study needs them."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ctlife.study.schema import FatigueTestKeys, FlawKeys
from lifestats.errors import InputError
from volumes import VolumeError

_FLAGS = "|".join(key.replace("_", "-") for key in (*FlawKeys.model_fields, *FatigueTestKeys.model_fields))
_OPTION = re.compile(rf'(?<![^\s(])--({_FLAGS})\b(?: (?:"([^"]*)"|(%|(?:fraction|comma|point|mm|um|big|little)\b)))?')
_NUMBERS = re.compile(r"-?\d[\d.e+]*(?: (?:to|and) -?\d[\d.e+]*)*")
# For the order of the list only: a life that may be too long comes first, then one that little supports.
_UNSAFE = re.compile("overstate|not safe|understate|too narrow|fails sooner|cannot carry|cannot show|of unknown size")
_GRAVE = re.compile(
    "first cycle|already critical|in doubt|extrapolation|No strain is low enough|does not describe|are uncertain"
)
_SLIGHT = re.compile("synthetic|safe side|lower bounds|were levelled|run-outs? .*set aside")

# The scan and the statistics each notice these. The statistics' warning is kept, as it says what follows for life.
_ECHOES = {
    "of the largest cavities. They count": "cuts .* of the largest|cuts the specimen's worst",
    "No cavity reaches the detection limit": "^No separate cavity|life is that of a flaw at the detection limit",
}


def in_study_terms(message: str) -> str:
    """Readers name the command line's options; a study has keys of the same names."""

    def key(option: re.Match[str]) -> str:
        name, value = option[1].replace("-", "_"), option[2] or option[3]
        return f'{name} = "{value}"' if value else f"the key {name}"

    return _OPTION.sub(key, message).replace("; in Python, with voxel_size_um", "")


@contextmanager
def blaming(study_name: str, section: str) -> Iterator[None]:
    """Add the study and its section to any error about the input."""
    try:
        yield
    except (InputError, VolumeError) as error:
        raise type(error)(f"{study_name}, [{section}]: {in_study_terms(str(error))}") from None


def new_kinds(warnings: Iterable[str], earlier: Iterable[str]) -> list[str]:
    """The warnings that differ from all earlier ones in more than their numbers."""
    kinds = {_NUMBERS.sub("#", warning): "" for warning in earlier}
    for warning in warnings:
        kinds.setdefault(_NUMBERS.sub("#", warning), warning)
    return [warning for warning in kinds.values() if warning]


def labelled(label: str, warnings: Iterable[str], earlier: Iterable[str]) -> list[str]:
    """The warnings not yet given, each saying which part of the study it is about."""
    known = set(earlier)
    return [f"{label}: {warning}" for warning in dict.fromkeys(warnings) if warning not in known]


def ranked(warnings: Iterable[str]) -> tuple[str, ...]:
    """Each warning once, the gravest first, and otherwise in the order given."""

    def rank(text: str) -> int:
        return 0 if _UNSAFE.search(text) else 1 if _GRAVE.search(text) else 3 if _SLIGHT.search(text) else 2

    distinct = list(dict.fromkeys(map(in_study_terms, warnings)))
    for kept, echo in _ECHOES.items():
        if any(kept in text for text in distinct):
            distinct = [text for text in distinct if kept in text or not re.search(echo, text)]
    return tuple(sorted(distinct, key=rank))
