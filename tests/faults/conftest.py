from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def faulty():
    """The folder of case files that once gave a wrong number, a crash or no answer."""
    return Path(__file__).parent / "cases"
