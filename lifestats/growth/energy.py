"""Strain energy density in simple tension, straight from measurements. `hyperelastic` has the models for any load."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lifestats.errors import InputError
from lifestats.growth.checks import Floats, check_table, checked, freeze


@dataclass(frozen=True, kw_only=True)
class EnergyTable:
    """Points joined by straight lines on log–log axes, which continue beyond both ends."""

    model: ClassVar[str] = "table"
    strains_pct: tuple[float, ...]
    energies_j_per_m3: tuple[float, ...]

    def __post_init__(self) -> None:
        freeze(self, "strains_pct", "energies_j_per_m3")
        checked(self.strains_pct, "A strain of the energy table", "%", above=0)
        checked(self.energies_j_per_m3, "An energy density of the table", "J/m³", above=0)
        check_table(self.strains_pct, self.energies_j_per_m3, "strains", "energy densities")

    def energy_density_j_per_m3(self, strain_pct: ArrayLike) -> Floats:
        strain, strains, energies = map(np.asarray, (strain_pct, self.strains_pct, self.energies_j_per_m3))
        line = np.searchsorted(strains[1:-1], strain)
        exponents = np.diff(np.log(energies)) / np.diff(np.log(strains))
        return np.where(strain > 0, energies[line] * (strain / strains[line]) ** exponents[line], 0.0)


@dataclass(frozen=True, kw_only=True)
class PowerEnergy:
    """W = coefficient × ε^exponent, with ε a fraction: the coefficient is W at 100 % strain."""

    model: ClassVar[str] = "power"
    coefficient_j_per_m3: float
    exponent: float

    def __post_init__(self) -> None:
        checked(self.coefficient_j_per_m3, "The energy coefficient", "J/m³", above=0)
        checked(self.exponent, "The energy exponent", above=0)

    def energy_density_j_per_m3(self, strain_pct: ArrayLike) -> Floats:
        return self.coefficient_j_per_m3 * np.divide(strain_pct, 100) ** self.exponent


@dataclass(frozen=True, kw_only=True)
class LinearEnergy:
    """W = intercept + slope × ε[%].

    Such a line turns negative at low strain. Below `from_strain_pct` it can hand over to a log–log table through the
    low points and its own first point.
    """

    model: ClassVar[str] = "linear"
    intercept_j_per_m3: float
    slope_j_per_m3_per_pct: float
    from_strain_pct: float | None = None
    low_strains_pct: tuple[float, ...] = ()
    low_energies_j_per_m3: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        freeze(self, "low_strains_pct", "low_energies_j_per_m3")
        checked(self.intercept_j_per_m3, "The energy intercept", "J/m³")
        checked(self.slope_j_per_m3_per_pct, "The energy slope", "J/m³/%", above=0)
        if self.from_strain_pct is not None:
            self._low_table(self.from_strain_pct)
        elif self.low_strains_pct or self.low_energies_j_per_m3:
            raise InputError(
                "The energy line has low points but no from_strain. Give the strain where the line begins."
            )

    def energy_density_j_per_m3(self, strain_pct: ArrayLike) -> Floats:
        strain = np.asarray(strain_pct)
        if self.from_strain_pct is None:
            return np.where(strain > 0, self._line(strain), 0.0)
        low = self._low_table(self.from_strain_pct).energy_density_j_per_m3(strain)
        return np.where(strain < self.from_strain_pct, low, self._line(strain))

    def _line(self, strain_pct: ArrayLike) -> Floats:
        return self.intercept_j_per_m3 + np.multiply(self.slope_j_per_m3_per_pct, strain_pct)

    def _low_table(self, joint_pct: float) -> EnergyTable:
        energies = *self.low_energies_j_per_m3, float(self._line(joint_pct))
        return EnergyTable(strains_pct=(*self.low_strains_pct, joint_pct), energies_j_per_m3=energies)
