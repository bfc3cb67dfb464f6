"""Every name and test that docs/papers.md cites exists."""

import re
from functools import reduce
from pathlib import Path

import pytest

import riskydebt as rd

TESTS = Path(__file__).parent
SECTIONS = (TESTS.parent / "docs" / "papers.md").read_text(encoding="utf-8").split("\n## ")[1:]


def follow(start, path):
    def step(holder, name):
        return holder[int(name)] if name.isdigit() else getattr(holder, name)

    return reduce(step, re.findall(r"\w+", path), start)


def test_all_five_papers_are_there():
    assert len(SECTIONS) == 5


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.split()[0])
def test_what_a_section_cites_exists(section):
    model, *names = re.findall(r"`([^`]+)`", section)
    calls = {"call_schedule": {1: 100}} if model == "rd.Merton" else {}
    barrier = {"barrier": 50} if model == "rd.LongstaffSchwartz" else {}
    firm = rd.Firm(100, 0.2, beta=1, market_drift=0.07)
    bond = rd.FixedRateBond(60, 0.08, 2, writedown=0.5, **calls)
    valuation = follow(rd, model[2:])(firm, 0.04, **barrier).value(bond)
    for name in names:
        if "::" in name:
            file, test = name.split("::")
            assert f"\ndef {test}(" in (TESTS / file).read_text(encoding="utf-8"), name
        else:
            assert name.startswith(("rd.", ".")), name
            follow(*((valuation, name) if name[0] == "." else (rd, name[2:])))
    rows = [line for line in section.splitlines() if line.startswith("| ")][1:]
    assert rows
    assert all("::" in row for row in rows)
