"""Report sections, and the pages of `ctlife sizes` and `ctlife flaws`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ctlife.digits import number
from ctlife.figures import sizes as figures
from ctlife.report import flaw_records as records
from ctlife.report.page import Page, Plot, Section, Table
from lifestats.flaws import CriticalFlaw, MaximaFit, Population
from lifestats.flaws.fits import NAMES

if TYPE_CHECKING:
    from lifestats.reliability import BackCalculation, FlawComparison

SYNTHETIC = "The scan is synthetic. These results say nothing about a real material."


def _table(rows: Sequence[Sequence[str]], caption: str) -> Table:
    return Table(rows[0], rows[1:], caption)


def population_section(
    population: Population, *, flaw: CriticalFlaw | None = None, back: "BackCalculation | None" = None
) -> Section:
    """The sizes, the fits, and the plots by which to judge them."""
    parts: list[str | Plot | Table] = [
        f"Distribution in use: {NAMES[population.distribution]}. {population.reason}",
    ]
    if len(population.cavities):
        histogram = figures.plot_radius_distribution(population, back=back, flaw=flaw)
        parts.append(Plot("radius-distribution", histogram, "Radii of spheres with the cavities' volumes."))
    if population.fits:
        caption = (
            "Maximum likelihood, left-truncated at the detection limit. A fit is rejected if the p-value of the "
            "Anderson–Darling statistic A², or its chance of a cavity as large as the largest, is 0.01 or less."
        )
        judged = "The lower right corner holds the large cavities, which decide the life."
        parts += [
            _table(records.fit_rows(population), caption),
            Plot(
                "probability-plot",
                figures.plot_probability(population),
                f"Log-normal paper, bent by any detection limit. {judged}",
            ),
        ]
    if "pareto-tail" in population.fits:
        caption = f"The Pareto shape should stay level above the chosen threshold. {records.SHAPE_CONVENTION}"
        parts.append(Plot("threshold-stability", figures.plot_threshold_stability(population), caption))
    if flaw is not None and flaw.model == "largest":
        parts.append(records.largest_sentence(flaw))
    if population.fits:
        caption = "Beyond the inspected volume the curve is an extrapolation, and the interval trusts the distribution."
        parts.append(Plot("return-levels", figures.plot_return_levels(population, flaw=flaw), caption))
    return Section("Cavity population", parts)


def maxima_section(fit: MaximaFit, title: str = "Block maxima") -> Section:
    return Section(
        title,
        [
            records.maxima_sentence(fit),
            _table(records.maxima_rows(fit), f"{len(fit.maxima_um)} blocks. {records.SHAPE_CONVENTION}"),
            Plot(
                "block-maxima", figures.plot_maxima(fit), "Gumbel paper, on which the Gumbel distribution is straight."
            ),
        ],
    )


def back_calculation_section(back: "BackCalculation", comparison: "FlawComparison | None" = None) -> Section:
    """The flaw of each specimen, and where it stands among the scan's cavities."""
    from ctlife.figures.flaws import plot_back_calculated

    plot = plot_back_calculated(back, flaw=comparison.flaw if comparison else None)
    specimens = "The flaw that gives each test's life. A run-out gives an upper bound."
    parts: list[str | Plot | Table] = [
        _table(
            records.variant_rows(back), "Failures only. A p-value below 0.05 means that the size depends on strain."
        ),
        Plot("back-calculated-flaws", plot, "If the material model is right, the sizes do not change with strain."),
    ]
    if comparison:
        specimens += " Percentages are the shares of smaller cavities; unseen is below the detection limit."
        standings = {"All cavities": comparison.among_all, "Largest of the stressed volume": comparison.among_largest}
        rows = [
            (name, number(one.median_um), number(one.statistic, 2), number(one.p_value, 2))
            for name, one in standings.items()
            if one
        ]
        if rows:
            caption = "Anderson–Darling tests of the surface sizes, which should match the largest cavities, not all."
            parts.append(Table(("Compared with", "Median radius (µm)", "A²", "p"), rows, caption))
        parts.insert(0, comparison.verdict)
    return Section("Back-calculated flaws", [*parts, _table(records.specimen_rows(back, comparison), specimens)])


def sizes_page(
    population: Population | None,
    flaw: CriticalFlaw | None,
    maxima: MaximaFit | None,
    *,
    inputs: Sequence[Path],
    settings: Mapping[str, str],
    warnings: Sequence[str],
    synthetic: bool,
) -> Page:
    headline, answer, sections = [], [], []
    if population:
        largest, limit = population.cavities.radii_um.max(initial=0), population.detection_limit_um
        headline += [
            ("Cavities", str(len(population.cavities))),
            ("Largest radius", f"{number(largest)} µm" if largest else "–"),
        ]
        headline += [("Detection limit", f"{number(limit)} µm" if limit else "unknown")]
        headline += [("Distribution", NAMES[population.distribution])]
        answer.append(records.largest_sentence(flaw) if flaw else population.reason)
        sections.append(population_section(population, flaw=flaw))
    elif maxima:
        headline += [("Blocks", str(len(maxima.maxima_um))), ("Largest measured", f"{number(maxima.maxima_um[-1])} µm")]
        headline += [("Gumbel return level", f"{number(maxima.gumbel.return_level_um)} µm")]
        answer.append(records.maxima_sentence(maxima))
    if maxima:
        sections.append(maxima_section(maxima, "Sub-volume maxima" if population else "Block maxima"))
    subject = ", ".join(path.resolve().name for path in inputs)
    return Page("Cavity sizes", subject, headline, answer, warnings, sections, inputs, settings, SYNTHETIC * synthetic)


def flaws_page(
    back: "BackCalculation",
    comparison: "FlawComparison | None",
    *,
    inputs: Sequence[Path],
    settings: Mapping[str, str],
    warnings: Sequence[str],
) -> Page:
    sizes = back.surface
    headline = [
        ("Failures", str(len(sizes.flaw_sizes_um))),
        ("Flaw radius, mean ± SD", f"{number(sizes.mean_um)} ± {number(sizes.sd_um)} µm"),
        ("Best single size", f"{number(sizes.single_size_um)} µm"),
    ]
    answer, sections, notice = [], [back_calculation_section(back, comparison)], ""
    if comparison:
        population = comparison.flaw.population
        answer, notice = [comparison.verdict], SYNTHETIC * population.cavities.synthetic
        sections = [
            Section(sections[0].title, sections[0].parts[1:]),
            population_section(population, flaw=comparison.flaw, back=back),
        ]
    subject = f"{inputs[0].name}, {back.material.name}"
    return Page("Flaws from fatigue tests", subject, headline, answer, warnings, sections, inputs, settings, notice)
