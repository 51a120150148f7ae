"""Real signals, sent to a scan in a process of its own."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

# The command itself, but for a progress display that waits once one slab of the named stage is done.
WAITING_COMMAND = """
import contextlib, signal, sys, time
from ctlife import cli, console

def progress(stage, done, total):
    if stage == sys.argv[1] and done:
        print("waiting", flush=True)
        time.sleep(60)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs inherit it ignored
console.progress_bars = lambda: contextlib.nullcontext(progress)
sys.exit(cli.main(sys.argv[2:]))
"""


def interrupt(arguments, stage, signal_number):
    command = [sys.executable, "-c", WAITING_COMMAND, stage, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "waiting\n", process.stderr.read()
        process.send_signal(signal_number)
        return process.wait(60), process.stderr.read()


def visible(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(path.as_posix() for path in paths if not any(part.startswith(".") for part in path.parts))


@pytest.fixture
def uninterrupted(cli, stack, tmp_path):
    assert cli("scan", stack, "-o", tmp_path / "reference", "--no-report").code == 0
    return (tmp_path / "reference/cavities.csv").read_bytes()


@pytest.mark.parametrize(("name", "stage"), [("SIGINT", "Finding cavities"), ("SIGKILL", "Writing the labels")])
def test_a_single_scan_resumes(cli, stack, tmp_path, uninterrupted, name, stage):
    out = tmp_path / "out"
    arguments = ["scan", stack, "-o", out, "--no-report", "--labels"]
    code, message = interrupt(arguments, stage, getattr(signal, name))
    assert code == (130 if name == "SIGINT" else -9) and "Traceback" not in message
    assert visible(out) == []
    assert "Finding cavities (resumed)" in cli(*arguments).err
    assert (out / "cavities.csv").read_bytes() == uninterrupted and not list(out.rglob(".*"))


@pytest.mark.parametrize(("name", "overwrite"), [("SIGINT", False), ("SIGKILL", True)])
def test_a_batch_resumes_without_redoing_finished_scans(cli, stack, tmp_path, uninterrupted, name, overwrite):
    out = tmp_path / "out"
    volumes = [shutil.copy(stack, tmp_path / f"{letter}.tif") for letter in "ab"]
    arguments = ["scan", *volumes, "-o", out, "--no-report"]
    if overwrite:
        cli(*arguments, "--min-radius", "8 um")
        arguments.append("--overwrite")
    interrupt(arguments, "b: Finding cavities", getattr(signal, name))
    assert {Path(path).parent.name for path in visible(out)} == ({"a", "b"} if overwrite else {"a"})
    resumed = cli(*arguments)
    assert resumed.code == 0 and "b: Finding cavities (resumed)" in resumed.err and "a: Finding" not in resumed.err
    assert [(out / letter / "cavities.csv").read_bytes() for letter in "ab"] == [uninterrupted] * 2
    assert (out / "summary.csv").exists() and not list(out.rglob(".*"))
