from pathlib import Path
from typing import Annotated

from cyclopts import Group, Parameter

from ctlife.commands.cavity_options import PART_AS_FOUND, SOURCES, CavityOptions
from ctlife.commands.options import Json, Output, Overwrite
from ctlife.commands.table_options import Decimal, Sheet

MODEL_UNITS = Group("Units of the model (wherever a name carries none)", sort_key=0)
ModelUnit = Annotated[str | None, Parameter(group=MODEL_UNITS)]


def part(
    results: Path,
    /,
    *,
    material: str,
    cavities: Annotated[list[Path], SOURCES],
    output: Output,
    target_life: float | None = None,
    temperature: str | None = None,
    symmetry: int = 1,
    length_unit: ModelUnit = None,
    stress_unit: ModelUnit = None,
    temperature_unit: ModelUnit = None,
    options: CavityOptions = PART_AS_FOUND,
    sheet: Sheet = None,
    decimal: Decimal = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Compute the life of a part from finite-element results and a scan's cavities.

    Example: `ctlife part mount.vtu --length-unit mm --material nr-mcn --cavities scan -o mount`

    Parameters
    ----------
    results
        A VTU file or a table of elements, with energy density and stretch, or with deformation gradients.
    material
        A material file, or a preset: nbr-cb42, nr-cb42, nr-mcn, sbr-br-msb.
    output
        The folder for report.html, part.json, elements.csv and part.vtu.
    target_life
        The cycles at which failure probabilities are given, such as 1e6. Default: the median life.
    temperature
        Of the whole part, such as "60 degC", if the results have none.
    symmetry
        How many copies of the model make the part: 2 for a half model.
    length_unit
        Of positions and volumes, such as mm.
    stress_unit
        Of energy density and pressure, such as MPa.
    temperature_unit
        degC, K or degF.
    """
    from ctlife import console, storage
    from ctlife.report import part as report
    from lifestats.errors import InputError
    from lifestats.growth import load_material
    from lifestats.parts import part_life, read_elements
    from lifestats.units import parse_quantity

    rubber = load_material(material)
    temperature_c = None if temperature is None else parse_quantity(temperature, "degC", what="--temperature")
    tables = options.read_beside(cavities, decimal)
    for path, table in zip(cavities, tables, strict=True):
        if table.inspected_volume_mm3 is None:
            raise InputError(f'{path} does not say what volume was inspected. Give it: --inspected-volume "12 mm^3".')
    with storage.result_folder(output, report.PART_NAMES, overwrite=overwrite) as staging:
        units = {"length_unit": length_unit, "stress_unit": stress_unit, "temperature_unit": temperature_unit}
        elements = read_elements(results, sheet=sheet, decimal=decimal, **units)
        population = options.fit(tables)
        with console.progress_bars() as progress:
            result = part_life(
                rubber,
                elements,
                population,
                target_cycles=target_life,
                temperature_c=temperature_c,
                symmetry=symmetry,
                progress=progress,
            )
        scans = [file for path in cavities for file in (path, path / "cavities.csv", path / "scan.json")]
        inputs = [path for path in (results, *scans, Path(material)) if path.is_file()]
        report.write_part(result, rubber, population, staging, inputs=inputs)
    lives = report.life_table(result)
    summary = [
        *(f"{failed:>7}  {cycles:>9}  {interval}" for failed, cycles, interval in (lives.header, *lives.rows)),
        *report.answer(result),
        f"Report: {output / 'report.html'}",
    ]
    console.show(report.part_record(result, rubber, population), summary, as_json=json)
