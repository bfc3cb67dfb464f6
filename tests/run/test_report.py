"""The morning report, and the stored formats that it must go on reading."""

import json
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from made_up_book import DATE, RATE, made_up_book
from pyarrow import csv

import riskydebt as rd
from riskydebt.book.report.page import render
from riskydebt.book.report.positions import matched
from riskydebt.book.store.manifest import Stored, load

VERSION_1 = Path(__file__).parents[1] / "data" / "format_1"
MARKUP = "<script>document.title='run'</script><img src=x>"


class Page(HTMLParser):
    """A page's elements and text, and the rows of its tables by section."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.rows, self._section = [], "", {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not [value for name, value in attributes if name == "src" or "//" in value]
        if tag == "tr":
            self.rows[self._section].append([])

    def handle_data(self, data):
        self.text += data + " "
        if self.tags[-1:] == ["h2"]:
            self._section, self.rows[data] = data, []
        elif self._section and self.rows[self._section]:
            self.rows[self._section][-1].append(data)


@pytest.fixture
def two_nights(example, command):
    command("revalue", *example, "--date", "2025-12-17", "-o", "before.parquet")
    issuers, bonds = Path("issuers.csv"), Path("bonds.csv")
    issuers.write_text(issuers.read_text().replace("1700000000", "1100000000"))
    bonds.write_text(bonds.read_text().replace("2035-04-15", MARKUP).replace("FIR-26", MARKUP))
    command("revalue", *example, "--scenarios", "scenarios.toml", "-o", "now.csv")
    assert command("report", "now.csv", "--previous", "before.parquet", "-o", "r.html").status == 0
    return Path("r.html").resolve()


def test_the_report_has_the_runs_figures(two_nights):
    page = Page(two_nights.read_text(encoding="utf-8"))
    now = [row for row in csv.read_csv("now.csv").to_pylist() if row["status"] == "ok"]
    before = {row["id"]: row for row in load(Path("before.parquet")).results.to_pylist()}
    assert "Credit book on 2025-12-18" in page.text
    assert f"Value {sum(row['position_value'] for row in now):,.0f}" in page.text
    assert f"Expected loss {sum(row['position_expected_loss'] for row in now):,.0f}" in page.text
    assert page.tags.count("circle") == len(now) == 14

    birch = [row for row in now if row["issuer"] == "Birch Airlines"]
    sums = (sum(row[k] for row in birch) for k in ("position_value", "position_expected_loss"))
    assert page.rows["Riskiest issuers"][1][:4] == [
        "Birch Airlines",
        "3",
        *(f"{total:,.0f}" for total in sums),
    ]
    moves = {r["id"]: r["position_value"] - before[r["id"]]["position_value"] for r in birch}
    worst = min(moves, key=moves.get)
    first = page.rows["Largest moves since the previous run"][1]
    assert (first[0], first[3]) == (worst, f"{moves[worst]:+,.0f}")
    assert "Priced only now: 1," in page.text
    assert "Priced only before: 3," in page.text
    recession = page.rows["Scenarios"][1]
    assert recession[::3] == ["recession", f"{sum(row['pnl_recession'] for row in now):+,.0f}"]
    assert [row[0] for row in page.rows["Failed rows"][1:]] == ["CED-29", "CED-35"]


def test_users_text_is_never_markup(two_nights):
    page = Page(two_nights.read_text(encoding="utf-8"))
    assert MARKUP in page.text
    assert not {"script", "img", "link"} & set(page.tags)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_chromium_shows_the_page(two_nights, tmp_path):
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}", *offline]
    shown = subprocess.run(
        ["chromium", *flags, "--dump-dom", two_nights.as_uri()], capture_output=True, timeout=120
    ).stdout.decode()
    assert "<title>Credit book on 2025-12-18</title>" in shown
    assert Page(shown).rows["Scenarios"] == Page(two_nights.read_text("utf-8")).rows["Scenarios"]


def test_repeated_ids_pair_off_in_order():
    now = pa.table({"id": ["a", "b", "a", "a"], "issuer": ["X", "X", "X", "Y"]})
    before = pa.table({"id": ["b", "a", "c", "a", "a"], "issuer": ["X"] * 5})
    assert sorted(zip(*matched(now, before), strict=True)) == [(0, 1), (1, 0), (2, 3)]


def test_a_large_book_makes_a_small_page():
    results = rd.revalue(*made_up_book(100), date=DATE, rate=RATE)
    large = Stored("large", results.take(np.arange(50_000) % 100), {})
    html = render(large, large)
    assert len(html) < 600_000
    assert "No position moved" in html


def test_results_with_nothing_priced_make_a_report(example, command):
    command("revalue", *example, "--date", "2060-01-01", "-o", "none.csv")
    assert command("report", "none.csv", "--previous", "none.csv").status == 0
    assert "0 ok, 0 error, 16 skipped" in Path("report.html").read_text(encoding="utf-8")


def test_what_isnt_results_is_refused(example, command):
    command("revalue", *example, "-o", "out.csv")
    assert "bonds.csv doesn't hold results" in command("report", "bonds.csv").err
    assert command("report", "absent.csv").status == 2
    assert "is one of the inputs" in command("report", "out.csv", "-o", "out.csv").err
    assert not Path("report.html").exists()


@pytest.mark.parametrize("name", ["results.csv", "results.parquet"])
def test_format_1_still_opens(name):
    stored = load(VERSION_1 / name)
    assert (stored.manifest["format_version"], stored.warnings) == (1, ())
    assert stored.results["id"].to_pylist() == ["007", "=B1", "C1", "C2"]
    assert stored.results["status"].to_pylist() == ["ok", "ok", "error", "skipped"]
    page = Page(render(stored, stored))
    assert "Credit book on 2025-12-18" in page.text
    assert f"Value {stored.manifest['totals']['value']:,.0f}" in page.text
    assert page.rows["Scenarios"][1][0] == "crash"


def test_a_manifest_of_a_later_format_or_of_other_results(tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    results, manifest = tmp_path / "results.csv", tmp_path / "results.csv.manifest.json"
    results.write_bytes(results.read_bytes().replace(b"007", b"008"))
    assert load(results).manifest == {}
    assert "doesn't describe results.csv" in Page(render(load(results))).text
    manifest.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(rd.InputError, match=r"format version 2.*upgrade"):
        load(results)
