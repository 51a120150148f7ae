"""Time and peak memory of `ctlife loops --json` on a long synthetic record, beside pandas merely reading the file."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS_PER_CYCLE = 50
MEMORY_LIMIT_MB = 1000
AMPLITUDE_MM, LOSS_N_PER_MM = 5.0, 1.5
HEADINGS = "Time (s)", "Force (N)", "Displacement (mm)", "Temperature (degC)", "Cycle", "Step"
FORMATS = "%.3f", "%.3f", "%.4f", "%.2f", "%d", "%d"


def write_record(path: Path, rows: int, columns: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w", encoding="ascii") as file:
        file.write(",".join(HEADINGS[:columns]) + "\n")
        for first in range(0, rows, 50_000):
            cycles = np.arange(first, min(first + 50_000, rows)) / ROWS_PER_CYCLE
            travel = 15 - AMPLITUDE_MM * np.cos(2 * np.pi * cycles)
            force = 10 * travel + LOSS_N_PER_MM * AMPLITUDE_MM * np.sin(2 * np.pi * cycles)
            force, travel = rng.normal(force, 0.1), rng.normal(travel, 0.01)
            table = np.column_stack([cycles / 4, force, travel, 50 - 27 * np.exp(-cycles / 300), cycles + 1, cycles**0])
            file.write((",".join(FORMATS[:columns]) + "\n") * len(table) % tuple(table[:, :columns].ravel().tolist()))


def measure(arguments: list[str], output: Path) -> tuple[float, float]:
    """Seconds and peak resident megabytes of a Python process of its own."""
    start = time.perf_counter()
    with output.open("w") as file:
        process = subprocess.Popen([sys.executable, *arguments], stdout=file)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def check_loops(output: Path, rows: int) -> None:
    """Line by line, since a child's peak memory starts from that of its parent."""
    with output.open() as file:
        areas = [json.loads(line.rstrip(",\n"))["dissipated_mj"] for line in file if line.startswith('    {"cycle"')]
    polygon = np.pi * LOSS_N_PER_MM * AMPLITUDE_MM**2 * np.sinc(2 / ROWS_PER_CYCLE)
    if abs(len(areas) - rows / ROWS_PER_CYCLE) > 1 or abs(np.mean(areas) / polygon - 1) > 1e-3:
        sys.exit(f"Wrong result: {len(areas)} loops of {np.mean(areas):.2f} mJ, where {polygon:.2f} mJ is right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200 000 rows instead of ten million")
    rows = 200_000 if parser.parse_args().quick else 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        record, output = Path(folder, "record.csv"), Path(folder, "loops.json")
        for name, columns in (("with a counter", 6), ("without a counter", 4)):
            write_record(record, rows, columns)
            peer_s, peer_mb = measure(["-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", str(record)], output)
            own_s, own_mb = measure(["-m", "ctlife", "loops", str(record), "--json"], output)
            check_loops(output, rows)
            print(f"{rows} rows {name}, {record.stat().st_size / 1e6:.0f} MB")
            print(f"  pandas.read_csv  {peer_s:6.1f} s  {peer_mb:5.0f} MB")
            print(f"  ctlife loops     {own_s:6.1f} s  {own_mb:5.0f} MB  ({own_s / peer_s:.1f} times as long)")
            if own_mb > MEMORY_LIMIT_MB:
                sys.exit(f"The limit is {MEMORY_LIMIT_MB} MB")


if __name__ == "__main__":
    main()
