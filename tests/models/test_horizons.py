"""Every valuation gives default probabilities at any horizon."""

import numpy as np
import pytest

import riskydebt as rd

FIRM = rd.Firm(100, 0.3, drift=0.08)
BOND = rd.FixedRateBond(70, 0.06, 3, 1, writedown=0.5)
DATED = [rd.Geske(FIRM, 0.03), rd.Merton(FIRM, 0.03), rd.CenciGheno(FIRM, 0.03, 4)]
BARRIER = [rd.BlackCox(FIRM, 0.03, 60), rd.LongstaffSchwartz(FIRM, 0.03, 60, method="exact")]


@pytest.mark.parametrize("model", DATED)
@pytest.mark.parametrize("measure", ["risk_neutral", "real_world"])
def test_defaults_on_payment_dates_make_steps(model, measure):
    outlook = getattr(model.value(BOND), measure)
    first, second, last = outlook.cumulative_pd
    found = outlook.at([[2.5, 0], [0.999, 1], [3, 200]])
    assert found == pytest.approx(np.array([[second, 0], [0, first], [last, last]]), abs=1e-15)
    assert outlook.at(2) == pytest.approx(second)


@pytest.mark.parametrize("model", BARRIER)
def test_a_barrier_can_be_touched_at_any_time(model):
    valued, years = model.value(BOND), np.array([0.3, 1.7, 40])
    for outlook, growth in ((valued.risk_neutral, 0.03), (valued.real_world, 0.08)):
        b, drift, deviation = np.log(100 / 60), growth - 0.045, 0.3 * np.sqrt(years)
        reflected = np.exp(-2 * drift * b / 0.09) * rd.normal_cdf((drift * years - b) / deviation)
        expected = rd.normal_cdf((-b - drift * years) / deviation) + reflected
        assert outlook.at(years) == pytest.approx(expected, rel=1e-10)
        assert outlook.at(0) == 0


def test_a_continuous_coupon_can_use_the_assets_up_between_the_reported_years():
    model = rd.Merton(rd.Firm(30, 0.3), 0.03)
    outlook = model.value(rd.FixedRateBond(100, 0.08, 10, "continuous")).risk_neutral
    # A debt that pays nothing to speak of puts its date among those that are reported.
    debts = [rd.FixedRateBond(100, 0.08, 10, "continuous"), rd.ZeroCouponBond(1e-9, 3.4)]
    assert outlook.at(3.4) == pytest.approx(model.value(debts).risk_neutral.cumulative_pd[3], 1e-4)
    assert outlook.at(3) < outlook.at(3.4) < outlook.at(4)


def test_a_bad_horizon_is_named():
    with pytest.raises(rd.InputError, match=r"horizons\[1\]: -1 is out of range"):
        DATED[0].value(BOND).risk_neutral.at([1, -1])
