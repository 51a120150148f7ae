from importlib import resources

import pytest


@pytest.fixture
def dumbbells():
    return resources.files("ctlife") / "data" / "nbr_dumbbells.csv"
