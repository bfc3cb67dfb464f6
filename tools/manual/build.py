"""Builds the manual as a site, and fails on any warning: ``python tools/manual/build.py site``.

The pages are the repository's own Markdown. The README is the front page, and its Manual section
is the table of contents. The reference is generated from the installed package.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import api_pages
import column_page
import command_page
from sphinx.cmd.build import build_main

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
GENERATED = {"Reference": ["reference/index", "reference/command", "reference/columns"]}


def flattened(text):
    """A page with its links as the site has them, where all the pages share one folder."""
    return re.sub(r"\]\((?:docs/|\.\./)", "](", text).replace("](README.md", "](index.md")


def front_page(readme):
    """The README, with a tree of contents for each heading under Manual."""
    manual = readme.split("\n## Manual\n")[1].split("\n## ")[0]
    for part in manual.split("\n### ")[1:]:
        caption = part.splitlines()[0]
        pages = dict.fromkeys(re.findall(r"\]\(([\w-]+)\.md\)", part))
        entries = "\n".join([*pages, *GENERATED.get(caption, [])])
        readme += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"
    return readme


def sources():
    """The text of each file that Sphinx reads, by its name."""
    paths = [ROOT / "README.md", ROOT / "CHANGELOG.md", *(ROOT / "docs").glob("*.md")]
    pages = {path.name: flattened(path.read_text(encoding="utf-8")) for path in paths}
    reference = {
        **api_pages.pages(),
        "command.md": command_page.page(),
        "columns.md": column_page.page(pages),
    }
    pages["index.md"] = front_page(pages.pop("README.md"))
    return pages | {f"reference/{name}": text for name, text in reference.items()}


def build(site):
    if site.exists() and any(site.iterdir()):
        if not (site / "_static" / "manual.css").exists():
            sys.exit(f"{site} holds something other than this site; give another folder")
        shutil.rmtree(site)  # or a page that has gone would stay
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        shutil.copytree(ROOT / "docs" / "images", source / "images")
        (source / "reference").mkdir()
        for name, text in sources().items():
            (source / name).write_text(text, encoding="utf-8")
        strict = ["--fail-on-warning", "--quiet", "--doctree-dir", f"{scratch}/doctrees"]
        return build_main([*strict, "--conf-dir", str(HERE), str(source), str(site)])


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])))
