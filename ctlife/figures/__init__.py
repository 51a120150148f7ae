"""Plots. Each takes a result and, as `ax`, the axes to draw on, and returns the axes."""

from typing import TYPE_CHECKING

from ctlife.lazy import lazy_names

if TYPE_CHECKING:
    from ctlife.figures.bands import plot_bands, plot_failure_probability, plot_life_against_temperature
    from ctlife.figures.cracks import (
        plot_crack_lengths,
        plot_frequency,
        plot_growth,
        plot_j_life,
        plot_specimen_lines,
        plot_tearing,
    )
    from ctlife.figures.dma import plot_arrhenius, plot_dma, plot_master_curve, plot_shifts
    from ctlife.figures.elasticity import (
        plot_energy,
        plot_heat,
        plot_mooney,
        plot_self_heating,
        plot_softening,
        plot_stress_strain,
    )
    from ctlife.figures.flaws import plot_back_calculated, plot_variance_shares
    from ctlife.figures.loops import plot_history, plot_loops, plot_plateau
    from ctlife.figures.parts import plot_life_map, plot_part_life
    from ctlife.figures.scan import (
        plot_detection,
        plot_histogram,
        plot_porosity,
        plot_positions,
        plot_radii,
        plot_threshold_sweep,
    )
    from ctlife.figures.service import plot_block_shares, plot_flaw_growth, plot_stiffness_loss
    from ctlife.figures.sizes import (
        plot_maxima,
        plot_probability,
        plot_radius_distribution,
        plot_return_levels,
        plot_threshold_stability,
    )
    from ctlife.figures.slices import plot_close_up, plot_slice
    from ctlife.figures.wohler import plot_wohler
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            ".bands": ["plot_bands", "plot_failure_probability", "plot_life_against_temperature"],
            ".cracks": [
                "plot_crack_lengths",
                "plot_frequency",
                "plot_growth",
                "plot_j_life",
                "plot_specimen_lines",
                "plot_tearing",
            ],
            ".dma": ["plot_arrhenius", "plot_dma", "plot_master_curve", "plot_shifts"],
            ".elasticity": [
                "plot_energy",
                "plot_heat",
                "plot_mooney",
                "plot_self_heating",
                "plot_softening",
                "plot_stress_strain",
            ],
            ".flaws": ["plot_back_calculated", "plot_variance_shares"],
            ".loops": ["plot_history", "plot_loops", "plot_plateau"],
            ".parts": ["plot_life_map", "plot_part_life"],
            ".scan": [
                "plot_detection",
                "plot_histogram",
                "plot_porosity",
                "plot_positions",
                "plot_radii",
                "plot_threshold_sweep",
            ],
            ".service": ["plot_block_shares", "plot_flaw_growth", "plot_stiffness_loss"],
            ".sizes": [
                "plot_maxima",
                "plot_probability",
                "plot_radius_distribution",
                "plot_return_levels",
                "plot_threshold_stability",
            ],
            ".slices": ["plot_close_up", "plot_slice"],
            ".wohler": ["plot_wohler"],
        },
    )

__all__ = [
    "plot_arrhenius",
    "plot_back_calculated",
    "plot_bands",
    "plot_block_shares",
    "plot_close_up",
    "plot_crack_lengths",
    "plot_detection",
    "plot_dma",
    "plot_energy",
    "plot_failure_probability",
    "plot_flaw_growth",
    "plot_frequency",
    "plot_growth",
    "plot_heat",
    "plot_histogram",
    "plot_history",
    "plot_j_life",
    "plot_life_against_temperature",
    "plot_life_map",
    "plot_loops",
    "plot_master_curve",
    "plot_maxima",
    "plot_mooney",
    "plot_part_life",
    "plot_plateau",
    "plot_porosity",
    "plot_positions",
    "plot_probability",
    "plot_radii",
    "plot_radius_distribution",
    "plot_return_levels",
    "plot_self_heating",
    "plot_shifts",
    "plot_slice",
    "plot_softening",
    "plot_specimen_lines",
    "plot_stiffness_loss",
    "plot_stress_strain",
    "plot_tearing",
    "plot_threshold_stability",
    "plot_threshold_sweep",
    "plot_variance_shares",
    "plot_wohler",
]
