import importlib
from pathlib import Path

import pytest


@pytest.fixture
def generate(monkeypatch):
    """docs/generate.py"""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "docs")
    return importlib.import_module("generate")
