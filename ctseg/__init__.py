"""Find and measure the cavities in a CT volume."""
