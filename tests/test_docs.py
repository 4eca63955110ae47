"""The manual's links lead somewhere, and its case files and commands are those that the code has."""

import re
import tomllib
from pathlib import Path

import pytest

from foamcouple.model import Case
from foamcouple.runs.planning import check_runnable

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_the_case_file_of_the_manual_can_be_run():
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/case.md").read_text(), flags=re.S)
    case = Case.from_data(tomllib.loads("\n".join(blocks)))
    check_runnable(case)
    assert case.spec.openfoam["fvSolution"] == {"PIMPLE": {"nCorrectors": 3}}


def test_each_validation_study_is_given_with_its_command(script):
    manual = "".join(page.read_text() for page in PAGES)
    for name, command in script("validation").STUDIES.items():
        assert f"foamcouple {command} --out {name}" in manual
        assert (ROOT / f"docs/results/{name}.csv").exists()
