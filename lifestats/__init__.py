"""From flaw sizes and laboratory data to fatigue lives.

The names of the main job are offered here and loaded on first use. The subpackages hold the rest.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from lifestats.errors import InputError

if TYPE_CHECKING:
    from lifestats.flaws import critical_flaw, fit_population
    from lifestats.growth import fatigue_life, flaw_radius, load_material
    from lifestats.reliability import (
        LifeModel,
        back_calculate,
        compare_with_scan,
        compare_with_tests,
        life_bands,
        reliability_answers,
    )
    from lifestats.tables import read_cavities, read_tests
    from lifestats.wohler import fit_censored, fit_e739
else:

    def __getattr__(name):
        if name in __all__:
            for subpackage in ("tables", "growth", "flaws", "wohler", "reliability"):
                if name in (module := _import_module(f"{__name__}.{subpackage}")).__all__:
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})


__all__ = [
    "InputError",
    "LifeModel",
    "back_calculate",
    "compare_with_scan",
    "compare_with_tests",
    "critical_flaw",
    "fatigue_life",
    "fit_censored",
    "fit_e739",
    "fit_population",
    "flaw_radius",
    "life_bands",
    "load_material",
    "read_cavities",
    "read_tests",
    "reliability_answers",
]
