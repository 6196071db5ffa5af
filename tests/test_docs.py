"""The manual's links, and its claims about tests and commands."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from pipeline.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_named_tests_exist(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    for file, name in re.findall(r"`(tests/[\w/]+\.py)::(\w+)`", prose(page)):
        assert f"def {name}(" in (ROOT / file).read_text(encoding="utf-8"), f"{file}::{name}"


def test_what_the_coverage_pages_call_computed_is_shown_by_a_test():
    rows = [
        line for page in (ROOT / "docs/coverage").glob("*.md") for line in prose(page).splitlines()
    ]
    computed = [row for row in rows if re.search(r"\| computed\b", row)]
    assert computed
    assert [row for row in computed if "::test_" not in row] == []


def test_every_command_is_listed():
    listed = set(re.findall(r"`([a-z-]+)", (ROOT / "docs/commands.md").read_text(encoding="utf-8")))
    assert set(get_command(app).commands) <= listed
