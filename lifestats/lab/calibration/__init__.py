"""Run every step that a calibration file asks for, and put the results together as a material."""

from lifestats.lab.calibration.result import Calibration, Parameter
from lifestats.lab.calibration.run import calibrate

__all__ = ["Calibration", "Parameter", "calibrate"]
