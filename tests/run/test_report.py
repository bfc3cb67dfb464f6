"""The morning report, and the stored formats that it must go on reading."""

import html
import json
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from chromium import open_in_chromium
from made_up_book import DATE, RATE, made_up_book
from small_book import BONDS, ISSUERS, column, manifest, revalue, rows

import riskydebt as rd
from riskydebt.book.report.page import render
from riskydebt.book.results.spelling import money
from riskydebt.book.results.tail_loss import book_losses
from riskydebt.book.store.manifest import Stored, load

VERSION_1 = Path(__file__).parents[1] / "data" / "format_1"
MARKUP = "<script>document.title='run'</script><img src=x>"


class Page(HTMLParser):
    """A page's elements and text, and the rows of its tables by the heading above them."""

    def __init__(self, markup):
        super().__init__()
        self.tags, self.text, self.rows, self._heading, self._row = [], "", {}, None, None
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not [value for name, value in attributes if name == "src" or "//" in value]
        if tag == "tr":
            self.rows[self._heading].append(row := [])
            self._row = row

    def handle_endtag(self, tag):
        self._row = None if tag == "tr" else self._row

    def handle_data(self, data):
        self.text += data + " "
        if self._row is not None:
            self._row.append(data)
        elif self.tags[-1:] in (["h2"], ["h3"], ["summary"]):
            self._heading, self.rows[data] = data, []


def page_of(results, previous=None):
    stored = (one and Stored("results", one, manifest(one)) for one in (results, previous))
    return Page(render(*stored))


def dollars(value, signed=False):
    return money(value, "USD", signed)


@pytest.fixture(scope="module")
def nights():
    bonds = BONDS | {"currency": ["USD"] * 7, "market_price": [99, 90, 100, 97, 101, 80, 60]}
    before = revalue(bonds, model="jump-diffusion")
    shocks = {"Crash": {"assets": -0.3}, "Banks": {"spread": 0.01, "sector": "Banks"}}
    today = {"date": "2026-01-20", "rate": 0.05, "scenarios": shocks, "key_rates": True}
    issuers = ISSUERS | {"model": ["ls", "jump-diffusion", "jump-diffusion"]}
    return before, revalue(bonds, issuers, previous=before, **today)


def test_the_top_has_the_runs_figures(nights):
    now = nights[1]
    page, totals = page_of(now), manifest(now)["totals"]
    pnl = sum(totals[f"change_{part}"] for part in ("carry", "rates", "credit", "fx"))
    assert "Credit book on 20 January 2026" in page.text
    for card in (
        f"Value {dollars(totals['value'])}",
        f"P&L {dollars(pnl, signed=True)} {pnl / manifest(nights[0])['totals']['value']:+.2%}",
        f"DV01 {dollars(column(now, 'position_dv01').sum())}",
        f"CS01 {dollars(column(now, 'position_cs01').sum())}",
        f"Expected loss {dollars(totals['expected_loss'])}",
        f"Tail loss {dollars(book_losses(now).distribution.expected_shortfall(0.999))}",
    ):
        assert page.text.index(card) < page.text.index("Needs a look")
    assert "The model is far from the market's prices" in page.text


def test_the_pictures_and_tables_have_them_too(nights):
    now = nights[1]
    page, value = page_of(now), column(now, "position_value")

    def total(name, chosen=slice(None)):
        return column(now, name)[chosen].sum()

    assert page.rows["Where it came from"][1] == ["Rates", dollars(total("change_rates"), True)]
    assert page.rows["Key rates"][3] == ["5 years", dollars(total("position_dv01_5y"))]
    by_name = {row[0]: row for row in page.rows["Scenarios"]}
    assert by_name["Banks"][2] == dollars(total("pnl_Banks"), signed=True)
    assert page.rows["By sector"][1][:3] == ["Banks", "4", dollars(value[3:].sum())]
    assert [row[:2] for row in page.rows["By rating"][1:]] == [
        ["A", "1"],
        ["BBB", "3"],
        ["BB", "1"],
        ["B", "2"],
    ]
    assert page.rows["By maturity"][-1][:3] == ["Over 20 years", "1", dollars(value[4])]
    gaps = np.where(column(now, "years_to_maturity") > 0.5, 1, np.nan)
    gaps *= column(now, "market_yield") - column(now, "yield")
    gaps[column(now, "spread") + np.maximum(gaps, 0) > 0.1] = np.nan
    for title, row in (("Cheapest", np.nanargmax(gaps)), ("Richest", np.nanargmin(gaps))):
        assert page.rows[title][1][1].endswith(BONDS["id"][row])
        assert page.rows[title][1][-1] == f"{1e4 * gaps[row]:+,.1f}"
    assert page.tags.count("circle") == 7


def test_settings_are_words_folded_away_and_name_the_models_used(nights):
    page = render(Stored("results", nights[1], manifest(nights[1])))
    text = Page(page[page.index('<details id="settings"') :]).text
    assert "Longstaff-Schwartz (exact method, 3 bonds) and Jump-diffusion (4 bonds)" in text
    assert "Spreads +100 bp for sector Banks" in text
    assert "5.00% at every maturity" in text
    assert not re.search(r"(?i)geske|[{}\[]\"", text)


def test_small_probabilities_keep_their_digits():
    results = revalue(issuers=ISSUERS | {"assets": [1000, 900, 1200]}, model="black-cox")
    shown = {row[0]: row[-1] for row in page_of(results).rows["Largest expected loss"][1:]}
    for name, chance in zip(BONDS["issuer"], column(results, "pd_1y"), strict=True):
        assert float(shown[name].rstrip("%")) == pytest.approx(100 * chance, rel=0.05)
    assert column(results, "pd_1y").min() < 5e-5


@pytest.mark.parametrize("manifests", [True, False])
def test_two_plain_runs_count_coupons_as_income_and_never_match_by_row(manifests):
    bonds = rows(BONDS, [0, 1, 3, 4, 5, 6]) | {"id": [None] * 6}
    before = revalue(bonds, model="jump-diffusion")
    today = {
        "bonds": rows(bonds, range(5, -1, -1)),
        "model": "jump-diffusion",
        "date": "2026-03-20",
    }
    now, split = revalue(**today), revalue(**today, previous=before)
    stored = [Stored("r", one, manifest(one) if manifests else {}) for one in (now, before)]
    page = Page(render(*stored))
    earned = sorted(column(split, "change_carry"), reverse=True)
    assert page.rows["Where it came from"][-1] == ["Total", money(sum(earned), signed=True)]
    assert [row[2] for row in page.rows["Largest moves"][1:]] == [
        money(x, signed=True) for x in earned
    ]
    assert min(earned) > 0


def test_positions_without_an_exchange_rate_are_in_no_total():
    with pytest.warns(rd.PricingWarning):
        results = revalue(BONDS | {"currency": ["USD"] * 5 + ["JPY"] * 2})
    value, text = column(results, "position_value"), page_of(results).text
    assert f"Value {dollars(value[:5].sum())}" in text
    assert f"leaves out 2 positions worth {money(value[5:].sum(), 'JPY')}" in text


@pytest.fixture
def awkward(tmp_path):
    """A report of a book with markup in its names, a long name and a failed row."""
    names = [MARKUP, "AN ISSUER WITH A VERY LONG NAME INDEED (FXD-FRN) 144A", "Cork"]
    bonds = BONDS | {"issuer": np.repeat(names, [3, 2, 2]).tolist(), "market_price": [95] * 7}
    bonds |= {"maturity": [*BONDS["maturity"][:6], MARKUP], "sector": [MARKUP] * 7}
    bonds |= {"position": np.multiply(BONDS["position"], 1e7), "currency": ["CHF"] * 7}
    given = {"bonds": bonds, "issuers": ISSUERS | {"issuer": names}, "model": "jump-diffusion"}
    shocks = {MARKUP: {"default": MARKUP}}
    now = revalue(**given, previous=revalue(**given), rate=0.05, key_rates=True, scenarios=shocks)
    (tmp_path / "r.html").write_text(render(Stored("r", now, manifest(now))), encoding="utf-8")
    return tmp_path / "r.html"


def test_users_text_is_never_markup(awkward):
    page = Page(awkward.read_text(encoding="utf-8"))
    assert MARKUP in page.text
    assert not {"script", "img", "link"} & set(page.tags)
    assert page.text.index("1 row failed") < page.text.index("Where it came from")
    assert page.rows["Failed rows"][1][0] == "C2"


# The report runs no script, so a page around it measures it: at a phone's width, and a desk's.
MEASURE = """<body onload="document.body.innerText = JSON.stringify([...document.querySelectorAll(
  'iframe')].map(frame => {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    all('details').forEach(one => one.open = true);
    const box = one => one.getBoundingClientRect();
    return {
      right: Math.max(...all('body *').map(one => box(one).right)),
      smallest: Math.min(...all('svg text').map(one => box(one).height)),
      headings: all('#by-sector th').filter(one => box(one).width).map(one => one.textContent),
      cards: box(all('.cards')[0]).bottom,
      bar: Math.max(...all('#key-rates rect').map(one => box(one).width)),
    };
  }))">"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_in_chromium_it_fits_a_phone_and_a_desk(awkward, tmp_path):
    source = html.escape(awkward.read_text(encoding="utf-8"))
    frames = "".join(
        f'<iframe width={w} height=800 srcdoc="{source}"></iframe>' for w in (390, 1280)
    )
    (tmp_path / "around.html").write_text(
        f"<meta charset=utf-8>{MEASURE}{frames}", encoding="utf-8"
    )
    shown = open_in_chromium(tmp_path / "around.html", tmp_path, "--dump-dom")
    phone, desk = json.loads(Page(shown).text)
    assert phone["right"] <= 390
    assert desk["right"] <= 1280
    assert phone["headings"] == ["Sector", "Value", "Spread, bp", "P&L"]
    assert "Expected loss" in desk["headings"]
    assert phone["smallest"] >= 11
    assert phone["cards"] < 600
    assert phone["bar"] > 60


def test_a_large_book_makes_a_small_page():
    results = rd.revalue(*made_up_book(100), date=DATE, rate=RATE)
    large = Stored("large", results.take(np.arange(50_000) % 100), {})
    page = render(large, large)
    assert len(page) < 600_000
    assert "No position moved" in page


def test_results_with_nothing_priced_make_a_report(example, command):
    command("revalue", *example, "--date", "2090-01-01", "-o", "none.csv")
    assert command("report", "none.csv", "--previous", "none.csv").status == 0
    assert "no bond was priced" in Path("report.html").read_text(encoding="utf-8")


def test_the_command_compares_files_in_their_order_only(example, command):
    command("revalue", *example, "--date", "2025-12-10", "-o", "before.parquet")
    command("revalue", *example, "--previous", "before.parquet", "-o", "now.csv")
    assert command("report", "now.csv", "--previous", "before.parquet").status == 0
    page = Page(Path("report.html").read_text(encoding="utf-8"))
    assert page.rows["Where it came from"][0][0] == "Carry"
    assert page.rows["Largest moves"][0] == ["Bond", "P&L", "Price", "Spread, bp"]
    assert "swap the two" in command("report", "before.parquet", "--previous", "now.csv").err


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
    assert "Credit book on 18 December 2025" in page.text
    assert "Value 8.39k" in page.text
    assert page.rows["Scenarios"][0][0] == "crash"


def test_a_manifest_of_a_later_format_or_of_other_results(tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    results, manifest = tmp_path / "results.csv", tmp_path / "results.csv.manifest.json"
    results.write_bytes(results.read_bytes().replace(b"007", b"008"))
    assert load(results).manifest == {}
    assert "doesn't describe results.csv" in Page(render(load(results))).text
    manifest.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(rd.InputError, match=r"format version 2.*upgrade"):
        load(results)


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
def test_a_safe_bond_that_will_be_called_is_not_distressed():
    bond = rows(BONDS, [1]) | {"coupon": [0.18], "call_date": ["2026-01-15"]}
    results = revalue(bond, ISSUERS | {"barrier": [1.0] * 3}, model="black-cox", rate=0.04)
    assert column(results, "spread")[0] > 0.1
    text = page_of(results).text
    assert "mean spread 0 bp" in text
    # Simple interest over 27 days of 30/360, for 28 days at the riskless rate.
    assert f"yield {np.expm1(0.04 * 28 / 365) * 360 / 27:.2%}" in text
    assert "over 1,000 bp," not in text
