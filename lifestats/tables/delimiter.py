"""Work out how the lines of a text file are cut into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from lifestats.tables.cells import cell_text, is_number
from lifestats.tables.header import Section, find_sections, main_section
from lifestats.tables.rows import ONE_COLUMN, WHITESPACE, Row, Splitter
from lifestats.units import common_unit

_DELIMITERS = ("\t", ";", "|", ",")  # in order of preference when they do equally well
_LINES_JUDGED = 300


def split_sample(lines: Sequence[str]) -> tuple[Splitter, list[Row]]:
    """The splitter that suits a file's first lines, and their rows."""
    judged = [*lines[: _LINES_JUDGED // 2], *lines[_LINES_JUDGED // 2 :][-_LINES_JUDGED // 2 :]]
    scores: dict[str, float] = {delimiter: _digits_set_free(Splitter(delimiter), judged) for delimiter in _DELIMITERS}
    # Spaces also cut at tabs, and free the numbers in titles: they must win clearly.
    scores[WHITESPACE] = 0.6 * _digits_set_free(Splitter(WHITESPACE), judged)
    splitter = Splitter(max(scores, key=lambda delimiter: scores[delimiter]))
    if not scores[splitter.delimiter] or _is_one_column(splitter, judged):
        splitter = Splitter(ONE_COLUMN)
    if splitter.delimiter == WHITESPACE:
        return _split_at_spaces(lines)
    return splitter, list(splitter.rows(lines))


def _digits_set_free(splitter: Splitter, lines: Sequence[str]) -> int:
    try:
        rows = [row for row in splitter.rows(lines) if len(row.cells) > 1]
    except csv.Error:
        return 0
    return sum(len(cell_text(cell)) for row in rows for cell in row.cells if is_number(cell))


def _is_one_column(splitter: Splitter, lines: Sequence[str]) -> bool:
    """Whether the cuts only fell inside numbers like 1,5 and 2 um, or in the titles above them."""
    whole_lines = list(Splitter(ONE_COLUMN).rows(lines))
    if 2 * sum(row.has_number for row in whole_lines) <= sum(row.has_number for row in splitter.rows(lines)):
        return False
    if not (sections := find_sections(whole_lines)):
        return False
    section = main_section(sections)
    if not any(splitter.delimiter in cell_text(row.cell(0)) for row in section.data):
        return True
    heading = cell_text(section.names_row.cell(0))
    if splitter.delimiter == WHITESPACE:
        return len(_headings(heading)) == 1 or section.columns()[0].label != heading
    names = heading.split(splitter.delimiter)
    last_unit = common_unit(names[-1].strip())
    return len(names) == 1 or (len(names) == 2 and last_unit is not None and last_unit.kind in ("length", "volume"))


def _split_at_spaces(lines: Sequence[str]) -> tuple[Splitter, list[Row]]:
    """Names may hold spaces and cells may be empty, so alignment is trusted before the count of words."""
    by_words = Splitter(WHITESPACE)
    rows = list(by_words.rows(lines))
    if not (sections := find_sections(rows)):
        return by_words, rows
    section = main_section(sections)
    heading = re.sub(r"^(\s*)#", r"\1 ", lines[section.names_row.line - 1])
    count = Counter(len(row.cells) for row in section.data).most_common(1)[0][0]
    spaced_names = re.split(r"\s{2,}|\t", heading.strip())
    starts = _column_starts(heading, [lines[row.line - 1] for row in section.data if len(row.cells) * 2 > count])
    if len(starts) > 1 and len(starts) in (count, len(spaced_names)):
        by_position = Splitter(WHITESPACE, starts)
        aligned = list(by_position.rows(lines))
        # Counting words goes on working when later numbers outgrow their columns.
        words_suffice = all(aligned[row.line - 1].cells == row.cells for row in section.data)
        return (by_words if words_suffice else by_position), _with_units(aligned, rows, section, len(starts))
    names = spaced_names if len(spaced_names) == count or len(spaced_names) > 2 else _headings(heading)
    rows[section.names_row.line - 1] = Row(section.names_row.line, names)
    return by_words, rows


def _with_units(aligned: list[Row], by_words: list[Row], section: Section, width: int) -> list[Row]:
    if (units := section.units_row) and len(units.cells) == width:
        aligned[units.line - 1] = by_words[units.line - 1]
    return aligned


def _headings(line: str) -> list[str]:
    """Words, each with the bracketed unit that follows it."""
    found = re.findall(r'"([^"]*)"|([^\s(\[]+(?: ?(?:\([^)]*\)|\[[^\]]*\]))?)', line)
    return [in_quotes or bare for in_quotes, bare in found]


def _column_starts(heading: str, data: Sequence[str]) -> tuple[int, ...]:
    """Where columns begin, judged by the gutters that run through the heading and all the data."""
    heading, data = heading.expandtabs(), [line.expandtabs() for line in data]
    in_data = {position for line in data for position, letter in enumerate(line) if not letter.isspace()}
    used = in_data | {position for position, letter in enumerate(heading) if not letter.isspace()}
    mask = "".join("x" if position in used else " " for position in range(max(used, default=0) + 1))
    spans: list[range] = []
    for run in re.finditer("x+", mask):
        span = range(*run.span())
        # One space inside a heading ("Max strain") or a number ("1 000") is no gutter.
        if spans and span.start - spans[-1].stop == 1:
            pair = (spans[-1], span)
            if not all(in_data.intersection(part) and heading[part.start : part.stop].strip() for part in pair):
                span = range(spans.pop().start, span.stop)
        spans.append(span)
    return (0, *(span.stop + 1 for span in spans[:-1]))
