"""Parts: multiaxial load, and the weakest link among finite elements."""
