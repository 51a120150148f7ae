"""`ctlife assess`: from a study file to bands, answers and a report."""

from pathlib import Path

from ctlife.commands.options import Json, Output, Overwrite, Switch


def assess(
    study: Path,
    /,
    *,
    output: Output,
    no_report: Switch = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Take a study to Wöhler bands, a life at the chosen reliability and a verdict against its tests.

    Example: `ctlife assess study.toml -o result`

    Parameters
    ----------
    study
        A study file. `ctlife init` writes one that explains every key.
    output
        The folder for report.html, bands.csv, assessment.json and the other tables.
    no_report
        Write the tables and assessment.json only.
    """
    from ctlife import console
    from ctlife.report.assessment_answer import summary
    from ctlife.study import assessment, load_study, writing

    loaded = load_study(study)
    # Entered first, so that a folder that is taken or cannot be written is refused before the long work.
    with writing.staged(loaded, output, overwrite=overwrite) as staging, console.progress_bars() as progress:
        result = assessment.assess(loaded, progress=progress)
        record = writing.write_files(result, staging, report=not no_report, progress=progress)
    place = f"Results: {output}" if no_report else f"Report: {output / 'report.html'}"
    console.show(record, [*summary(result), place], as_json=json)
