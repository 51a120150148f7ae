"""What a reduced copy of the volume tells: grey levels, specimen, background and noise."""
