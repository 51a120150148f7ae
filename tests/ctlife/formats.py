"""The check that a result still has all that format version 1 had. The stored examples keep one row of each list."""

import json
from pathlib import Path

VERSION_1 = Path(__file__).parents[1] / "data" / "results_v1"


def assert_keeps_version_1(folder, command):
    stored = sorted((VERSION_1 / command).iterdir())
    assert stored
    for path in stored:
        first, today = (file.read_text("utf-8-sig") for file in (path, Path(folder) / path.name))
        if path.suffix == ".json":
            assert key_paths(json.loads(first)) - key_paths(json.loads(today)) == set(), path.name
            assert json.loads(today)["format_version"] == 1
        else:
            columns = first.splitlines()[0].split(",")
            assert today.splitlines()[0].split(",")[: len(columns)] == columns, path.name


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        return {
            path for key, item in value.items() for path in {f"{prefix}.{key}"} | key_paths(item, f"{prefix}.{key}")
        }
    return key_paths(value[0], prefix) if isinstance(value, list) and value else set()
