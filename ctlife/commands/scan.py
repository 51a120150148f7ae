import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ctlife.commands.options import Json, Output, Overwrite, Switch
from ctlife.commands.scan_options import AUTOMATIC, THIS_MACHINE, Computing, Finding
from ctlife.commands.volume_options import AS_STORED, VolumeOptions
from ctlife.digits import number, percent


def scan(
    volumes: list[Path],
    /,
    *,
    output: Output,
    reading: VolumeOptions = AS_STORED,
    finding: Finding = AUTOMATIC,
    computing: Computing = THIS_MACHINE,
    labels: Switch = False,
    no_report: Switch = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> int:
    """Find and measure the cavities in CT volumes. After an interruption, the same command resumes.

    Example: `ctlife scan scan.tif -o result --voxel-size "2 um"`

    Parameters
    ----------
    volumes
        A volume's file, or a folder of slices. Several make a batch, with a subfolder each and summary.csv.
    output
        The folder for cavities.csv, scan.json and report.html.
    labels
        Also write labels.tif, which holds each cavity's id, for Fiji and napari.
    no_report
        Leave out report.html and its figures.
    """
    from ctlife import console
    from ctlife.cli import BAD_INPUT
    from ctlife.scans.batch import SUMMARY_NAME, run_batch
    from ctlife.scans.job import Job

    job = Job(
        reading=reading.keywords(),
        settings=finding.settings(),
        region=finding.open_region(),
        mask=finding.mask,
        report=not no_report,
        labels=labels,
        resources=computing.keywords(),
        overwrite=overwrite,
    )
    if len(volumes) == 1:
        with console.progress_bars() as progress:
            record = job.run(volumes[0], output, progress)
        written = f"Results: {output}" if no_report else f"Report: {output / 'report.html'}"
        console.show(record, [*_summary(record), written], as_json=json)
        return 0
    with console.progress_bars() as progress:
        batch = run_batch(job, volumes, output, progress)
    console.show(batch, [*_batch_summary(batch), f"Summary: {output / SUMMARY_NAME}"], as_json=json)
    for row in batch["scans"]:
        if row["error"]:
            print(f"Error: {row['folder']}: {row['error']}", file=sys.stderr)
    return BAD_INPUT if batch["failed_count"] else 0


def _summary(record: Mapping[str, Any]) -> Iterator[str]:
    voxel = " × ".join(f"{size:.7g}" for size in record["voxel_size_um"])
    rows = {"Voxel size": f"{voxel} µm ({record['voxel_size_source']})", "Cavities": str(record["cavity_count"])}
    if record["cavity_count"]:
        rows["Cavities"] += f" ({record['below_limit_count']} below the limit, {record['border_count']} at a border)"
        rows["Radius"] = f"largest {number(record['max_radius_um'])} µm, median {number(record['median_radius_um'])} µm"
    rows["Porosity"] = percent(record["porosity"])
    if record["network_porosity"]:
        rows["Porosity"] += f" ({percent(record['network_porosity'])} in a network of open pores)"
    if record["inclusion_count"] is not None:
        rows["Inclusions"] = str(record["inclusion_count"])
    rows["Inspected volume"] = f"{number(record['inspected_volume_mm3'])} mm³"
    rows["Detection limit"] = f"radius {number(record['detection_limit_um'])} µm"
    yield f"{record['volume']}{' (synthetic)' if record['synthetic'] else ''}"
    yield from (f"  {label:<18}{value}" for label, value in rows.items())


def _batch_summary(batch: Mapping[str, Any]) -> Iterator[str]:
    header = ["Cavities", "Largest (µm)", "Porosity", "Inspected (mm³)", "Limit (µm)"]
    lines = [("Scan", header)]
    for row in batch["scans"]:
        cells = [
            "failed" if row["error"] else str(row["cavity_count"]),
            number(row["max_radius_um"]),
            percent(row["porosity"]),
            number(row["inspected_volume_mm3"]),
            number(row["detection_limit_um"]),
        ]
        lines.append((row["folder"] + (" (synthetic)" if row["synthetic"] else ""), cells))
    width = max(len(name) for name, _ in lines)
    for name, cells in lines:
        yield name.ljust(width) + "".join(cell.rjust(len(title) + 3) for cell, title in zip(cells, header, strict=True))
    if batch["failed_count"]:
        yield f"{batch['failed_count']} of {batch['scan_count']} scans failed. The same command tries just those again."
