"""Text headers that describe a volume: the scanners' own, MetaImage and NRRD."""
