"""Speed of the life integrator, duty cycles and critical planes: python benchmarks/service.py [--quick]."""

import argparse
import math
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import quad

from lifestats.flaws import fit_population
from lifestats.growth import LakeLindley, fatigue_life, load_material
from lifestats.parts import Elements, part_life
from lifestats.service import Block, DutyCycle, duty_cycle_life
from lifestats.tables import Cavities

MCN = load_material("nr-mcn")
LAW = LakeLindley(**asdict(MCN.growth), threshold_j_per_m2=50, transition_j_per_m2=500)
RUBBER = replace(MCN, growth=LAW)
STRAIN_PCT, STEPS = 60, 12


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return result, best


def lives_by_quad(radii_um: np.ndarray) -> np.ndarray:
    """What one would write without a closed form: plain floats, and the kink given to the integrator."""
    drive = 2e-6 * math.pi * float(RUBBER.energy_density_j_per_m3(STRAIN_PCT))
    threshold, transition, exponent = LAW.threshold_j_per_m2, LAW.transition_j_per_m2, LAW.exponent
    scale = 1e3 * LAW.critical_rate_mm_per_cycle / LAW.critical_energy_j_per_m2**exponent
    slope = scale * transition**exponent / (transition - threshold)

    def cycles_per_um(radius: float) -> float:
        energy = drive * radius
        return 1 / (slope * (energy - threshold) if energy < transition else scale * energy**exponent)

    def life(radius: float) -> float:
        return quad(cycles_per_um, radius, 1000, points=[transition / drive])[0]

    return np.array([life(radius) if drive * radius > threshold else math.inf for radius in radii_um.tolist()])


def monte_carlo(radii_um: np.ndarray) -> None:
    lives, ours = timed(lambda: fatigue_life(RUBBER, strain_pct=STRAIN_PCT, flaw_radius_um=radii_um), 5)
    expected, peer = timed(lambda: lives_by_quad(radii_um[:2000]), 3)
    finite = np.isfinite(expected)
    difference = np.abs(lives[:2000][finite] / expected[finite] - 1).max()
    ours, peer = ours / len(radii_um), peer / len(expected)
    print(
        f"Lake-Lindley Monte Carlo: {1e9 * ours:.0f} ns a sample, quad {1e6 * peer:.0f} us: {peer / ours:.0f} times as "
        f"fast (goal 500); largest difference {difference:.0e}"
    )


def duty_cycles(radii_um: np.ndarray) -> None:
    for length in (1e2, 1e-4):
        duty = DutyCycle([Block(strain_pct=100, cycles=length), Block(strain_pct=25, cycles=1000 * length)])
        lives, seconds = timed(partial(duty_cycle_life, RUBBER, duty, flaw_radius_um=radii_um))
        repetitions = np.median(lives) / duty.cycles
        print(f"Duty cycle, {len(radii_um)} flaws, {repetitions:.0e} repetitions: {seconds:.2f} s")


def critical_planes(count: int, radii_um: np.ndarray) -> None:
    """Tension and shear out of phase, different in every element: the costly case."""
    rng, phases = np.random.default_rng(2), np.linspace(0, 2 * np.pi, STEPS, endpoint=False)
    stretch = 1 + rng.uniform(0.05, 0.4, (count, 1)) * (1 - np.cos(phases))
    gradient = np.zeros((count, STEPS, 3, 3))
    gradient[..., range(3), range(3)] = stretch[..., None] ** np.array([1, -0.5, -0.5])
    gradient[..., 1, 0] = rng.uniform(0, 0.6, (count, 1)) * np.sin(phases)
    pressure = rng.uniform(-0.3, 0.3, (count, 1)) * np.ones(STEPS)
    elements = Elements(volume_mm3=np.full(count, 0.1), deformation_gradient=gradient, pressure_mpa=pressure)
    cavities = Cavities(radii_um[:1000], inspected_volume_mm3=200, detection_limit_um=20)
    _, seconds = timed(lambda: part_life(RUBBER, elements, fit_population(cavities)))
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(f"Part, {count} elements x {STEPS} steps: {seconds:.1f} s, {peak_gb:.2f} GB (goal for 100000: 60 s, 2 GB)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2000 elements in place of 100000")
    radii_um = np.random.default_rng(1).lognormal(math.log(40), 0.4, 100_000)
    quick = parser.parse_args().quick
    monte_carlo(radii_um)
    duty_cycles(radii_um)
    critical_planes(2000 if quick else 100_000, radii_um)


if __name__ == "__main__":
    main()
