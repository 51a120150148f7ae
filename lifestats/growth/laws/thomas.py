from dataclasses import dataclass
from typing import ClassVar

from lifestats.growth.checks import checked
from lifestats.growth.curve import UM_PER_MM, Curve, PowerPiece, Tilt


@dataclass(frozen=True, kw_only=True)
class Thomas:
    """dc/dN = r_c (G/T_c)^F, with failure at once from G = T_c (Isasi Iriondo, thesis, 2018, eq. 3-22 and 3-23)."""

    model: ClassVar[str] = "thomas"
    critical_rate_mm_per_cycle: float
    critical_energy_j_per_m2: float
    exponent: float

    def __post_init__(self) -> None:
        checked(self.critical_rate_mm_per_cycle, "The critical growth rate", "mm/cycle", above=0)
        checked(self.critical_energy_j_per_m2, "The critical tearing energy", "J/m²", above=0)
        checked(self.exponent, "The growth exponent", above=0, at_most=30)

    def power_piece(self, tilt: Tilt) -> PowerPiece:
        critical = self.critical_energy_j_per_m2
        return PowerPiece(0.0, critical, critical, UM_PER_MM * self.critical_rate_mm_per_cycle, self.exponent).tilted(
            tilt
        )

    def curve(self, tilt: Tilt) -> Curve:
        return Curve((self.power_piece(tilt),))
