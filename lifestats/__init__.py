"""From flaw sizes and laboratory data to fatigue lives."""

from lifestats.errors import InputError

__all__ = ["InputError"]
