import pytest


@pytest.fixture(autouse=True)
def linear_theory():
    pytest.importorskip("capytaine", reason="Capytaine is not installed, as where it has no wheel")
