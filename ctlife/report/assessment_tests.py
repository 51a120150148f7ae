"""The report's section on the prediction against fatigue tests."""

from collections.abc import Iterator

from ctlife.digits import line_ranges, number, percent
from ctlife.figures.wohler import METHOD_NAMES
from ctlife.report.assessment_answer import interval
from ctlife.report.page import Section, Table
from ctlife.study.record import tolerance_rows
from ctlife.study.validation import Validation
from lifestats.reliability import TestComparison
from lifestats.wohler import E739Fit, WohlerFit


def tests_section(validation: Validation) -> Section:
    comparison, fits = validation.comparison, validation.fits
    caption = (
        "Each test is predicted at its own temperature and energy density where the table records them. The ratios "
        f"and the slope use lines {line_ranges(comparison.rows_used) or '(none)'}, and their intervals hold "
        f"together with {percent(comparison.confidence)} confidence."
    )
    parts: list[str | Table] = [
        comparison.verdict,
        Table(["Check", "Tests", "Interval", "If the prediction is right"], list(_checks(comparison)), caption),
    ]
    if fits:
        columns = [_fit_rows(fit) for fit in fits]
        rows = [[label, *(column.get(label, "–") for column in columns)] for label in columns[0]]
        caption = (
            f"Lines through the tests alone, log10 N = A + B log10 (strain in %), with {percent(fits[0].confidence)} "
            "intervals. B10 limits are one-sided lower tolerance limits."
        )
        if fits[-1].method == "weibull":
            caption += " The Weibull line is the life by which 63.2 % fail, and its scatter is 1/(shape × ln 10)."
        names = [METHOD_NAMES[fit.method] + ("" if fit.method == "e739" else ", with run-outs") for fit in fits]
        parts.append(Table(["Quantity", *names], rows, caption))
    return Section("Prediction against tests", parts)


def _checks(comparison: TestComparison) -> Iterator[list[str]]:
    for label, estimate, expected in (
        ("Median life, tests over prediction", comparison.median_ratio, "1"),
        ("Scatter, tests over prediction", comparison.scatter_ratio, "1"),
        ("Slope of log life on log strain", comparison.test_slope, number(comparison.predicted_slope)),
    ):
        yield [label, *((number(estimate.value), interval(estimate)) if estimate else ("–", "–")), expected]
    usual = comparison.expected_inside
    yield [
        f"Tests inside the {percent(comparison.coverage)} band",
        f"{comparison.inside} of {comparison.judged}",
        "",
        f"{usual.value:.1f} ({usual.lower:g} to {usual.upper:g})",
    ]


def _fit_rows(fit: WohlerFit) -> dict[str, str]:
    def limits(value: float, ends: tuple[float, float]) -> str:
        return f"{number(value, 4)} ({number(ends[0])} to {number(ends[1])})"

    rows = {
        "A": limits(fit.intercept, fit.intercept_interval),
        "B": limits(fit.slope, fit.slope_interval),
        "Scatter of log10 N": limits(fit.sigma, fit.sigma_interval),
        "Failures": str(fit.failures),
        "Run-outs": f"{fit.runouts}, {'set aside' if fit.method == 'e739' else 'included'}" if fit.runouts else "0",
        "Lines of the table fitted": line_ranges(fit.rows_used),
    }
    if isinstance(fit, E739Fit):
        test = fit.lack_of_fit
        rows["Replication"] = f"{fit.replication_pct:.0f} % on {fit.levels} levels"
        rows["Lack of fit"] = f"F = {number(test.f)}, p = {number(test.p, 2)}" if test else "not testable"
    return rows | {
        f"Median and B10 limit at {row['strain_pct']:g} %": (
            f"{number(row['median_cycles'])} and {number(row['b10_tolerance_limit_cycles'])}"
        )
        for row in tolerance_rows(fit)
    }
