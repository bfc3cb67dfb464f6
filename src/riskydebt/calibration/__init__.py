"""From what markets show to what the models need."""

from riskydebt.calibration.bond_fit import fit_bond_prices
from riskydebt.calibration.equity import implied_firm
from riskydebt.calibration.equity_history import fit_duan, fit_kmv
from riskydebt.calibration.rate_history import (
    asset_rate_correlation,
    fit_vasicek,
    spread_regression,
)

__all__ = [
    "asset_rate_correlation",
    "fit_bond_prices",
    "fit_duan",
    "fit_kmv",
    "fit_vasicek",
    "implied_firm",
    "spread_regression",
]
