"""DV01 by tenor."""

import numpy as np
import pytest
from small_book import BONDS, CURVE, ISSUERS, MODELS, column, revalue, rows, two_currencies

import riskydebt as rd
from riskydebt.book.run import chunks

TENORS = [1, 2, 3, 5, 7, 10, 20, 30]


def by_key(results):
    return np.array([column(results, f"position_dv01_{tenor}y") for tenor in TENORS])


@pytest.mark.parametrize("model", MODELS)
def test_each_is_the_gain_on_a_curve_moved_by_hand(model):
    results = revalue(model=model, key_rates=True)
    found, whole = by_key(results), column(results, "position_dv01")
    assert found.sum(axis=0) == pytest.approx(whole, rel=1e-13)
    times = np.arange(1, 31 * 12) / 12
    for key in (0, 3, 6):
        shift = 1e-4 * np.interp(times, TENORS, np.eye(8)[key])
        up, down = (
            column(revalue(model=model, rate=rd.ZeroCurve(times, zeros)), "position_value")
            for zeros in (CURVE.zero_rate(times) + shift, CURVE.zero_rate(times) - shift)
        )
        assert found[key] / whole == pytest.approx((down - up) / 2 / whole, abs=0.004)


@pytest.mark.parametrize("rate", [0.04, rd.Vasicek(0.03, 0.05, 0.4, 0.012)])
@pytest.mark.parametrize("model", ["ls", "creditgrades"])
def test_a_zero_has_only_the_two_tenors_around_it(rate, model):
    bonds = rows(BONDS, [6]) | {"maturity": [15]}
    results = revalue(
        bonds, ISSUERS | {"barrier": [1e-3] * 3}, model=model, rate=rate, key_rates=True
    )
    half = 15e-4 * column(results, "position_value")[0] / 2
    assert by_key(results)[:, 0] == pytest.approx([0, 0, 0, 0, 0, half, half, 0], abs=2e-4 * half)


@pytest.mark.parametrize("model", ["geske", "jump-diffusion"])
def test_they_add_up_in_any_currency_and_any_chunks(tmp_path, monkeypatch, model):
    given = two_currencies(tmp_path / "m.toml") | {"key_rates": True, "model": model}
    results = revalue(**given)
    assert by_key(results).sum(axis=0) == pytest.approx(column(results, "position_dv01"), rel=1e-13)
    monkeypatch.setattr(chunks, "CHUNK_COST", 1)
    assert revalue(**given, workers=2).equals(results)


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
def test_a_callable_neighbour_moves_no_bit_of_a_straight_bond():
    given = {"model": "jump-diffusion", "key_rates": True}
    mixed = revalue(BONDS | {"call_date": [None] * 5 + ["2028-01-10", None]}, **given)
    assert np.array_equal(by_key(mixed)[:, :5], by_key(revalue(**given))[:, :5])
