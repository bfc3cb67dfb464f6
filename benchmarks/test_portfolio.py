"""The 99.9% expected shortfall of 10,000 issuers, to 0.5%, against plain simulation in NumPy."""

import time

import numpy as np
import pytest
from scipy.special import ndtri

from riskydebt.portfolio import loss_distribution
from riskydebt.portfolio.distribution import basel_correlation

ISSUERS, LEVEL, ACCURACY = 10_000, 0.999, 0.005
PEER = "plain simulation in NumPy"
RANDOM = np.random.default_rng(0)
EXPOSURES = 1e6 * RANDOM.lognormal(0, 1, ISSUERS) * np.where(RANDOM.random(ISSUERS) < 0.05, -1, 1)
PROBABILITIES = 10 ** RANDOM.uniform(-3.5, -1.3, ISSUERS)
MARKET = np.sqrt(basel_correlation(PROBABILITIES))[:, None]
SECTORS = np.hstack([MARKET, 0.3 * (RANDOM.integers(10, size=(ISSUERS, 1)) == np.arange(10))])


def simulated(loadings, paths):
    """Losses, in single precision and in batches that stay in cache, as a careful user would."""
    random, own = np.random.default_rng(1), np.sqrt(1 - (loadings**2).sum(axis=1))
    slopes = (loadings / own[:, None]).T.astype(np.float32)
    thresholds, exposures = np.float32([ndtri(PROBABILITIES) / own, EXPOSURES])
    losses = []
    for _ in range(paths // 20):
        shocks = random.standard_normal((20, ISSUERS), np.float32)
        shocks += random.standard_normal((20, len(slopes)), np.float32) @ slopes
        losses.append((shocks < thresholds) @ exposures)
    return np.concatenate(losses)


def plain_seconds(loadings, losses):
    """The time for one standard error of `ACCURACY`: that of 40,000 paths, scaled to enough."""
    start = time.perf_counter()
    sample = simulated(loadings, 40_000)
    seconds = (time.perf_counter() - start) / len(sample)
    var, shortfall = losses.value_at_risk(LEVEL), losses.expected_shortfall(LEVEL)
    assert 20 < (sample > var).sum() < 60  # 40 are expected
    # The estimate is v + mean (L − v)+ / (1 − level), and E (L − v)+² is 2 ∫ (l − v) P(L > l) dl.
    excess, step = np.linspace(0, 5 * var, 5000, retstep=True)
    square = 2 * step * excess @ losses.tail_probability(var + excess)
    variance = square / (1 - LEVEL) ** 2 - (shortfall - var) ** 2
    paths = variance / (ACCURACY * shortfall) ** 2
    return seconds * paths, paths


@pytest.mark.parametrize(
    ("label", "loadings"), [("one factor", MARKET), ("11 factors", SECTORS)], ids=["one", "sectors"]
)
def test_expected_shortfall(compare, label, loadings):
    def ours():
        losses = loss_distribution(EXPOSURES, PROBABILITIES, loadings=loadings, paths=5000)
        losses.expected_shortfall(LEVEL)
        return losses

    seconds, paths = plain_seconds(loadings, ours())

    def accuracy(losses):
        error = losses.standard_error(LEVEL) / losses.expected_shortfall(LEVEL)
        assert error < ACCURACY
        return (
            f"standard error {error:.2%}; the peer's time is scaled to {paths:,.0f} paths, for 0.5%"
        )

    work = f"99.9% shortfall of {ISSUERS:,} issuers, {label}"
    compare(work, ours, seconds, peer_name=PEER, accuracy=accuracy, rounds=2)
