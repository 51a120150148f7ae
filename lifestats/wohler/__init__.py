"""Wöhler lines through fatigue tests, with their bands and limits."""

from lifestats.wohler.censored import CensoredFit, fit_censored
from lifestats.wohler.e739 import E739Fit, fit_e739
from lifestats.wohler.line import WohlerFit

__all__ = ["CensoredFit", "E739Fit", "WohlerFit", "fit_censored", "fit_e739"]
