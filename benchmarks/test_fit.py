"""`--fit` of three parameters to the prices of a real fund, from file to table."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import riskydebt as rd

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the outside data in ../shared")
def test_fit_to_a_real_fund(compare):
    def revalue(**options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rd.PricingWarning)
            return rd.revalue(
                SHARED / "books/lqd_bonds.csv",
                date="2025-12-18",
                market=SHARED / "market/treasury_par_2022_2025.csv",
                model="longstaff-schwartz",
                set={"writedown": 0.5, "asset_volatility": 0.25, "barrier_ratio": 3},
                **options,
            )

    def accuracy(results):
        miss = 1e4 * np.median(np.abs(results["yield_miss"].to_numpy()))
        assert miss < 2.5
        return f"the median miss is {miss:.1f} bp"

    compare(
        "Longstaff-Schwartz fitted to LQD's 3,002 prices",
        lambda: revalue(fit="barrier_ratio,asset_volatility,liquidity_spread"),
        revalue,
        peer_name="the same run without a fit",
        accuracy=accuracy,
        rounds=2,
    )
