"""The columnar pricer, which the book calls."""

import numpy as np
import pyarrow as pa
import pytest
from batches import batch_of

import riskydebt as rd
from riskydebt.market.firm import Firms
from riskydebt.models.merton.engine import MertonEngine
from riskydebt.models.terms import PUT

CURVE = rd.ZeroCurve([1, 10], [0.02, 0.05])
BOOK = [
    (rd.Firm(200, 0.3), [rd.FixedRateBond(90, 0.05, 7.2), rd.ZeroCouponBond(40, 0.5, seniority=2)]),
    (
        rd.Firm(90, 0.2),
        [rd.FixedRateBond(20, 0.05, 3), rd.ZeroCouponBond(30, 4, put_schedule={2: 90})],
    ),
    (rd.Firm(150, 0.2, drift=0.07), [rd.FixedRateBond(100, 0.08, 4, call_schedule={1: 100})]),
    (rd.Firm(1, 0.2), []),
    (rd.Firm(900, 0.2), [rd.FixedRateBond(100, 0.08, 4, call_schedule={1: 100})] * 7),
    (rd.Firm(70, 0.6, 0.02, beta=1.2, market_drift=0.08), [rd.AnnuityLoan(50, 0.06, 5)]),
    (rd.Firm(120, 0.2), [rd.PerpetualBond(50, 0.05)]),
]


class WithoutPuts(MertonEngine):
    terms = tuple(term for term in MertonEngine.terms if term != PUT)


@pytest.fixture(scope="module")
def book():
    batch = batch_of([Firms.of(firm) for firm, _ in BOOK], [debts for _, debts in BOOK])
    return WithoutPuts().price(batch, CURVE, greeks=True), batch.debt_offsets


def test_a_firm_that_fails_takes_only_its_own_debts(book):
    failures = book[0].failures
    assert sorted(failures) == [2, 3]
    assert failures[2].row == 3
    assert "a put" in failures[3].message
    [(warning, rows)] = book[0].warnings
    assert str(warning).startswith("call: more than 6")
    assert rows.tolist() == list(range(5, 12))


@pytest.mark.parametrize("row", [0, 2, 5, 6])
def test_a_firm_gets_the_same_bits_in_a_book_as_alone(book, row):
    (prices, debt_offsets), (firm, debts) = book, BOOK[row]
    alone = rd.Merton(firm, CURVE).value(debts)
    for k, debt in enumerate(alone.instruments, start=debt_offsets[row]):
        assert (debt.value, debt.expected_loss) == (prices.value[k], prices.expected_loss[k])
        assert debt.default_probability == prices.risk_neutral.pd_maturity[k]
        assert [debt.delta, debt.vega, debt.dv01] == [g[k] for g in vars(prices.greeks).values()]
    first, year = debt_offsets[row], np.searchsorted(alone.times, 1, side="right") - 1
    assert prices.risk_neutral.pd_1y[first] == pytest.approx(
        alone.risk_neutral.cumulative_pd[year], rel=1e-9, abs=1e-18
    )
    real = alone.real_world.cumulative_pd[-1] if firm.drift or firm.beta else np.nan
    assert prices.real_world.pd_maturity[first] == pytest.approx(real, nan_ok=True)


def test_the_real_book(shared):
    books = shared / "books"
    given = (books / "lqd_bonds.csv", books / "lqd_issuers.csv")
    results = rd.revalue(*given, date="2025-12-18", rate=0.04, model="merton").to_pydict()
    assert results["status"] == ["ok"] * 3002
    whole = np.add(results["value"], results["expected_loss"])
    np.testing.assert_allclose(whole, results["riskless_value"], rtol=1e-7)
    assert np.isfinite(results["distance_to_default"]).all()


def test_a_book_with_calls_and_equity():
    firm = {"issuer": ["A", "A"], "equity": [80.0] * 2, "equity_volatility": [0.5] * 2}
    terms = {"id": ["1", "2"], "face": [100.0, 30.0], "coupon": [0.08, 0.04]}
    terms |= {"maturity": ["2031-06-15", "2028-01-31"]}
    terms |= {"call_date": ["2027-06-15", None], "call_price": [101.0, None]}
    results = rd.revalue(pa.table(firm | terms), date="2025-12-18", rate=0.04, model="merton")
    assert results["status"].to_pylist() == ["ok"] * 2, results["message"]
    debts = [
        rd.FixedRateBond(100, 0.08, "2031-06-15", call_schedule={"2027-06-15": 101}),
        rd.FixedRateBond(30, 0.04, "2028-01-31"),
    ]
    implied = rd.calibration.implied_firm(80, 0.5, debts, 0.04, model="merton", date="2025-12-18")
    expected = rd.Merton(implied, 0.04).value(debts, "2025-12-18")
    assert expected.equity == pytest.approx(80)
    assert results["value"].to_pylist() == pytest.approx([d.value for d in expected.instruments])
