"""`ctlife loops`: the cycles of a force-displacement record."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from ctlife.commands.options import Json, OptionalOutput, Overwrite
from ctlife.commands.table_options import TABLE, Decimal, Sheet

if TYPE_CHECKING:
    from lifestats.lab.loops import Loops
    from lifestats.lab.plateau import Plateau

NAMES = ("loops.json", "loops.csv", "report.html", "figures")
ROWS_AT_ONCE = 5000
TableText = Annotated[str | None, Parameter(group=TABLE)]


def loops(
    file: Path,
    /,
    *,
    area: str | None = None,
    length: str | None = None,
    zero: str | None = None,
    reference_cycle: int | None = None,
    temperature_log: Path | None = None,
    output: OptionalOutput = None,
    overwrite: Overwrite = False,
    json: Json = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    force_column: TableText = None,
    displacement_column: TableText = None,
    cycles_column: TableText = None,
    force_unit: TableText = None,
    displacement_unit: TableText = None,
) -> None:
    """Cut a force-displacement record into cycles, and measure their energies, stiffnesses and peaks.

    Example: `ctlife loops test.csv --area "50 mm^2" --length "20 mm" -o test-loops`

    Parameters
    ----------
    file
        An MTS or Instron export, or any table of force and displacement.
    area
        The unstrained cross-section, such as "50 mm^2". With --length, it adds energy densities and moduli.
    length
        The unstrained gauge length, such as "20 mm".
    zero
        The displacement reading of the unstrained specimen. Default: 0 mm.
    reference_cycle
        The cycle at which histories are normalised. Default: 2500, or half the life if that is less.
    temperature_log
        A table of temperature against time or cycles. Default: the record's own temperature column.
    output
        A folder for loops.csv, loops.json and report.html.
    force_column
        The column of force.
    displacement_column
        The column of displacement.
    cycles_column
        The column of the cycle counter.
    force_unit
        The force's unit if the table has none, such as N or kN.
    displacement_unit
        The displacement's unit if the table has none, such as mm.
    """
    from contextlib import nullcontext

    from ctlife import console, storage
    from ctlife.report.loops import overview, stable_values
    from lifestats.lab.loops import measure_loops
    from lifestats.lab.plateau import read_plateau, record_plateau
    from lifestats.lab.record import read_record
    from lifestats.units import parse_quantity

    area_mm2, length_mm, zero_mm = (
        None if text is None else parse_quantity(text, unit, what=option)
        for text, unit, option in ((area, "mm^2", "--area"), (length, "mm", "--length"), (zero, "mm", "--zero"))
    )
    with storage.result_folder(output, NAMES, overwrite=overwrite) if output else nullcontext() as staging:
        with console.progress_bars() as progress:
            record = read_record(
                file,
                force_column=force_column,
                displacement_column=displacement_column,
                cycles_column=cycles_column,
                force_unit=force_unit,
                displacement_unit=displacement_unit,
                sheet=sheet,
                decimal=decimal,
                progress=progress,
            )
        found = measure_loops(
            record, area_mm2=area_mm2, length_mm=length_mm, zero_mm=zero_mm, reference_cycle=reference_cycle
        )
        plateau, doubts = (read_plateau(temperature_log), ()) if temperature_log else record_plateau(record)
        result = _result(found, plateau, record.columns, doubts)
        del record
        if staging:
            _write(staging, result, found, plateau, [file, *filter(None, [temperature_log])])
    if json:
        return _print_json(result, found)
    summary = [
        f"{file.name}: {found.rows} rows in {found.loading}, cut by the {found.cut_by}",
        f"  Columns read        {', '.join(result['columns_read'])}",
        *(f"  {label:<19} {value}" for label, value in overview(found, plateau)),
        "Stable cycles (medians over the middle half of the life)",
        *(f"  {label:<19} {value}" for label, value in stable_values(found)),
        f"Every cycle: {output / 'loops.csv'}; plots: {output / 'report.html'}"
        if output
        else "For every cycle, add -o FOLDER or --json.",
    ]
    return console.show(result, summary, as_json=False)


def _result(
    found: "Loops", plateau: "Plateau | None", columns: tuple[str, ...], doubts: tuple[str, ...]
) -> dict[str, Any]:
    kept = "source", "rows", "loading", "cut_by", "area_mm2", "length_mm", "zero_mm", "frequency_hz"
    return {
        **{name: getattr(found, name) for name in (*kept, "reference_cycle", "force_drop_cycle", "stable")},
        "columns_read": columns,
        "loop_count": len(found),
        "plateau_temperature_c": plateau.temperature_c.value if plateau else None,
        "plateau_error_k": plateau.temperature_c.se if plateau else None,
        "warnings": [*found.warnings, *doubts, *(plateau.warnings if plateau else ())],
    }


def _pieces(found: "Loops") -> Iterator[dict[str, list[Any]]]:
    """A long test has hundreds of thousands of cycles, which as Python objects would outweigh the record."""
    for first in range(0, len(found), ROWS_AT_ONCE):
        yield {name: values[first : first + ROWS_AT_ONCE].tolist() for name, values in found.columns.items()}


def _print_json(result: dict[str, Any], found: "Loops") -> None:
    import json

    from ctlife.serialise import json_text

    print(json_text(result, ascii_only=True).removesuffix("\n}"), ',\n  "loops": [', sep="", end="")
    for index, piece in enumerate(_pieces(found)):
        rows = (json.dumps(dict(zip(piece, row, strict=True))) for row in zip(*piece.values(), strict=True))
        print("," * (index > 0), ",".join(f"\n    {row}" for row in rows).replace("NaN", "null"), sep="", end="")
    print("\n  ]\n}")


def _write(folder: Path, result: dict[str, Any], found: "Loops", plateau: "Plateau | None", inputs: list[Path]) -> None:
    from ctlife.report.loops import loops_page
    from ctlife.report.page import write_page
    from ctlife.serialise import csv_text, json_text

    (folder / "loops.json").write_text(json_text({"format_version": 1, **result}), encoding="utf-8")
    with (folder / "loops.csv").open("w", encoding="utf-8", newline="") as table:
        for index, piece in enumerate(_pieces(found)):
            table.write(csv_text(piece).partition("\n")[2] if index else csv_text(piece))
    write_page(loops_page(found, plateau, inputs, result["warnings"]), folder)
