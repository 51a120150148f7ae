"""`ctlife scan` on a synthetic 2048 × 2048 × 1024 stack beside a 512³ one, and the command's start-up. Linux only.

Usage: python benchmarks/large_scan.py FOLDER [--quick]
FOLDER needs 9 GB. The stacks are kept there for the next run, since drawing the large one takes minutes.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from volumes import make_phantom, write_volume


def stack(folder: Path, shape: tuple[int, int, int], count: int) -> Path:
    path = folder / f"synthetic-{'x'.join(map(str, shape))}-{count}.tif"
    if not path.exists():
        radii = np.exp(np.random.default_rng(1).uniform(np.log(1.5), np.log(7), count))
        write_volume(make_phantom(shape, voxel_size_um=1, radii_um=radii).volume, path)
    return path


def run(*arguments: str | Path, cache: str | None = None) -> tuple[float, float, str]:
    """Seconds, peak resident GB and standard output of one command."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    # A small go-between, because a child's peak memory starts from that of the process that forks it.
    meter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    start = time.perf_counter()
    command = [sys.executable, "-S", "-c", meter, sys.executable, "-m", "ctlife", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return time.perf_counter() - start, int(done.stderr) * 1024 / 1e9, done.stdout


def main() -> None:
    folder, shrink = Path(sys.argv[1]), 8 if "--quick" in sys.argv else 1
    folder.mkdir(parents=True, exist_ok=True)
    sizes = [((512, 512, 512), 1000), ((1024, 2048, 2048), 70_000)]
    with tempfile.TemporaryDirectory() as scratch:
        output = ("-o", Path(scratch) / "result", "--overwrite", "--json")
        tiny = stack(folder, (64, 96, 96), 30)
        first, again = (run("scan", tiny, *output, "--no-report", cache=f"{scratch}/cache")[0] for _ in range(2))
        print(f"--help: {min(run('--help')[0] for _ in range(5)):.2f} s")
        print(f"First-run compilation: {first - again:.1f} s; a tiny scan after that: {again:.1f} s")
        run("scan", tiny, *output)
        for (z, y, x), count in sizes:
            shape, count = (z // shrink, y // shrink, x // shrink), count // shrink**3 + (shrink > 1)
            path = stack(folder, shape, count)
            for report in (["--no-report"], []):
                seconds, peak_gb, text = run("scan", path, *output, *report)
                print(
                    f"{shape} {'without' if report else 'with'} report: {seconds:.1f} s, {peak_gb:.2f} GB resident, "
                    f"{np.prod(shape) / seconds / 1e6:.0f} million voxels per second, "
                    f"{json.loads(text)['cavity_count']} cavities of {count}"
                )


if __name__ == "__main__":
    main()
