"""Plots. Each takes results and, optionally, the axes to draw on."""
