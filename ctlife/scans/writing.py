"""The files of a scan's folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctlife.console import Progress
from ctlife.scans.record import scan_record
from ctlife.serialise import csv_text, json_text
from ctlife.storage import result_folder
from lifestats.tables.scan_record import RECORD_NAME, TABLE_NAME
from volumes import Volume, write_volume

if TYPE_CHECKING:
    from ctseg import Scan

INCLUSIONS_NAME, LABELS_NAME = "inclusions.csv", "labels.tif"
# Tells a rerun of an unfinished batch which job this result belongs to.
RECEIPT_NAME = ".batch-member"
RESULT_NAMES = (RECORD_NAME, TABLE_NAME, INCLUSIONS_NAME, LABELS_NAME, "report.html", "figures", RECEIPT_NAME)


def write_scan(
    scan: "Scan",
    folder: str | os.PathLike[str],
    *,
    report: bool = True,
    labels: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write cavities.csv, scan.json and, if asked, report.html and labels.tif: all of them or none."""
    with result_folder(Path(folder), RESULT_NAMES, overwrite=overwrite) as staging:
        write_files(scan, staging, report=report, labels=labels, progress=progress)


def write_files(
    scan: "Scan",
    folder: Path,
    *,
    report: bool,
    labels: bool,
    progress: Progress | None,
    mask: Volume | None = None,
    reading: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Fill a staging folder and return the record. `reading` holds the options with which the volume was opened."""
    progress = progress or (lambda stage, done, total: None)
    record = scan_record(scan, mask=mask and mask.path, **reading or {})
    for name, table in ((TABLE_NAME, scan.cavities), (INCLUSIONS_NAME, scan.inclusions)):
        if table is not None:
            text = csv_text({column: values.tolist() for column, values in table.items()})
            (folder / name).write_text(text, encoding="utf-8", newline="")
    if labels:
        write_volume(
            scan.labels,
            folder / LABELS_NAME,
            compress=True,
            progress=lambda _, done, total: progress("Writing the labels", done, total),
        )
    if report:
        progress("Drawing the report", 0, 1)
        from ctlife.report.page import write_page
        from ctlife.report.scan import scan_page

        write_page(scan_page(scan, record["settings"], mask), folder)
        progress("Drawing the report", 1, 1)
    (folder / RECORD_NAME).write_text(json_text(record) + "\n", encoding="utf-8", errors="replace")
    return record
