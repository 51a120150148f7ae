"""Service loads: duty cycles, and the loss of stiffness."""

from lifestats.service.blocks import Block, DutyCycle
from lifestats.service.history import count_history, read_history
from lifestats.service.sequence import FlawGrowth, duty_cycle_life, grow_flaw
from lifestats.service.stiffness import StiffnessLoss, stiffness_loss

__all__ = [
    "Block",
    "DutyCycle",
    "FlawGrowth",
    "StiffnessLoss",
    "count_history",
    "duty_cycle_life",
    "grow_flaw",
    "read_history",
    "stiffness_loss",
]
