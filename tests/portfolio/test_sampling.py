import csv
from pathlib import Path

import numpy as np
import pytest

from riskydebt.portfolio import loss_distribution


def test_glasserman_and_lis_21_factors():
    k = np.arange(1000)
    loadings = np.zeros((1000, 21))
    loadings[:, 0], loadings[k, 1 + k // 100], loadings[k, 11 + k % 100 // 10] = 0.8, 0.4, 0.4
    probabilities = 0.01 * (1 + np.sin(16 * np.pi * (k + 1) / 1000))
    losses = loss_distribution(np.linspace(1, 100, 1000), probabilities, loadings=loadings)
    with open(Path(__file__).parents[1] / "data" / "portfolio_21_factors.csv", newline="") as file:
        for row in csv.DictReader(file):
            found, error = losses.tail_probability(float(row["loss"])), float(row["standard_error"])
            # Ours vary by up to 4% from seed to seed, as one set of paths serves every loss.
            assert found == pytest.approx(float(row["tail"]), abs=3 * np.hypot(error, 0.04 * found))


def book(count=150):
    random = np.random.default_rng(3)
    exposures = random.lognormal(0, 0.7, count) * random.choice([1, 1, 1, 1, -1], count)
    return exposures, 10 ** random.uniform(-3, -1.3, count)


def split(correlation, count=150):
    """One factor, written as two."""
    return np.sqrt(correlation) * np.tile([0.6, -0.8], (count, 1))


@pytest.mark.parametrize("correlation", [0.02, 0.3])
def test_the_standard_error_is_honest(correlation):
    exact = loss_distribution(*book(), correlation).expected_shortfall()
    runs = [
        loss_distribution(*book(), loadings=split(correlation), paths=3000, seed=seed)
        for seed in range(16)
    ]
    scores = np.array([(run.expected_shortfall() - exact) / run.standard_error() for run in runs])
    assert abs(scores.mean()) < 1
    assert 0.5 < scores.std() < 1.6
    assert max(run.standard_error() for run in runs) < 0.01 * exact


def test_contributions_add_up_and_match_the_recursion():
    exact, sampled = (
        loss_distribution(*book(), 0.2),
        loss_distribution(*book(), loadings=split(0.2)),
    )
    assert sampled.method == "importance sampling"
    assert sampled.value_at_risk() == pytest.approx(exact.value_at_risk(), rel=0.01)
    assert sampled.contributions().sum() == pytest.approx(sampled.expected_shortfall())
    assert sampled.contributions(to="value_at_risk").sum() == pytest.approx(sampled.value_at_risk())
    for to, share in (("expected_shortfall", 0.06), ("value_at_risk", 0.3)):
        found, wanted = sampled.contributions(to=to), exact.contributions(to=to)
        assert np.abs(found - wanted).sum() < share * np.abs(wanted).sum()


def test_separate_sectors_each_get_their_part_of_the_tail():
    """Two independent halves, whose exact law is the convolution of their own."""
    half = loss_distribution(np.ones(200), 0.01, 0.5)
    mass = -np.diff(half.tail_probability(np.arange(-1, 201)))
    beyond = 1 - np.cumsum(np.convolve(mass, mass))
    var = np.argmax(beyond <= 1e-3)
    losses = loss_distribution(np.ones(400), 0.01, loadings=np.sqrt(0.5) * np.eye(2).repeat(200, 0))
    shortfall, error = losses.expected_shortfall(), losses.standard_error()
    assert shortfall == pytest.approx(var + beyond[var:].sum() / 1e-3, abs=4 * error)
    assert error < 0.004 * shortfall
    assert losses.contributions()[:200].sum() == pytest.approx(shortfall / 2, rel=0.08)


@pytest.mark.parametrize("chance", [1e-5, 1e-12])
def test_defaults_too_rare_for_a_value_at_risk(chance):
    losses = loss_distribution([3.0, 1.0, 8.0], chance, loadings=split(0.2, 3))
    assert losses.value_at_risk() == 0
    shortfall, error = losses.expected_shortfall(), losses.standard_error()
    assert abs(shortfall - 12 * chance / 1e-3) < 4 * error
    assert error < 0.1 * shortfall


def test_a_huge_safe_exposure_far_from_the_shift_is_found():
    exposures, probabilities = book()
    huge = [*exposures, 1e9], [*probabilities, 1e-10]
    exact = loss_distribution(*huge, 0.6).expected_shortfall()
    losses = loss_distribution(*huge, loadings=split(0.6, 151), paths=4000)
    assert abs(losses.expected_shortfall() - exact) < 4 * losses.standard_error() < 0.4 * exact


def test_the_seed_decides():
    first, again, other = (
        loss_distribution(*book(), loadings=split(0.2), paths=1000, seed=seed) for seed in (5, 5, 6)
    )
    again.value_at_risk(0.9)  # asking for another level first changes nothing
    assert first.expected_shortfall() == again.expected_shortfall() != other.expected_shortfall()
