"""Write the synthetic laboratory files of this example: python make_data.py [FOLDER [SEED]].

They come from the equations and constants below, with noise, and describe no real compound. Nothing here uses
ctlife, so that a calibration can be checked against these constants.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.special import erf

YEOH_MPA = 0.8, 0.03, 0.001
SOFTENING = 2.2, 0.6, 0.15  # r, m in MPa, beta
EXPONENT, RATE_AT_1000_J_PER_M2, RATE_SD_LOG10 = 3.0, 2e-5, 0.06
ACTIVATION_KJ_PER_MOL, REFERENCE_C, FREQUENCY_HZ = 18.0, 25.0, 2.0
TIME_DEPENDENT_SHARE = 0.25
CRITICAL_J_PER_M2, KAPPA_PER_K = 40e3, 0.019
TG_C, WLF = -30.0, (17.0, 52.0)
AREA_MM2, LENGTH_MM, HEIGHT_MM = 50.0, 20.0, 10.0
SELF_HEATING = 18.0, 0.22  # °C, K per % strain
STRAINS_PCT, LIVES = (50, 75, 100, 125), (200_000, 40_000, 10_000, 4_000)
# Stretch along the load, and through the thickness, as powers of the imposed stretch.
MODES = {"tension": -0.5, "planar": -1.0, "biaxial": -2.0}


def yeoh(strain: np.ndarray | float, mode: str = "tension") -> tuple[np.ndarray, np.ndarray]:
    """Energy density and nominal stress, in MPa."""
    stretch, (c1, c2, c3) = 1 + np.asarray(strain), YEOH_MPA
    thin = stretch ** MODES[mode]
    x = stretch**2 + thin**2 + (stretch * thin) ** -2 - 3
    return c1 * x + c2 * x**2 + c3 * x**3, 2 * (c1 + 2 * c2 * x + 3 * c3 * x**2) * (stretch - thin**2 / stretch)


def shift(temperature_c: np.ndarray | float) -> np.ndarray:
    return np.exp(ACTIVATION_KJ_PER_MOL / 8.314462618e-3 * (1 / (temperature_c + 273.15) - 1 / (REFERENCE_C + 273.15)))


def write(path: Path, header: str, rows: list[str]) -> None:
    path.write_text("\n".join(["Synthetic data made by make_data.py", header, *rows, ""]), encoding="utf-8")


def fatigue_tests(folder: Path, rng: np.random.Generator) -> None:
    """Records thinned as a machine stores them, with relaxation and a final drop, and temperature logs."""
    phase = np.arange(32) / 32
    for strain_pct, life in zip(STRAINS_PCT, LIVES, strict=True):
        strain, rows = strain_pct / 200 * (1 - np.cos(2 * np.pi * phase)), []
        cycles = np.unique(np.r_[np.geomspace(1, life / 4, 7), life * np.r_[0.3:0.95:6j, 0.98, 1]].round().astype(int))
        for cycle in cycles:
            level = (1 - 0.015 * np.log10(cycle / life * 2)) * (1 - 0.6 * np.clip((cycle / life - 0.96) / 0.04, 0, 1))
            stress = 0.8 * level * yeoh(strain)[1] * (1 + 0.13 * np.sin(2 * np.pi * phase))
            force, travel = AREA_MM2 * stress + rng.normal(0, 0.15, 32), LENGTH_MM * strain + rng.normal(0, 0.004, 32)
            time = (cycle - 1 + phase) / FREQUENCY_HZ
            rows += [f"{t:.3f},{cycle},{x:.3f},{f:.2f}" for t, x, f in zip(time, travel, force, strict=True)]
        write(folder / f"fatigue_{strain_pct}.csv", "Time (s),Cycle,Displacement (mm),Force (N)", rows)
        time, plateau = np.arange(0, 1900, 30), SELF_HEATING[0] + SELF_HEATING[1] * strain_pct
        temperature = plateau - (plateau - 23) * np.exp(-time / 180) + rng.normal(0, 0.15, len(time))
        rows = [f"{t},{value:.2f}" for t, value in zip(time, temperature, strict=True)]
        write(folder / f"temperature_{strain_pct}.csv", "Time (s),Temperature (degC)", rows)


def static_tests(folder: Path, rng: np.random.Generator) -> None:
    rows = []
    for mode, largest in (("tension", 2.0), ("planar", 1.5), ("biaxial", 1.0)):
        strain = np.linspace(0, largest, 26)[1:]
        stress = yeoh(strain, mode)[1] * rng.normal(1, 0.01, 25)
        rows += [f"{mode},{100 * e:.1f},{s:.4f}" for e, s in zip(strain, stress, strict=True)]
    write(folder / "stress_strain.csv", "Mode,Strain (%),Nominal stress (MPa)", rows)
    strain = np.concatenate([peak * np.r_[0:1:21j, 0.95:0.05:19j] for peak in (0.5, 1.0, 1.5, 2.0)])
    (energy, stress), (r, m, beta) = yeoh(strain), SOFTENING
    peak = np.maximum.accumulate(energy)
    stress = stress * (1 - erf((peak - energy) / (m + beta * peak)) / r) * rng.normal(1, 0.01, len(strain))
    rows = [f"{100 * e:.2f},{s:.4f}" for e, s in zip(strain, stress, strict=True)]
    write(folder / "unloading.csv", "Strain (%),Nominal stress (MPa)", rows)
    temperature, thickness = np.repeat([0, 25, 50, 75], 3), rng.normal(2, 0.05, 12)
    energy = CRITICAL_J_PER_M2 * np.exp(-KAPPA_PER_K * (temperature - REFERENCE_C)) * rng.normal(1, 0.05, 12)
    rows = [f"{t},{h:.2f},{g * h / 2000:.1f}" for t, h, g in zip(temperature, thickness, energy, strict=True)]
    write(folder / "trousers.csv", "Temperature (degC),Thickness (mm),Force (N)", rows)


def dma(folder: Path, rng: np.random.Generator) -> None:
    """One broad relaxation that follows WLF, above a filler loss that follows Arrhenius."""
    rows = []
    for temperature in np.r_[-45:-14:3, -10:101:5]:
        above = temperature - (TG_C - 14)
        frequency = np.logspace(-1, 1.5, 6)
        reduced = frequency * 10 ** (-WLF[0] * above / (WLF[1] + above))
        modulus = 6 + 2500 / (1 + (1j * reduced) ** -0.7) + 0.6j * shift(temperature)
        storage, loss = (part * rng.normal(1, 0.01, 6) for part in (modulus.real, modulus.imag))
        rows += [f"{temperature},{f:.4g},{s:.4g},{e:.4g}" for f, s, e in zip(frequency, storage, loss, strict=True)]
    write(folder / "dma.csv", "Temperature (degC),Frequency (Hz),Storage modulus (MPa),Loss modulus (MPa)", rows)


def crack_growth(folder: Path, rng: np.random.Generator) -> None:
    """Pure-shear specimens at five rising strains, each held until the crack has grown about 2 mm."""
    plan = [(t, FREQUENCY_HZ) for t in (25, 55, 85) for _ in range(6)] + [(25, f) for f in (0.25, 10) for _ in range(3)]
    rows = []
    for specimen, (temperature, frequency) in enumerate(plan, 1):
        own = 10 ** rng.normal(0, RATE_SD_LOG10)
        per_cycle = 1 - TIME_DEPENDENT_SHARE + TIME_DEPENDENT_SHARE * FREQUENCY_HZ / frequency
        cycle, length = 0, 20.0
        for strain_pct in (10, 13, 17, 22, 28):
            energy = yeoh(strain_pct / 100, "planar")[0] * HEIGHT_MM * 1e3 / shift(temperature)
            rate = RATE_AT_1000_J_PER_M2 * (energy / 1000) ** EXPONENT * per_cycle
            interval = int(float(f"{0.4 / rate:.2g}"))
            rate *= own * rng.lognormal(0, 0.05)
            for _ in range(6):
                cycle, length = cycle + interval, length + rate * interval
                rows.append(
                    f"S{specimen},{temperature},{frequency},{strain_pct},{cycle},{rng.normal(length, 0.03):.2f}"
                )
    header = "Specimen,Temperature (degC),Frequency (Hz),Strain (%),Cycles,Crack length (mm)"
    write(folder / "crack_growth.csv", header, rows)


def cavities(folder: Path, rng: np.random.Generator) -> None:
    rows = [f"{radius:.2f}" for radius in rng.lognormal(np.log(12), 0.35, 400)]
    write(folder / "cavities.csv", "Equivalent radius (um)", rows)


def main(folder: Path, seed: int = 1) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number, make in enumerate((fatigue_tests, static_tests, dma, crack_growth, cavities)):
        make(folder, np.random.default_rng([seed, number]))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "data", *map(int, sys.argv[2:3]))
