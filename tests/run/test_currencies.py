"""Books in several currencies, against runs in one currency and against quadrature."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import riskydebt as rd
from riskydebt.book.run import chunks

DATE, FX, USD, EUR = "2025-12-18", 1.25, 0.05, 0.01
MARKET = f"""\
date = {DATE}
base_currency = "USD"
rate = {USD}
[currency.EUR]
rate = {EUR}
fx = {FX}
"""
FIRM = {"assets": 260.0, "asset_volatility": 0.3, "barrier_ratio": 2.0, "writedown": 0.5}
MODELS = ["geske", "merton", "longstaff-schwartz", "black-cox"]


@pytest.fixture
def market(tmp_path):
    def write(text=MARKET):
        (tmp_path / "market.toml").write_text(text)
        return tmp_path / "market.toml"

    return write


def book(*currencies, **columns):
    count = len(currencies)
    return {
        "issuer": ["Oak"] * count,
        "face": [60.0] * count,
        "position": [6.0] * count,
        "coupon": [0.04] * count,
        "maturity": ["2028-03-15", "2031-09-01", "2034-01-20"][:count],
        "currency": list(currencies),
    } | columns


def numbers(results, name):
    assert set(results["status"].to_pylist()) == {"ok"}, results["message"]
    return results[name].to_numpy()


def about(results):
    return json.loads(results.schema.metadata[b"riskydebt"])


@pytest.mark.parametrize("model", MODELS)
def test_a_foreign_issuer_prices_as_at_home_and_only_positions_are_converted(market, model):
    shocks = {"down": {"assets": -0.2, "rates": 0.01}}
    run = {"model": model, "greeks": True, "scenarios": shocks}
    abroad = rd.revalue(book("EUR", "eur "), market=market(), set=FIRM, **run)
    in_euros = FIRM | {"assets": FIRM["assets"] / FX}
    home = rd.revalue(book("EUR", "EUR"), date=DATE, rate=EUR, set=in_euros, **run)
    assert "fx" not in home.column_names
    assert home["warning"].null_count == abroad["warning"].null_count == 2
    assert abroad["currency"].to_pylist() == ["EUR", "EUR"]
    for name in (name for name in home.column_names if home[name].type == "double"):
        factor = FX if name.startswith(("position_", "pnl_")) else 1
        assert numbers(abroad, name) == pytest.approx(factor * numbers(home, name), rel=1e-12), name
    totals = about(abroad)["totals"]
    assert (totals["currency"], totals["other_currencies"]) == ("USD", {})
    assert totals["value"] == pytest.approx(FX * about(home)["totals"]["value"])


def test_an_issuers_file_may_give_its_amounts_in_their_own_currency(market):
    firm = {"issuer": ["Oak"], "assets": [160.0], "asset_volatility": [0.3], "currency": ["EUR"]}
    abroad = rd.revalue(book("EUR", "EUR"), firm, market=market())
    home = rd.revalue(book("EUR", "EUR"), firm, date=DATE, rate=EUR)
    assert numbers(abroad, "clean_price") == pytest.approx(numbers(home, "clean_price"), rel=1e-12)
    assert not any("exchange rate" in note for note in about(home)["notes"])


@pytest.mark.parametrize("model", ["longstaff-schwartz", "black-cox"])
def test_a_barrier_model_prices_each_bond_on_its_own_curve(market, model):
    bonds = book("EUR", "USD", "EUR", type=["fixed", "floating", "floating"])
    run = {"model": model, "set": FIRM, "greeks": True}
    mixed = rd.revalue(
        bonds, market=market(MARKET + "[short_rate]\nreversion=0.1\nvolatility=0.01"), **run
    )
    for row, rate in enumerate([EUR, USD, EUR]):
        one = {name: column[row : row + 1] for name, column in bonds.items()}
        alone = rd.revalue(one, date=DATE, rate=rd.HullWhite(rate, 0.1, 0.01), **run)
        for name in ("clean_price", "spread", "yield", "dv01", "pd_maturity", "convexity"):
            assert numbers(mixed, name)[row] == pytest.approx(numbers(alone, name)[0], rel=1e-9)


@pytest.mark.parametrize("seniority", [(0, 0), (1, 0)])
def test_geske_converts_payments_and_claims_at_forward_rates(market, seniority):
    assets, volatility, short, long = 150.0, 0.3, 1.0, 6.0
    strike, claim = (60 * FX * math.exp((USD - EUR) * t) for t in (long, short))

    def call(value):
        width = volatility * math.sqrt(long - short)
        due = strike * math.exp(-USD * (long - short))
        d = math.log(value / due) / width + width / 2
        return value * stats.norm.cdf(d) - due * stats.norm.cdf(d - width)

    def assets_at(z):
        return assets * math.exp((USD - volatility**2 / 2) * short + volatility * z)

    def recovered(value):
        return (
            min(max(value - claim, 0), 60) if seniority[0] else min(value * 60 / (60 + claim), 60)
        )

    edge = optimize.brentq(lambda z: call(assets_at(z)) - 60, -5, 5)
    in_default = integrate.quad(lambda z: recovered(assets_at(z)) * stats.norm.pdf(z), -9, edge)[0]
    dollars = math.exp(-USD * short) * (60 * stats.norm.sf(edge) + in_default)
    alive = integrate.quad(lambda z: (call(assets_at(z)) - 60) * stats.norm.pdf(z), edge, 9)[0]
    euros = (assets - math.exp(-USD * short) * alive - dollars) / FX

    bonds = book("USD", "EUR", coupon=[0, 0], maturity=[short, long], seniority=list(seniority))
    results = rd.revalue(bonds, market=market(), set=FIRM | {"assets": assets})
    assert numbers(results, "value") == pytest.approx([dollars, euros], rel=1e-6)
    riskless = [60 * math.exp(-USD * short), 60 * math.exp(-EUR * long)]
    assert numbers(results, "riskless_value") == pytest.approx(riskless, rel=1e-13)


@pytest.mark.parametrize("model", ["geske", "merton"])
def test_the_choice_of_base_currency_moves_no_price(market, model):
    bonds, run = book("USD", "EUR", "EUR", seniority=[0, 0, 1]), {"model": model, "greeks": True}
    in_dollars = rd.revalue(bonds, market=market(), set=FIRM, **run)
    text = f"date={DATE}\nbase_currency='EUR'\nrate={EUR}\n[currency.USD]\nrate={USD}\nfx={1 / FX}"
    bonds |= {"assets": [FIRM["assets"] / FX] * 3}
    in_euros = rd.revalue(bonds, market=market(text), set=FIRM, **run)
    assert numbers(in_dollars, "expected_loss").sum() > 10
    for name in ("clean_price", "spread", "pd_maturity", "delta", "vega", "dv01"):
        assert numbers(in_dollars, name) == pytest.approx(numbers(in_euros, name), rel=1e-5), name
    for name in ("position_value", "position_cs01", "position_jump_to_default"):
        assert numbers(in_dollars, name) == pytest.approx(FX * numbers(in_euros, name), rel=1e-5)


@pytest.mark.parametrize("model", ["geske", "merton"])
@pytest.mark.parametrize("currencies", [("EUR", "EUR"), ("EUR", "USD")])
def test_assets_are_implied_from_equity_in_the_base_currency(market, model, currencies):
    bonds, run = book(*currencies, position=[60.0, 60.0]), {"model": model, "greeks": True}
    priced = rd.revalue(bonds, market=market(), set=FIRM, **run)
    equity = FIRM["assets"] - numbers(priced, "position_value").sum()
    slope = FIRM["assets"] - 100 * numbers(priced, "position_delta").sum()
    shares = {"equity": equity, "equity_volatility": 0.3 * slope / equity}
    implied = rd.revalue(bonds, market=market(), set=shares, **run)
    assert numbers(implied, "assets") == pytest.approx(FIRM["assets"], rel=1e-5)
    assert numbers(implied, "asset_volatility") == pytest.approx(0.3, rel=1e-4)


@pytest.mark.parametrize("fit", ["barrier_ratio", "barrier_ratio,asset_volatility"])
def test_a_fit_takes_prices_in_all_of_an_issuers_currencies(market, fit):
    bonds, run = book("EUR", "USD", "EUR"), {"market": market(), "model": "black-cox"}
    prices = numbers(rd.revalue(bonds, set=FIRM, **run), "clean_price")
    given = {name: value for name, value in FIRM.items() if name not in fit.split(",")}
    fitted = rd.revalue(bonds | {"market_price": prices}, set=given, fit=fit, **run)
    assert numbers(fitted, "barrier_ratio") == pytest.approx(2.0, rel=1e-3)
    assert np.abs(numbers(fitted, "price_miss")).max() < 1e-3


def test_a_calibration_sees_one_spread_curve_in_all_currencies(market):
    """Jump-diffusion's default times don't depend on rates, so its own prices fit it closely."""
    bonds, run = book("EUR", "USD", "EUR"), {"market": market(), "model": "jump-diffusion"}
    bonds["market_price"] = numbers(rd.revalue(bonds, set=FIRM, **run), "clean_price")
    calibration = rd.calibrate(bonds, market=market(), set={"writedown": 0.5})
    results = rd.revalue(bonds, market=market(), calibration=calibration, set={"writedown": 0.5})
    assert numbers(results, "clean_price") == pytest.approx(bonds["market_price"], abs=1e-8)
    assert numbers(results, "spread").min() > 0.02
    assert np.abs(numbers(results, "residual_spread")).max() < 0.001


@pytest.mark.parametrize("model", ["geske", "merton"])
@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
def test_an_issuer_may_have_calls_in_each_of_its_currencies(market, model):
    run = {"market": market(), "model": model, "set": FIRM, "greeks": True}
    run["scenarios"] = {"crash": {"assets": -0.2}, "up": {"rates": 0.01}}

    def called(*dates):
        return rd.revalue(book("USD", "EUR", coupon=[0.08, 0.04], call_date=list(dates)), **run)

    day = "2026-09-01"
    both, alone = called(day, day), (called(day, None), called(None, day))
    assert numbers(both, "option_value").min() > 1
    for name in ("clean_price", "option_value", "oas", "position_dv01", "pnl_crash", "pnl_up"):
        assert numbers(both, name).tolist() == [numbers(alone[k], name)[k] for k in range(2)]


def test_merton_refuses_perpetuals_in_two_currencies(market):
    run = {"market": market(), "model": "merton", "set": FIRM}
    one = rd.revalue(book("USD", "EUR", maturity=["2030-01-15", "perpetual"]), **run)
    assert numbers(one, "riskless_value")[1] == pytest.approx(60 * 0.04 / EUR, rel=1e-4)
    both = rd.revalue(book("USD", "EUR", maturity=["perpetual"] * 2), **run)
    assert both["status"].to_pylist() == ["error", "error"]
    assert "a perpetual bond in another currency" in both["message"][1].as_py()


@pytest.mark.parametrize("model", ["geske", "merton"])
def test_a_converted_floater_follows_its_own_currencys_index(market, model):
    bonds = book("USD", "EUR", type=["fixed", "floating"], coupon=[0.04, None], maturity=[3, 5])
    results = rd.revalue(bonds, market=market(), model=model, set=FIRM | {"assets": 1e5})
    assert numbers(results, "dirty_price")[1] == pytest.approx(100, abs=1e-6)
    assert numbers(results, "yield")[1] == pytest.approx(2 * math.expm1(EUR / 2), abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_results_are_the_same_for_any_chunks(market, monkeypatch, model):
    currencies = [("USD", "USD"), ("EUR", "EUR"), ("EUR", "USD"), ("GBP", "EUR")]
    parts = [book(*pair, issuer=[f"firm {k}"] * 2) for k, pair in enumerate(currencies)]
    bonds = {name: [cell for part in parts for cell in part[name]] for name in parts[0]}
    path = market(MARKET + "[currency.GBP]\nfx = 1.3\ncurve = {1Y = 0.03, 10Y = 0.045}")
    whole = rd.revalue(bonds, market=path, set=FIRM, model=model)
    monkeypatch.setattr(chunks, "CHUNK_COST", 1)
    assert rd.revalue(bonds, market=path, set=FIRM, model=model).equals(whole)


def test_without_market_data_bonds_price_as_they_stand_and_no_total_mixes(
    tmp_path, monkeypatch, command
):
    monkeypatch.chdir(tmp_path)
    Path("bonds.csv").write_text(
        "issuer,face,coupon,maturity,currency,assets,asset_volatility\n"
        "Oak,100,0.05,2031-06-15,USD,900,0.2\n"
        "Ash,100,0.05,2031-06-15,,900,0.2\n"
        "Elm,100000,0.05,2031-06-15,JPY,900000,0.2\n"
    )
    run = command("revalue", "bonds.csv", "--date", DATE, "--rate", USD, "-o", "out.parquet")
    assert run.status == 0
    assert "line 4, currency: the market has no data for JPY" in run.err
    plain = rd.revalue("bonds.csv", date=DATE, rate=USD, column={"currency": ""})
    dollars, yen = numbers(plain, "value")[:2].sum(), numbers(plain, "value")[2]
    assert f"in USD: total value {dollars:.2f};" in run.err
    assert f"in JPY, which has no exchange rate: total value {yen:,.0f};" in run.err
    totals = json.loads(Path("out.parquet.manifest.json").read_text())["totals"]
    assert totals["value"] == dollars
    assert totals["other_currencies"]["JPY"]["value"] == yen


def test_the_other_debts_of_an_issuer_are_warned_of_where_they_are_moved(market):
    for model, warned in (("geske", [True, True]), ("black-cox", [False, True])):
        with pytest.warns(rd.PricingWarning, match="currency without market data"):
            results = rd.revalue(book("USD", "JPY"), market=market(), set=FIRM, model=model)
        assert results["warning"].is_valid().to_pylist() == warned
        assert results["fx"].to_pylist() == [1.0, None]


def test_the_manifest_has_each_currencys_market(market, tmp_path):
    (tmp_path / "bunds.csv").write_text("tenor,rate\n1,0.02\n10,0.03\n")
    path = market(MARKET.replace(f"rate = {EUR}", "curve = 'bunds.csv'"))
    manifest = about(rd.revalue(book("EUR"), market=path, set=FIRM))
    assert manifest["inputs"]["curve EUR"]["name"] == "bunds.csv"
    euro = manifest["settings"]["currencies"]["EUR"]
    assert (euro["fx"], euro["curve"]["rates"]) == (FX, [0.02, 0.03])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (f"fx = {FX}", "", "line 4, EUR: has no fx"),
        (f"fx = {FX}", "fx = 0", "line 6, fx: 0 "),
        (f"rate = {EUR}", "", "line 4, EUR: has no rate or curve"),
        (f"rate = {EUR}", "rate = 2.5", "line 5, rate: 2.5 would be 250%"),
        (f"rate = {EUR}", "date = 2025-01-01", "line 5, date: stands inside"),
        ('base_currency = "USD"', "", "no base_currency"),
        ('base_currency = "USD"', "base_currency = 3", "3 is no currency"),
        ("currency.EUR", "currency.usd", "is the base currency"),
        ("[currency.EUR]", "[currency]", "is not a table for each currency"),
    ],
)
def test_a_faulty_market_file_is_refused_by_line(market, old, new, message):
    with pytest.raises(rd.InputError, match=message):
        rd.revalue(book("EUR"), market=market(MARKET.replace(old, new)), set=FIRM)
