from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from lifestats.growth.checks import checked
from lifestats.growth.curve import UM_PER_MM, Curve, LinearPiece, PowerPiece, Tilt
from lifestats.growth.laws.thomas import Thomas


@dataclass(frozen=True, kw_only=True)
class LakeLindley(Thomas):
    """Thomas's law with a threshold (Isasi Iriondo, thesis, 2018, eq. 3-20 to 3-23).

    Up to the threshold T_0 a crack grows at the ozone rate, by default not at all. From there the rate rises linearly
    to meet r_c (G/T_c)^F at the transition T_t.
    """

    model: ClassVar[str] = "lake-lindley"
    threshold_j_per_m2: float
    transition_j_per_m2: float
    ozone_rate_mm_per_cycle: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checked(self.threshold_j_per_m2, "The threshold", "J/m²", above=0)
        limits = self.threshold_j_per_m2, self.critical_energy_j_per_m2
        checked(self.transition_j_per_m2, "The transition energy", "J/m²", above=limits[0], below=limits[1])
        at_transition = float(self.power_piece(Tilt()).rate(self.transition_j_per_m2)) / UM_PER_MM
        checked(self.ozone_rate_mm_per_cycle, "The ozone rate", "mm/cycle", at_least=0, below=at_transition)

    def curve(self, tilt: Tilt) -> Curve:
        power, ozone = self.power_piece(tilt), UM_PER_MM * self.ozone_rate_mm_per_cycle
        threshold, transition = self.threshold_j_per_m2, self.transition_j_per_m2
        slope = (power.rate(transition) - ozone) / (transition - threshold)
        if ozone == 0:
            return Curve((LinearPiece(threshold, transition, 0.0, slope), replace(power, lower=transition)))
        # A load ratio can press the power law below the ozone rate, which then holds until the two meet.
        meeting = np.minimum(power.pivot * (ozone / power.rate_at_pivot) ** (1 / power.exponent), power.upper)
        start, end = (np.where(slope > 0, energy, meeting) for energy in (threshold, transition))
        linear = LinearPiece(start, end, ozone, np.where(slope > 0, slope, 1.0))
        return Curve((PowerPiece(0.0, start, threshold, ozone, 0.0), linear, replace(power, lower=end)))
