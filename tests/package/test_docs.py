"""Every example in the manual and in the docstrings runs, and every link leads somewhere."""

import doctest
import importlib
import re
from pathlib import Path

import pytest
from manual_examples import BLOCK, PAGES, PICTURE, ROOT, TUTORIALS, has_examples, run

import riskydebt as rd

PACKAGE = Path(rd.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


def name_of(page):
    return page.name


@pytest.mark.parametrize(
    "page", [page for page in PAGES if has_examples(page) and page not in TUTORIALS], ids=name_of
)
def test_examples_run(page, empty_folder):
    run(page)


@pytest.mark.parametrize("page", TUTORIALS, ids=name_of)
def test_a_tutorial_prints_and_draws_what_it_shows(page, empty_folder):
    text, shown = page.read_text(encoding="utf-8"), run(page)
    assert len(shown) == text.count("```text") > 0
    for block, printed in shown:
        assert printed == block[2], "if this is right, run python tests/manual_examples.py"
    drawn = {f"tutorial_{picture.name}" for picture in Path().glob("*.png")}
    assert drawn == set(PICTURE.findall(text))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for link in re.findall(r"\]\((?!https?:)([^) ]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    contents = readme.split("\n## Manual\n")[1]
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in contents] == []


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples_run_with_only_their_own_imports(module):
    outcome = doctest.testmod(importlib.import_module(module), globs={})
    assert outcome.attempted
    assert not outcome.failed
