"""The seam: a model from outside the package gets the whole book, with no edit in it."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from pyarrow import csv

import riskydebt as rd
from riskydebt._arrays import group_sums, owners
from riskydebt._checks import Range
from riskydebt._failures import Failure, Reason, Warned
from riskydebt.market.parameters import Parameter, Search
from riskydebt.models import registry
from riskydebt.models.engine import Engine, Option
from riskydebt.models.pricing import Pricing

HAZARD = Parameter(
    "hazard_rate",
    Range(0, 5),
    kind="rate",
    headers="intensity",
    shock="volatility",
    search=Search("log", -14, 1, -4, 10),
)


class HazardPricing(Pricing):
    def __init__(self, engine, batch, rates):
        super().__init__(engine, batch, rates)
        debts, self.hazard = batch.debts, engine.stress * batch.firms["hazard_rate"]
        debt = owners(debts.offsets)
        lost = debts.writedown[debt] * -np.expm1(
            -self.hazard[batch.firm_of_debt[debt]] * debts.times
        )
        worth = self.promised * (1 - lost) * np.exp(rates.log_discounts(debts.times))
        self.value = group_sums(worth, debts.offsets)

    def default_probabilities(self, offsets, horizons, real_world):
        return -np.expm1(-self.hazard[owners(offsets)] * horizons)

    @property
    def warnings(self):
        rows = np.flatnonzero(self.hazard[self.batch.firm_of_debt] > 0.1)
        return [Warned(Failure(Reason.BEYOND_LIMITS, "hazard_rate", "is high"), rows)]


@dataclass(frozen=True)
class HazardEngine(Engine):
    name = "hazard"
    title = "Flat hazard"
    parameters = fitted = (HAZARD,)
    options = (Option("stress", "multiplies the hazard", float),)
    stress: float = 1.0

    def solve(self, batch, rates, *, greeks=False):
        return HazardPricing(self, batch, rates)


@pytest.fixture
def hazard(monkeypatch):
    monkeypatch.setattr(registry, "_engines", list(registry.engines()))
    registry.register(HazardEngine)


BONDS = {
    "issuer": ["Ash", "Ash", "Oak"],
    "face": [100, 100, 100],
    "coupon": [0, 0.05, 0],
    "maturity": [5, 3, 2],
    "call_date": [None, "2026-12-18", None],
    "writedown": [0.6] * 3,
}


def revalue(bonds=BONDS, issuers=None, **more):
    return rd.revalue(bonds, issuers, date="2025-12-18", rate=0.04, model="hazard", **more)


def zero(hazard, years, rate=0.04):
    return 100 * np.exp(-rate * years) * (0.4 + 0.6 * np.exp(-hazard * years))


def test_a_book_is_read_priced_shocked_and_warned_of(hazard):
    issuers = {"issuer": ["Ash", "Oak"], "Intensity (%)": [1, 10]}
    more = {"scenarios": {"bad": {"volatility": 0.01}}, "model_options": {"stress": 2.0}}
    with pytest.warns(rd.PricingWarning, match="bonds table row 3, hazard_rate: is high"):
        ash, called, oak = revalue(BONDS, issuers, greeks=True, **more).to_pylist()
    assert (ash["value"], oak["value"]) == pytest.approx((zero(0.02, 5), zero(0.2, 2)))
    assert ash["pd_1y"] == pytest.approx(-np.expm1(-0.02))
    assert ash["dv01"] == pytest.approx(5e-4 * ash["value"])
    assert ash["pnl_bad"] == pytest.approx(zero(0.04, 5) - zero(0.02, 5))
    assert (ash["model"], ash["stress"], ash["warning"]) == ("hazard", 2, None)
    assert "row 2, call_date: Flat hazard can't price a call; use the" in called["message"]
    assert oak["warning"] == "the bonds table row 3, hazard_rate: is high"


def test_its_parameter_is_fitted_and_asked_for(hazard):
    prices = {"market_price": [zero(0.03, 5), None, zero(0.05, 2)]}
    found = revalue(BONDS | prices, fit="hazard_rate")["hazard_rate"].to_pylist()
    assert found[::2] == pytest.approx([0.03, 0.05], rel=1e-5)
    with pytest.raises(rd.InputError, match="there is no hazard_rate column"):
        revalue()


def test_black_cox_takes_every_feature(example, command):
    book = [*example, "--model", "black-cox", "--set", "barrier_growth=0.01"]
    assert command("check", *book).status == 0
    assert (
        command("revalue", *book, "--greeks", "--scenarios", "scenarios.toml", "-o", "a.csv").status
        == 0
    )
    row = csv.read_csv("a.csv").to_pylist()[3]
    bond = rd.FixedRateBond(3e8, 0.0675, "2027-05-31", writedown=0.5)

    def valued(assets):
        model = rd.BlackCox(rd.Firm(assets, 0.33), 0.04, 6.2e8, barrier_growth=0.01)
        return model.value(bond, "2025-12-18").instruments[0]

    alone = valued(1.7e9)
    assert (row["value"], row["vega"]) == pytest.approx((alone.value, alone.vega), rel=1e-9)
    assert row["pnl_rally"] == pytest.approx((valued(1.87e9).value - alone.value) / 150)
    command("revalue", *book, "--fit", "barrier_ratio", "-o", "b.csv")
    assert csv.read_csv("b.csv")["price_miss"][4].as_py() == pytest.approx(0, abs=1e-6)


def test_the_book_knows_no_model_by_name():
    names = "|".join(
        re.escape(engine.name).replace("\\-", "[-_ ]?") for engine in registry.engines()
    )
    package = Path(rd.__file__).parent
    sources = [*(package / "book").rglob("*.py"), *(package / "cli").glob("*.py")]
    code = {path.name: re.sub(r'(?s)""".*?"""', "", path.read_text("utf-8")) for path in sources}
    assert [name for name, text in code.items() if re.search(names, text, re.IGNORECASE)] == []
