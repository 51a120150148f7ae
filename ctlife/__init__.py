"""From a micro-CT scan of rubber to a fatigue life with honest scatter."""

from ctlife.version import __version__

__all__ = ["__version__"]
