"""The manual hangs together: its links lead somewhere, and everything in it can be reached."""

import re

import pytest

from tests.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    """The anchors that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """(file, anchor) for each link or image that stays within the repository."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) - {file for file, _ in links(PAGES[0])} == set()


def test_every_image_is_shown():
    assert (
        set((ROOT / "docs/images").iterdir()) - {file for page in PAGES for file, _ in links(page)} == set()
    )


def test_the_pages_that_the_code_mentions_exist():
    sources = [file for top in ("app", "core", "benchmarks", "tests") for file in (ROOT / top).rglob("*.py")]
    mentioned = {
        name for file in sources for name in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8"))
    }
    assert mentioned
    assert {name for name in mentioned if not (ROOT / name).exists()} == set()
