import numpy as np
import pytest
from mvn import references as ref

import riskydebt as rd

FIRMS = [
    rd.Firm(100, 0.25, drift=0.08),
    rd.Firm(120, 0.3, 0.02, drift=0.05),
    rd.Firm(90, 0.2, beta=1.5, market_drift=0.07),
    rd.Firm(150, 0.4, drift=0.1),
]
FACES = np.array([70, 90, 75, 100])


def test_one_firm_is_mertons_default_probability():
    alone = rd.merton.default_probability(120, 0.3, 90, 4, 0.03, dividend_yield=0.02)
    for event in ("all", "any"):
        joint = rd.joint_default_probability(FIRMS[1:2], 90, 4, 0.03, 0, event=event)
        assert joint == pytest.approx(alone, rel=1e-13)


@pytest.mark.parametrize("real_world", [False, True])
def test_against_simulated_assets_with_different_maturities(real_world):
    rng, paths = np.random.default_rng(0), 200_000
    matrix, maturities = ref.factor_matrix([0.8, 0.6, 0.9, 0.5]), np.array([2, 5, 3, 5])
    years = rng.normal(size=(5, paths, 4)) @ np.linalg.cholesky(matrix).T
    noise = (years * (np.arange(5)[:, None, None] < maturities)).sum(axis=0)
    assets, volatility, dividends = np.array(
        [[f.assets, f.volatility, f.dividend_yield] for f in FIRMS]
    ).T
    drift = np.array([0.08, 0.05, 0.09, 0.1]) if real_world else 0.03
    growth = (drift - dividends - volatility**2 / 2) * maturities + volatility * noise
    defaults = assets * np.exp(growth) < FACES
    for event in ("all", "any"):
        simulated = getattr(defaults, event)(axis=1).mean()
        ours = rd.joint_default_probability(
            FIRMS, FACES, maturities, 0.03, matrix, event=event, real_world=real_world
        )
        assert abs(ours - simulated) < 4 * np.sqrt(ours * (1 - ours) / paths)


@pytest.mark.parametrize(("count", "face"), [(2, 15), (5, 15), (12, 60), (40, 45)])
def test_tiny_probabilities_keep_their_relative_accuracy(count, face):
    firms = [rd.Firm(100, 0.25)] * count
    distance = rd.merton.distance_to_default(100, 0.25, face, 1, 0.03)
    loadings = np.full(count, 0.3**0.5)
    every = np.exp(ref.one_factor_log(loadings, -distance, reach=30))
    # The first k survive and the next defaults, so that nothing is subtracted.
    ways = [
        ref.one_factor_log(
            np.append(-loadings[:k], loadings[0]), np.append([distance] * k, -distance)
        )
        for k in range(count)
    ]
    for event, exact in (("all", every), ("any", np.exp(ways).sum())):
        value, error = rd.joint_default_probability(
            firms, face, 1, 0.03, 0.3, event=event, return_error=True
        )
        assert abs(value - exact) <= error + 1e-7 * exact
        assert error <= 1e-4 * value


def test_perfectly_correlated_firms_default_in_order():
    each = [
        rd.joint_default_probability([f], d, 5, 0.03, 0) for f, d in zip(FIRMS, FACES, strict=True)
    ]
    assert rd.joint_default_probability(FIRMS, FACES, 5, 0.03, 1) == pytest.approx(min(each))
    weakest = rd.joint_default_probability(FIRMS, FACES, 5, 0.03, 1, event="any")
    assert weakest == pytest.approx(max(each))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"firms": []}, "lists no firms"),
        ({"firms": FIRMS[0]}, "lists no firms"),
        ({"firms": [*FIRMS[:3], 100]}, r"firms\[3\].* is not a Firm"),
        ({"face": [1, 2]}, "face: its shape"),
        ({"maturity": 0}, "maturity: 0 is out of range"),
        ({"correlation": 1.2}, "correlation: 1.2 is out of range"),
        ({"correlation": -0.5}, "correlation: it is not positive semidefinite"),
        ({"correlation": np.eye(3)}, "correlation: its shape"),
        ({"correlation": 0.04 * np.eye(4)}, "not covariances"),
        ({"event": "some"}, "event: 'some' is unknown"),
        ({"firms": [rd.Firm(1, 0.2)] * 4, "real_world": True}, r"firms\[0\] has no drift"),
    ],
)
def test_refusals(arguments, message):
    sound = {"firms": FIRMS, "face": FACES, "maturity": 5, "rate": 0.03, "correlation": 0.3}
    with pytest.raises(rd.InputError, match=message):
        rd.joint_default_probability(**sound | arguments)
