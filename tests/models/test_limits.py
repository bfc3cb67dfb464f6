"""Anywhere within the stated limits, a model keeps its identities or refuses."""

import numpy as np
import pyarrow as pa
import pytest

import riskydebt as rd

LONG = rd.FixedRateBond(4, 0.175, 190.5, 1, writedown=0.5)
TOO_STEEP = r"at a rate of -49\.00%, 1 due in 190\.5 years is worth over 1e\+10"


@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_steep_discounting_is_refused(model):
    firm = rd.Firm(0.001, 1.2, 0.1)
    with pytest.raises(rd.InputError, match=TOO_STEEP):
        model(firm, -0.49).value(LONG)
    with pytest.raises(rd.InputError, match=TOO_STEEP):
        model(firm, -0.04, liquidity_spread=-0.45).value(LONG)
    with pytest.raises(rd.InputError, match=TOO_STEEP):
        rd.calibration.implied_firm(5, 0.5, LONG, -0.49, model=model.__name__.lower())


@pytest.mark.parametrize("model", ["geske", "merton", "black-cox"])
def test_a_book_loses_only_that_issuer(model):
    terms = {"face": [4, 4], "coupon": [0.05, 0.05], "writedown": [0.5, 0.5]}
    bonds = pa.table({"issuer": ["A", "B"], "maturity": ["2192-12-18", "2027-12-18"], **terms})
    issuers = pa.table({"issuer": ["A", "B"], "equity": [9, 9], "equity_volatility": [0.4, 0.4]})
    issuers = issuers.append_column("barrier", [[3, 3]])
    found = rd.revalue(bonds, issuers, date="2025-12-18", rate=-0.49, model=model).to_pydict()
    assert "too much to value accurately" in found["message"][0]
    assert found["value"][0] is None
    assert found["status"][1] == "ok"


def anywhere(seed):
    """A firm, a rate and debts, with half of the rates near the steepest that is allowed."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    debts = [
        rd.FixedRateBond(
            between(1, 100),
            random.choice([0, between(0.001, 0.3)]),
            random.choice([random.uniform(0.01, 200), between(0.003, 200)]),
            frequency=1,
            seniority=int(random.integers(2)),
            writedown=0.5,
        )
        for _ in range(random.integers(1, 3))
    ]
    steepest = max(-22.9 / max(debt.maturity for debt in debts), -0.5)
    rate = random.choice([random.uniform(-0.5, 1), steepest * random.uniform(0.5, 1)])
    assets = 100 * random.choice([between(0.05, 20), between(1e-8, 1e8)])
    firm = rd.Firm(assets, between(0.001, 5), random.choice([0, between(0.001, 1)]))
    return firm, rate, debts


@pytest.mark.parametrize(("model", "cases"), [(rd.Geske, 150), (rd.Merton, 20)])
def test_the_debts_and_the_equity_are_the_assets(model, cases):
    valued = 0
    for firm, rate, debts in map(anywhere, range(cases)):
        if -rate * max(debt.maturity for debt in debts) < np.log(1e10):
            v = model(firm, rate).value(debts)
            assert v.debt <= min(firm.assets, v.riskless_debt) * (1 + 1e-7)
            assert v.debt + v.equity == pytest.approx(firm.assets, rel=1e-6)
            valued += 1
            if model is rd.Geske:
                # All the debt rises with the assets, and less than in proportion.
                slope = 100 * sum(debt.delta for debt in v.instruments)
                assert -1e-5 * v.debt <= slope <= (1 + 1e-5) * v.debt
    assert valued > 0.8 * cases


def test_a_barrier_takes_no_more_than_the_writedown():
    for firm, rate, debts in map(anywhere, range(40)):
        for debt in rd.BlackCox(firm, rate, firm.assets / 2).value(debts).instruments:
            assert 0.5 - 1e-9 < debt.value / debt.riskless_value < 1 + 1e-9
