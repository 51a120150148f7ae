import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from ctlife.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "public"


@pytest.fixture(scope="session")
def public():
    """The folder of real users' files, which is not part of the project."""
    if not PUBLIC.is_dir():
        pytest.skip("the real users' files (../shared/public) are not here")
    return PUBLIC


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command in this process: `cli("fit", path, "--json").json`."""

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run
