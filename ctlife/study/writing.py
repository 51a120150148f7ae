"""The files of an assessment's folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ctlife.console import Progress
from ctlife.serialise import csv_text, json_text
from ctlife.storage import result_folder
from ctlife.study.assessment import Assessment
from ctlife.study.reading import Study
from ctlife.study.record import TABLE_NAMES, assessment_record, assessment_tables
from lifestats.errors import InputError
from lifestats.tables.scan_record import RECORD_NAME as SCAN_RECORD_NAME

RECORD_NAME, SCANNED_NAME = "assessment.json", "scanned"
RESULT_NAMES = (RECORD_NAME, *TABLE_NAMES, SCANNED_NAME, "report.html", "figures")


def write_assessment(
    result: Assessment,
    folder: str | os.PathLike[str],
    *,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write assessment.json, bands.csv, the other tables and, if asked, report.html: all of them or none."""
    with staged(result.study, Path(folder), overwrite=overwrite) as staging:
        write_files(result, staging, report=report, progress=progress)


@contextmanager
def staged(study: Study, folder: Path, *, overwrite: bool) -> Iterator[Path]:
    """`result_folder`, but never in the place of the study's own inputs or of a scan."""
    target = folder.resolve()
    for path in study.files:
        source = path.resolve()
        if source == target or any(source.is_relative_to(target / name) for name in RESULT_NAMES):
            raise InputError(f"Writing the result to {folder} would change the input {path}. Choose another with -o.")
    if (folder / SCAN_RECORD_NAME).exists():
        raise InputError(f"{folder} holds a scan, whose report would be lost. Choose another place with -o.")
    with result_folder(folder, RESULT_NAMES, overwrite=overwrite) as staging:
        yield staging


def write_files(result: Assessment, folder: Path, *, report: bool, progress: Progress | None) -> dict[str, Any]:
    """Fill a staging folder and return the record."""
    from ctlife.report.page import checksum, write_page

    progress = progress or (lambda stage, done, total: None)
    record = assessment_record(result, {path: checksum(path) for path in result.study.files})
    for name, columns in assessment_tables(result).items():
        (folder / name).write_text(csv_text(columns), encoding="utf-8", errors="replace", newline="")
    scan_folders = _write_scans(result, folder / SCANNED_NAME, report, progress)
    if report:
        progress("Drawing the assessment", 0, 1)
        from ctlife.report.assessment import assessment_page

        write_page(assessment_page(result, record, scan_folders), folder)
        progress("Drawing the assessment", 1, 1)
    (folder / RECORD_NAME).write_text(json_text(record) + "\n", encoding="utf-8", errors="replace")
    return record


def _write_scans(result: Assessment, folder: Path, report: bool, progress: Progress) -> list[Path | None]:
    """Keep the scans that were made, for the next study to name. Return the folder of each source that has one."""
    folders = [one.source.folder for one in result.measured]
    if made := {index: one for index, one in enumerate(result.measured) if one.scan}:
        from ctlife.scans import writing
        from ctlife.scans.batch import member_names

        names = member_names([one.source.path for one in made.values()])
        for (index, one), name in zip(made.items(), names, strict=True):
            assert one.scan
            folders[index] = own = folder / name
            own.mkdir(parents=True)
            writing.write_files(one.scan, own, report=report, labels=False, progress=progress)
    return folders
