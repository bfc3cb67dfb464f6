"""Runs the examples of a page of the manual, in the current folder.

In a tutorial, a `text` block that follows an example is what it prints. Run this file to rewrite
those blocks and the tutorials' pictures; the picture of the report needs Chromium.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from chromium import open_in_chromium

from riskydebt import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = [page for page in PAGES if page.name.startswith("tutorial-")]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PICTURE = re.compile(r"!\[[^]]*\]\(images/(tutorial_\w+\.png)\)")


def commands(block):
    lines = block[2].replace("\\\n", "").splitlines() if block[1] == "sh" else []
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("riskydebt ")]


def has_examples(page):
    blocks = BLOCK.finditer(page.read_text(encoding="utf-8"))
    return any(block[1] == "python" or commands(block) for block in blocks)


def run(page):
    """Runs every example, and returns each `text` block after Python beside what that printed."""
    text, namespace, printed, shown = page.read_text(encoding="utf-8"), {}, None, []
    if re.search(r"(bonds|holdings)\.csv", text):
        assert cli.main(["example", "."]) == 0
    for block in BLOCK.finditer(text):
        if block[1] == "text" and printed:
            shown.append((block, printed))
        with contextlib.redirect_stdout(io.StringIO()) as output:
            if block[1] == "python":
                exec(compile(block[2], str(page), "exec"), namespace)
        printed = output.getvalue()
        for arguments in commands(block):
            assert cli.main(arguments) == 0, arguments
    return shown


def photograph(report, picture):
    window = ["--window-size=1100,815", "--hide-scrollbars", f"--screenshot={picture}"]
    open_in_chromium(report, Path.cwd(), *window)


def refresh(page):
    text = page.read_text(encoding="utf-8")
    for block, printed in reversed(run(page)):
        text = text[: block.start(2)] + printed + text[block.end(2) :]
    page.write_text(text, encoding="utf-8")
    for name in PICTURE.findall(text):
        shutil.copy(name.removeprefix("tutorial_"), page.parent / "images" / name)
    if Path("report.html").exists():
        photograph(Path("report.html").resolve(), page.parent / "images" / "report.png")


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "Agg"
    for tutorial in TUTORIALS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            refresh(tutorial.resolve())
