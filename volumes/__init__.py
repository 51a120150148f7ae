"""Open CT volumes lazily, write them, and make phantoms."""

from volumes.errors import VolumeError
from volumes.volume import Volume, from_array

__all__ = ["Volume", "VolumeError", "from_array"]
