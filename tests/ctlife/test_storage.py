import os
import subprocess
import sys

import pytest

from ctlife.storage import result_folder
from lifestats import InputError

NAMES = ["result.json", "table.csv", "figures"]


def write(folder, text, names=NAMES, **options):
    with result_folder(folder, NAMES, **options) as staging:
        for name in names:
            (staging / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if not path.name.startswith(".")}


def test_an_earlier_result_is_replaced_only_on_request_and_then_whole(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write(tmp_path, "old", overwrite=False)
    with pytest.raises(InputError, match="--overwrite"):
        write(tmp_path, "new", overwrite=False)
    write(tmp_path, "new", NAMES[:2], overwrite=True)
    assert contents(tmp_path) == {"notes.txt": "mine", "result.json": "new", "table.csv": "new"}
    assert len(list(tmp_path.iterdir())) == 3


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write(tmp_path, "old", overwrite=False)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write(tmp_path, "new", overwrite=True)
    assert contents(tmp_path) == dict.fromkeys(NAMES, "old")


def test_a_failed_run_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), result_folder(tmp_path / "new", NAMES, overwrite=False):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


KILLED_AT_A_MOVE = """
import os, sys
from pathlib import Path
from ctlife.storage import result_folder

moves, replace = iter(range(int(sys.argv[2]))), os.replace
os.replace = lambda *paths: os._exit(9) if next(moves, None) is None else replace(*paths)
with result_folder(Path(sys.argv[1]), ["result.json", "table.csv", "figures"], overwrite=True) as staging:
    for name in ("result.json", "table.csv"):
        (staging / name).write_text("new")
"""


@pytest.mark.parametrize("moves", range(5))
def test_a_kill_during_the_exchange_never_mixes_two_results(tmp_path, moves):
    write(tmp_path, "old", overwrite=False)
    assert subprocess.run([sys.executable, "-c", KILLED_AT_A_MOVE, tmp_path, str(moves)]).returncode == 9
    whole = [dict.fromkeys(NAMES, "old"), dict.fromkeys(NAMES[:2], "new")]
    assert "result.json" not in contents(tmp_path) or contents(tmp_path) in whole
    with pytest.raises(InputError, match="already holds"):
        write(tmp_path, "later", overwrite=False)
    assert contents(tmp_path) in whole
