"""How often the published recursion's warning is right, on random firms and bonds.

`python tests/recursion_cases.py` prints the figures that docs/longstaff-schwartz.md gives.
"""

import warnings

import numpy as np

import riskydebt as rd

_CURVE = rd.ZeroCurve([0.5, 1, 2, 5, 10, 30], [0.036, 0.035, 0.035, 0.038, 0.043, 0.05])
_BONDS_A_FIRM = 4


def random_rates(random, kind):
    level, reversion = random.uniform(0, 0.08), 10 ** random.uniform(-1.7, 0.2)
    volatility = random.uniform(0.003, 0.02)
    return (
        level,
        _CURVE,
        rd.Vasicek(level, random.uniform(0.02, 0.07), reversion, volatility),
        rd.HullWhite(level, reversion, volatility),
        rd.HullWhite(_CURVE, reversion, volatility),
    )[kind % 5]


def gaps_and_warnings(markets, firms, seed=0):
    """Each bond's published yield less its exact one, in basis points; and whether it warned."""
    random, gaps, warned = np.random.default_rng(seed), [], []
    for market in range(markets):
        count, names = _BONDS_A_FIRM * firms, np.arange(firms).astype(str)
        issuers = {
            "issuer": names,
            "barrier_ratio": np.exp(10 ** random.uniform(-1.7, 0.3, firms)),
            "asset_volatility": 10 ** random.uniform(-1.6, -0.2, firms),
            "dividend_yield": random.uniform(0, 0.05, firms),
            "correlation": random.uniform(-0.8, 0.8, firms),
        }
        bonds = {
            "issuer": names.repeat(_BONDS_A_FIRM),
            "face": np.full(count, 100.0),
            "type": random.choice(["fixed", "floating"], count, p=[0.9, 0.1]),
            "coupon": random.uniform(0, 0.1, count),
            "maturity": 10 ** random.uniform(-0.5, 1.48, count),
            "writedown": random.uniform(0.2, 0.9, count),
        }
        given = {"date": "2025-12-18", "rate": random_rates(random, market), "model": "LS"}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rd.PricingWarning)
            own, exact = (
                rd.revalue(bonds, issuers, method=m, **given) for m in ("published", "exact")
            )
        gaps.append(1e4 * (own["yield"].to_numpy() - exact["yield"].to_numpy()))
        warned.append(
            ["published recursion" in (text or "") for text in own["warning"].to_pylist()]
        )
    return np.concatenate(gaps), np.concatenate(warned)


if __name__ == "__main__":
    gaps, warned = gaps_and_warnings(markets=50, firms=25)
    for name, these in (("over 10 bp", np.abs(gaps) > 10), ("within 2 bp", np.abs(gaps) < 2)):
        print(f"{warned[these].sum():,} warnings on {these.sum():,} bonds {name}, of {len(gaps):,}")
