"""`ctlife notched`: the J range of cracked round bars."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctlife.commands.options import Json, Overwrite
from ctlife.commands.table_options import Decimal, Sheet

if TYPE_CHECKING:
    from lifestats.lab.notched import JLife, NotchedBars


def notched(
    tests: Path,
    /,
    *,
    shear_modulus: str | None = None,
    plain: Path | None = None,
    material: str | None = None,
    flaw_size: str | None = None,
    plot: Path | None = None,
    overwrite: Overwrite = False,
    json: Json = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Compute the J range of cracked round bars, and one J-life line for notched and plain specimens.

    Example: `ctlife notched bars.csv --plain tests.csv --material nbr-cb42 --plot j-life.png`

    Parameters
    ----------
    tests
        One row per bar: notch depth, outer radius or diameter, max force, min force, and cycles if known.
    shear_modulus
        The compound's neo-Hookean shear modulus. Default: "12.3 MPa", for which the geometry factor was computed.
    plain
        Fatigue tests of specimens without a notch, to put on the same line.
    material
        A material file or a preset, for the J of the plain specimens.
    flaw_size
        The flaw radius of the plain specimens, such as "9 um". Default: the mean back-calculated from their lives.
    plot
        Save the J-life plot as PNG, SVG or PDF.
    """
    from ctlife import console
    from lifestats.errors import InputError
    from lifestats.growth import load_material
    from lifestats.lab.notched import fit_j_life, j_life_if_possible, read_notched_bars
    from lifestats.tables import read_tests
    from lifestats.units import parse_quantity

    if (plain is None) != (material is None) or (flaw_size and plain is None):
        raise InputError("--plain and --material go together, and --flaw-size needs both. Add the missing one.")
    modulus = parse_quantity(shear_modulus, "MPa", what="--shear-modulus") if shear_modulus else None
    bars = read_notched_bars(tests, shear_modulus_mpa=modulus, sheet=sheet, decimal=decimal)
    line, doubts = j_life_if_possible(
        bars,
        plain=read_tests(plain) if plain else None,
        material=load_material(material) if material else None,
        flaw_radius_um=parse_quantity(flaw_size, "um", what="--flaw-size") if flaw_size else None,
    )
    if plot:
        from ctlife.figures.cracks import plot_j_life
        from ctlife.figures.saving import save_plot

        save_plot(plot_j_life(line or fit_j_life(bars)), plot, overwrite=overwrite)
    result = {
        "j_range_j_per_m2": bars.j_range_j_per_m2,
        "j_max_j_per_m2": bars.j_max_j_per_m2,
        "shear_modulus_mpa": bars.shear_modulus_mpa,
        "j_life": line and j_life_result(line),
        "warnings": (*bars.warnings, *doubts, *(line.warnings if line else ())),
    }
    console.show(result, _summary(bars, line), as_json=json)


def j_life_result(line: "JLife") -> dict[str, Any]:
    return {
        **{
            name: getattr(line.fit, name) for name in ("intercept", "slope", "slope_se", "sigma", "failures", "runouts")
        },
        **{name: getattr(line, name) for name in ("plain_j_per_m2", "flaw_radius_um", "geometry_offset")},
    }


def _summary(bars: "NotchedBars", line: "JLife | None") -> Iterator[str]:
    from ctlife.digits import number
    from ctlife.report.estimates import with_error

    yield f"J of {len(bars.j_range_j_per_m2)} bars, for a shear modulus of {bars.shear_modulus_mpa:g} MPa"
    yield f"  {'Bar':>4}  {'J max (J/m²)':>13}  {'J range (J/m²)':>15}"
    for index, (peak, j_range) in enumerate(zip(bars.j_max_j_per_m2, bars.j_range_j_per_m2, strict=True), 1):
        yield f"  {index:>4}  {number(peak, 4):>13}  {number(j_range, 4):>15}"
    if line:
        fit = line.fit
        yield f"log10 N = {fit.intercept:.3f} {fit.slope:+.3f} log10 J, SD {fit.sigma:.3f}, {fit.failures} failures"
    if line and line.flaw_radius_um:
        yield f"  Plain specimens have a flaw radius of {number(line.flaw_radius_um)} µm"
    if line and (offset := line.geometry_offset):
        yield f"  log10 of plain over notched life at equal J: {with_error(offset.value, offset.se)}"
