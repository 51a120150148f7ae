"""What commands show: a summary or JSON on standard output, warnings and progress on standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ctlife.serialise import json_text

Progress = Callable[[str, int, int], None]


def show(result: Mapping[str, Any], summary: Iterable[str], *, as_json: bool) -> None:
    """Print `result` as JSON, or else the lines of `summary` and then the result's warnings."""
    warnings = list(dict.fromkeys(result["warnings"]))
    if as_json:
        print(json_text({**result, "warnings": warnings}, ascii_only=True))
        return
    encoding = sys.stdout.encoding or "utf-8"
    for line in summary:
        print(line.encode(encoding, "replace").decode(encoding), flush=True)
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Yield `progress(stage, done, total)`: bars on a terminal, one line per stage in a log."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TimeRemainingColumn()
    tasks: dict[str, bars.TaskID] = {}
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:

        def progress(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = display.add_task(stage, total=None)
                if not console.is_terminal:
                    print(f"{stage} ...", file=sys.stderr)
            # One long step has no fraction to show, so its bar pulses until it is done.
            display.update(tasks[stage], completed=done, total=total if done or total > 1 else None)

        yield progress
