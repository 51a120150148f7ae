"""Write a result's files all or not at all, and never over an earlier result unasked."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from lifestats.errors import InputError

# Marks that the earlier result has left the folder, so that whatever is there now is the new one's.
HALF_DONE = ".half-done"


@contextmanager
def result_folder(folder: Path, names: Sequence[str], *, overwrite: bool) -> Iterator[Path]:
    """Yield a staging folder, and move what was written there into `folder` when the block ends well.

    `names` lists every file or subfolder that this kind of result can have. The first marks a finished result: it
    leaves first and arrives last, so a folder that has it never mixes two runs. Other files are left alone.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but the result is a folder. Choose another name with -o.")
    staging, earlier = (folder / f".{names[0]}.{state}" for state in ("unfinished", "earlier"))
    _recover(folder, earlier, staging, names)
    if not overwrite and (taken := [name for name in names if (folder / name).exists()]):
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. Choose another place with -o, or replace it with --overwrite."
        )
    is_new = not folder.exists()
    staging.mkdir(parents=True)
    try:
        yield staging
        if unlisted := {path.name for path in staging.iterdir()} - set(names):
            raise RuntimeError(f"{sorted(unlisted)} are not among this result's names")
        _flush(staging)
        earlier.mkdir()
        _move(names, folder, earlier)
        (earlier / HALF_DONE).touch()
        _move(names[::-1], staging, folder)
    finally:
        _recover(folder, earlier, staging, names)
        if is_new:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def result_file(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yield a staging path that replaces `path` when the block ends well."""
    with result_folder(path.parent, [path.name], overwrite=overwrite) as staging:
        yield staging / path.name


def _recover(folder: Path, earlier: Path, staging: Path, names: Sequence[str]) -> None:
    """Tidy up after a run, however it ended. An exchange that was cut short is undone, or finished once half done."""
    # The mark may be the first thing to go when `earlier` is being deleted.
    is_complete = not (staging / names[0]).exists()
    if (earlier / HALF_DONE).exists():
        _move(names[::-1], staging, folder)
    elif earlier.exists() and not is_complete:
        _move(names[::-1], earlier, folder)
    if earlier.exists():
        shutil.rmtree(earlier)
    shutil.rmtree(staging, ignore_errors=True)


def _move(names: Sequence[str], source: Path, target: Path) -> None:
    for name in names:
        if (source / name).exists():
            os.replace(source / name, target / name)


def _flush(folder: Path) -> None:
    """A full disk may only show when the data leave the cache, and that must be before the earlier result goes."""
    for path in folder.rglob("*"):
        if path.is_file():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
