"""The Monte Carlo against scipy's quadrature per sample, and Sobol points against plain random ones.

Both sides run on one thread, and times are processor times.
"""

import argparse
import resource
import sys
import time
from dataclasses import replace

import numpy as np
from scipy.integrate import quad
from scipy.stats import qmc  # noqa: F401  (imported before the clock starts)

from lifestats.flaws import critical_flaw, fit_population
from lifestats.growth import GrowthScatter, Paris, fatigue_life, load_material
from lifestats.reliability import LifeModel, Scatter, life_bands
from lifestats.tables import Cavities

STRAINS_PCT = np.linspace(50, 65, 20)
PROBABILITIES = np.array([0.05, 0.5, 0.95])


def make_model() -> LifeModel:
    radii = 4 * np.exp(0.4 * np.random.default_rng(1).normal(size=2000))
    population = fit_population(Cavities(radii, inspected_volume_mm3=1.0, synthetic=True), distribution="lognormal")
    scatter = GrowthScatter(log10_rate_sd=0.15, exponent_sd=0.1, pivot_j_per_m2=100.0)
    material = replace(load_material("nbr-cb42"), scatter=scatter)
    return LifeModel(material=material, flaw=critical_flaw(population, stressed_volume_mm3=5.0))


def quadrature_seconds(model: LifeModel, count: int) -> float:
    """Per sample, with an integrand in plain floats and each result checked against the closed form."""
    material, law = model.material, model.material.growth
    assert isinstance(law, Paris)
    shift = material.shift_factor(material.temperature_c(55.0))
    drive = float(2e-6 * material.shape_factor(55.0) * material.energy_density_j_per_m3(55.0) / shift)
    rate, exponent = 1e3 * law.rate_mm_per_cycle / law.at_energy_j_per_m2**law.exponent, law.exponent
    radii = model.flaw.ppf(np.random.default_rng(2).random(count))
    start = time.process_time()
    lives = [quad(lambda size: 1 / (rate * (drive * size) ** exponent), radius, np.inf)[0] for radius in radii.tolist()]
    seconds = time.process_time() - start
    np.testing.assert_allclose(lives, fatigue_life(material, strain_pct=55.0, flaw_radius_um=radii), rtol=1e-6)
    return seconds / count


def speed(model: LifeModel, samples: int, peer_samples: int) -> None:
    per_sample = quadrature_seconds(model, peer_samples)
    print(f"scipy quad: {1e6 * per_sample:.0f} µs per sample")
    every = Scatter(growth=True, energy_sd_pct=5, temperature_sd_k=2, sizing_sd_pct=3)
    for name, scatter in {"flaw size": Scatter(), "all five sources": every}.items():
        start = time.process_time()
        life_bands(replace(model, scatter=scatter), strains_pct=STRAINS_PCT, samples=samples)
        seconds = time.process_time() - start
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(
            f"{samples} samples × {len(STRAINS_PCT)} strains, {name}, with confidence limits: {seconds:.2f} s, "
            f"{per_sample * samples * len(STRAINS_PCT) / seconds:.0f}× quad (extrapolated), peak {peak_mb:.0f} MB"
        )


def accuracy(model: LifeModel, samples: int, repeats: int) -> None:
    def life(radius_um: np.ndarray) -> np.ndarray:
        return fatigue_life(model.material, strain_pct=55.0, flaw_radius_um=radius_um)

    exact, seeds = life(model.flaw.isf(PROBABILITIES)), range(repeats)
    sobol = [life_bands(model, strains_pct=55.0, samples=samples, seed=seed).cycles[0] for seed in seeds]
    plain = [
        np.quantile(life(model.flaw.ppf(np.random.default_rng(seed).random(samples))), PROBABILITIES) for seed in seeds
    ]
    errors = [np.sqrt(np.mean(np.log(estimates / exact) ** 2, axis=0)) for estimates in (sobol, plain)]
    for probability, ours, theirs in zip(PROBABILITIES, *errors, strict=True):
        print(
            f"RMS error of the {probability:.0%} life, {samples} samples: Sobol {ours:.4%}, plain {theirs:.4%}, "
            f"ratio 1/{theirs / ours:.0f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to check that the script runs")
    quick, model = parser.parse_args().quick, make_model()
    speed(model, *((10_000, 200) if quick else (1_000_000, 5000)))
    accuracy(model, *((4096, 5) if quick else (2**17, 40)))


if __name__ == "__main__":
    main()
