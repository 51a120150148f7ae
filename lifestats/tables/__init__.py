"""Tables of tests, cavities and laboratory data, read as their users saved them."""

from lifestats.tables.records import Cavities, FatigueTests

__all__ = ["Cavities", "FatigueTests"]
