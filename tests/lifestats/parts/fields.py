"""Deformation gradients with known answers."""

import numpy as np


def diagonal(stretch, powers=(1, -0.5, -0.5)):
    return np.diag(float(stretch) ** np.array(powers, dtype=float))


def stretched_and_sheared(stretch, shear):
    gradient = diagonal(stretch)
    gradient[1, 0] = shear
    return gradient


def out_of_phase(steps=12, stretch=0.3, shear=0.6):
    phases = np.linspace(0, 2 * np.pi, steps, endpoint=False)
    return np.array([stretched_and_sheared(1 + stretch * (1 - np.cos(t)), shear * np.sin(t)) for t in phases])
