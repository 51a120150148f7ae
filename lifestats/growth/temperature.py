"""Temperature shifts the tearing energy: a crack at G grows as it would at G/s_T at the reference temperature."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lifestats.growth.checks import ABSOLUTE_ZERO_C, Floats, checked

GAS_CONSTANT_KJ_PER_MOL_K = 8.314462618e-3


@dataclass(frozen=True, kw_only=True)
class Arrhenius:
    """s_T = exp[(Ea/R)(1/T − 1/T_ref)], in kelvin. Ea is the loss modulus's, not the time–temperature shift's."""

    model: ClassVar[str] = "arrhenius"
    activation_energy_kj_per_mol: float

    def __post_init__(self) -> None:
        checked(self.activation_energy_kj_per_mol, "The activation energy", "kJ/mol", at_least=0, at_most=1000)

    def log_factor(self, temperature_c: ArrayLike, reference_c: float) -> Floats:
        inverse_kelvin = 1 / np.subtract(temperature_c, ABSOLUTE_ZERO_C) - 1 / (reference_c - ABSOLUTE_ZERO_C)
        return self.activation_energy_kj_per_mol / GAS_CONSTANT_KJ_PER_MOL_K * inverse_kelvin

    def factor(self, temperature_c: ArrayLike, reference_c: float) -> Floats:
        return np.exp(self.log_factor(temperature_c, reference_c))


@dataclass(frozen=True, kw_only=True)
class ExponentialShift:
    """s_T = exp[−κ (T − T_ref)] (Luo et al., 2019, eq. 4)."""

    model: ClassVar[str] = "exponential"
    coefficient_per_k: float

    def __post_init__(self) -> None:
        checked(self.coefficient_per_k, "The temperature coefficient", "1/K", at_least=0, at_most=1)

    def log_factor(self, temperature_c: ArrayLike, reference_c: float) -> Floats:
        return -self.coefficient_per_k * np.subtract(temperature_c, reference_c)

    def factor(self, temperature_c: ArrayLike, reference_c: float) -> Floats:
        return np.exp(self.log_factor(temperature_c, reference_c))


@dataclass(frozen=True, kw_only=True)
class SelfHeating:
    """The surface temperature of the test piece: a straight line in the peak strain."""

    intercept_c: float
    slope_k_per_pct: float

    def __post_init__(self) -> None:
        checked(self.intercept_c, "The self-heating intercept", "°C", above=ABSOLUTE_ZERO_C)
        checked(self.slope_k_per_pct, "The self-heating slope", "K/%", at_least=0)


@dataclass(frozen=True, kw_only=True)
class Thermal:
    """What heat build-up needs: each cycle at `frequency_hz` turns `dissipated_share` of the energy density to heat."""

    conductivity_w_per_m_k: float
    dissipated_share: float
    frequency_hz: float

    def __post_init__(self) -> None:
        checked(self.conductivity_w_per_m_k, "The thermal conductivity", "W/(m·K)", above=0)
        checked(self.dissipated_share, "The dissipated share", at_least=0, at_most=1)
        checked(self.frequency_hz, "The frequency", "Hz", above=0)
