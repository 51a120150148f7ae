"""The effect of frequency on growth per cycle, relative to the frequency at which the growth law was measured."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lifestats.growth.checks import Floats, check_table, checked, freeze
from lifestats.growth.curve import Tilt


@dataclass(frozen=True, kw_only=True)
class TimeDependentGrowth:
    """Growth per cycle is a cyclic part plus a part that goes as 1/f, which is `share` of it at the law's frequency."""

    model: ClassVar[str] = "time-dependent"
    share: float

    def __post_init__(self) -> None:
        checked(self.share, "The time-dependent share", at_least=0, at_most=1)

    def tilt(self, frequency_hz: Floats, reference_hz: float) -> Tilt:
        return Tilt(factor=1 - self.share + self.share * reference_hz / frequency_hz)


@dataclass(frozen=True, kw_only=True)
class FrequencyTable:
    """Paris fits at several frequencies, interpolated in log f and constant beyond the ends.

    Only their ratio to the fit at the law's own frequency is used, so the law stays as it is there.
    """

    model: ClassVar[str] = "table"
    frequencies_hz: tuple[float, ...]
    rates_mm_per_cycle: tuple[float, ...]
    at_energy_j_per_m2: float
    exponents: tuple[float, ...]

    def __post_init__(self) -> None:
        freeze(self, "frequencies_hz", "rates_mm_per_cycle", "exponents")
        checked(self.frequencies_hz, "A frequency", "Hz", above=0)
        checked(self.rates_mm_per_cycle, "A growth rate", "mm/cycle", above=0)
        checked(self.at_energy_j_per_m2, "The energy of the growth rates", "J/m²", above=0)
        checked(self.exponents, "A growth exponent", above=0, at_most=30)
        check_table(self.frequencies_hz, self.rates_mm_per_cycle, "frequencies", "rates", rising=False)
        check_table(self.frequencies_hz, self.exponents, "frequencies", "exponents", rising=False)

    def tilt(self, frequency_hz: Floats, reference_hz: float) -> Tilt:
        def change(values: Floats) -> Floats:
            known = np.log(self.frequencies_hz)
            return np.interp(np.log(frequency_hz), known, values) - np.interp(np.log(reference_hz), known, values)

        rate_factor = np.exp(change(np.log(self.rates_mm_per_cycle)))
        return Tilt(rate_factor) * Tilt.about(self.at_energy_j_per_m2, change(np.array(self.exponents)))
