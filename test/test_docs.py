"""The manual says what the product does."""

import re

import pytest
from support.reference import REPO

from rcbf_filter._settings.reference import with_table
from rcbf_filter._supervisor import diagram
from rcbf_filter._supervisor.conditions import Condition

PAGES = [REPO / "README.md", *sorted((REPO / "docs").glob("*.md"))]


def text_of(path):
    return path.read_text(encoding="utf-8")


def test_the_settings_page_is_generated_from_the_schema():
    page = text_of(REPO / "docs/settings.md")
    assert page == with_table(page), "run: python -m rcbf_filter._settings.reference"


def test_the_phases_page_is_generated_from_the_table():
    page = text_of(REPO / "docs/phases.md")
    assert page == diagram.page(), "run: python -m rcbf_filter._supervisor.diagram"


def test_every_status_has_a_documented_answer():
    documented = re.findall(r"^\| `(\w+)` \|", text_of(REPO / "docs/faults.md"), re.MULTILINE)
    assert sorted(documented) == sorted(condition.label for condition in Condition)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
