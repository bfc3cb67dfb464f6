import csv
import functools
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

import riskydebt as rd
from riskydebt.portfolio import conditional, loss_distribution, one_factor

DATA = Path(__file__).parents[1] / "data"


def rows(name):
    with open(DATA / name, newline="") as file:
        return list(csv.DictReader(file))


BOOKS = {row["book"]: row for row in rows("portfolio_one_factor.csv")}


@functools.cache
def reference_book(name):
    columns = (BOOKS[name][key].split() for key in ("counts", "units", "pd", "rho"))
    counts, *rest = (np.array(column, float) for column in columns)
    units, pd, rho = (np.repeat(column, counts.astype(int)) for column in rest)
    return units, loss_distribution(units, pd, rho)


@pytest.mark.parametrize("row", rows("portfolio_one_factor.csv"), ids=lambda row: row["book"])
def test_reference_books(row):
    losses, level = reference_book(row["book"])[1], float(row["level"])
    assert losses.value_at_risk(level) == pytest.approx(float(row["var"]), rel=1e-10)
    assert losses.expected_shortfall(level) == pytest.approx(float(row["es"]), rel=5e-8)
    beyond = losses.tail_probability(float(row["var"]))
    assert beyond == pytest.approx(float(row["tail_beyond_var"]), abs=1e-11)


def test_reference_contributions():
    for row in rows("portfolio_contributions.csv"):
        units, losses = reference_book(row["book"])
        for to, short in (("expected_shortfall", "es"), ("value_at_risk", "var")):
            found = losses.contributions(float(row["level"]), to=to)[units == float(row["unit"])]
            assert len(found) == int(row["count"])
            np.testing.assert_allclose(found, float(row[f"{short}_contribution_each"]), rtol=1e-7)


def test_a_large_pool_is_near_vasiceks_limit():
    count = 50_000
    pools = functools.cache(lambda pd, rho: loss_distribution(np.full(count, 1 / count), pd, rho))
    for row in rows("vasicek_large_pool.csv"):
        pd, rho, level, var, es = map(float, row.values())
        if (pd, rho) in {(0.00332, 0.12), (0.01, 0.2)}:
            assert pools(pd, rho).value_at_risk(level) == pytest.approx(var, rel=5e-3)
            assert es < pools(pd, rho).expected_shortfall(level) < es * 1.005


def enumerated(exposures, probabilities, loadings, level):
    """The value at risk, and the shares of the shortfall, from all 2^n outcomes."""
    count, z = len(exposures), np.linspace(-9, 9, 721)
    outcomes = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
    p = ndtr((ndtri(probabilities) + z[:, None] * loadings) / np.sqrt(1 - loadings**2))
    chances = np.where(outcomes[:, None], p, 1 - p).prod(axis=2) @ np.exp(-z * z / 2)
    chances /= chances.sum()
    worst_first = np.argsort(-(outcomes @ exposures))
    counted = np.diff(np.minimum(np.cumsum(chances[worst_first]), 1 - level), prepend=0)
    var = outcomes[worst_first[np.flatnonzero(counted)[-1]]] @ exposures
    return var, counted @ outcomes[worst_first] * exposures / (1 - level)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(1, 9), st.sampled_from([0.9, 0.99, 0.999, 0.99999]))
def test_real_exposures_long_and_short_are_within_the_stated_error(seed, count, level):
    random = np.random.default_rng(seed)
    exposures = 1e6 * random.lognormal(0, 1.5, count) * random.choice([1, 1, -1], count)
    probabilities, loadings = (
        10 ** random.uniform(-5, -0.1, count),
        random.uniform(-0.5, 0.95, count),
    )
    var, shares = enumerated(exposures, probabilities, loadings, level)
    losses = loss_distribution(exposures, probabilities, loadings=loadings)
    error = losses.standard_error(level) + 1e-9 * np.abs(exposures).sum()
    assert error < 1e-3 * np.abs(exposures).max()
    assert losses.value_at_risk(level) == pytest.approx(var, abs=3 * error)
    assert losses.expected_shortfall(level) == pytest.approx(shares.sum(), abs=error)
    np.testing.assert_allclose(losses.contributions(level), shares, rtol=1e-5, atol=error)


def mixed_book(count):
    random = np.random.default_rng(count)
    exposures = random.lognormal(0, 1, count) * random.choice([1, 1, 1, -1], count)
    return exposures, 10 ** random.uniform(-4, -0.05, count)


def test_the_transform_agrees_with_the_recursion_alone(monkeypatch):
    exposures, probabilities = mixed_book(500)
    exposures = np.ceil(4 * exposures)
    both = loss_distribution(exposures, probabilities, 0.4).contributions(0.99)
    monkeypatch.setattr(conditional, "_BY_RECURSION", 500)
    alone = loss_distribution(exposures, probabilities, 0.4).contributions(0.99)
    np.testing.assert_allclose(both, alone, rtol=1e-8)


def test_a_finer_grid_stays_within_the_stated_error(monkeypatch):
    usual = loss_distribution(*mixed_book(600))
    var, shortfall, error = (
        usual.value_at_risk(),
        usual.expected_shortfall(),
        usual.standard_error(),
    )
    monkeypatch.setattr(one_factor, "_CELLS", 8 * one_factor._CELLS)
    fine = loss_distribution(*mixed_book(600))
    assert 0 < fine.standard_error() < error / 4 < 1e-3 * shortfall
    assert fine.value_at_risk() == pytest.approx(var, abs=error)
    assert fine.expected_shortfall() == pytest.approx(shortfall, abs=error / 20)


@pytest.mark.parametrize("chance", [1e-30, 1e-9, 1e-6])
def test_a_huge_safe_exposure_doesnt_coarsen_the_rest(chance):
    exposures, probabilities = mixed_book(40)
    without = loss_distribution(exposures, probabilities, 0.2)
    losses = loss_distribution([*exposures, 1e7], [*probabilities, chance], 0.2)
    assert losses.value_at_risk() == pytest.approx(without.value_at_risk(), rel=2e-3)
    assert losses.contributions()[-1] == pytest.approx(1e7 * chance / 1e-3, rel=1e-3, abs=1e-15)


def test_firms_that_move_almost_as_one():
    losses = loss_distribution(np.ones(300), 1e-14, 0.999)
    assert losses.expected_shortfall() < 1e-8
    assert loss_distribution(np.ones(300), 0.01, 0.999).expected_shortfall() == pytest.approx(300)


def test_sure_impossible_and_empty_losses():
    losses = loss_distribution([5, 7, 0, 2.5], [1, 0, 0.3, 0.001])
    assert losses.value_at_risk(0.999) == 5  # P(L ≤ 5) is just 0.999
    assert losses.contributions(0.999) == pytest.approx([5, 0, 0, 2.5])
    assert losses.tail_probability([4.9, 5, 7.5]) == pytest.approx([1, 0.001, 0])
    nothing = loss_distribution([], [])
    assert nothing.expected_shortfall() == nothing.tail_probability(0) == 0


def test_the_default_correlation_is_basels():
    # The IRB formula gives 19.278% at a probability of 1%.
    basel, given = (loss_distribution(np.ones(200), 0.01, rho) for rho in (None, 0.192784))
    assert basel.expected_shortfall() == pytest.approx(given.expected_shortfall(), rel=1e-5)


@pytest.mark.parametrize("factors", [1, 2])
def test_it_pickles_and_keeps_its_own_inputs(factors):
    exposures = np.array([1.0, 2.0, 4.0])
    losses = loss_distribution(exposures, 0.02, loadings=np.full((3, factors), 0.3), paths=1000)
    shortfall = losses.expected_shortfall()
    exposures[:] = 0
    assert pickle.loads(pickle.dumps(losses)).contributions().sum() == pytest.approx(shortfall)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"exposures": [1, np.nan]}, r"exposures\[1\]: nan"),
        ({"exposures": 3}, "exposures: its shape"),
        ({"default_probabilities": [0.1, 2]}, r"default_probabilities\[1\]: 2 .* 0.02 for 2%"),
        ({"default_probabilities": [0.1] * 3}, "there are 2 exposures"),
        ({"correlation": 20}, "correlation: 20 .* 0.2 for 20%"),
        ({"correlation": 0.2, "loadings": [0.1, 0.1]}, "only one"),
        ({"loadings": [[0.8, 0.8], [0, 0]]}, r"loadings\[0\]: their squares add up to 1.28"),
        ({"loadings": [[0.1, 0.1]]}, "a row for each obligor"),
        ({"paths": 10}, "paths: 10"),
        ({"seed": -1}, "seed: -1"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(rd.InputError, match=words):
        loss_distribution(**{"exposures": [1, 2], "default_probabilities": 0.1} | arguments)


def test_a_level_in_percent_is_refused():
    with pytest.raises(rd.InputError, match=r"level: 99\.9 .* 0\.999 for"):
        loss_distribution([1], 0.1).value_at_risk(99.9)
