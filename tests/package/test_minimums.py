"""The oldest versions are the same wherever they are stated."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_manual_states_the_versions_that_are_tested():
    command = [sys.executable, "tools/extra.py", "test", "--oldest"]
    printed = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    pinned = dict(re.findall(r"([\w-]+)(?:\[\w+\])?==(.*)", printed.lower()))
    page = (ROOT / "docs/platforms.md").read_text(encoding="utf-8").lower()
    assert dict(re.findall(r"^\| ([\w-]+) \| (\d[\d.]*) \|", page, re.MULTILINE)) == pinned
    assert len(pinned) > 8
