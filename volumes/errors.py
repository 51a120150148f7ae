class VolumeError(ValueError):
    """A volume that cannot be opened or measured. The message names the file, the place and the remedy."""
