"""Merton's (1974) closed forms for a firm that owes one zero bond.

Every function starts ``(assets, volatility, face, maturity, rate)``, or has the equity in place of
the assets; takes ``dividend_yield`` by keyword; accepts a `ZeroCurve` as ``rate``; and broadcasts.
`debt_value` describes the arguments. For any other debt, use the `Merton` class.
"""

from riskydebt.calibration.merton_zero import asset_beta, assets_from_equity, implied_assets
from riskydebt.models.merton.closed_forms import (
    debt_value,
    debt_volatility,
    default_probability,
    distance_to_default,
    equity_value,
    equity_volatility,
    recovery,
    relative_risk,
    spread,
)
from riskydebt.models.merton.equity_options import equity_option
from riskydebt.models.merton.statics import required_returns, sensitivities

__all__ = [
    "asset_beta",
    "assets_from_equity",
    "debt_value",
    "debt_volatility",
    "default_probability",
    "distance_to_default",
    "equity_option",
    "equity_value",
    "equity_volatility",
    "implied_assets",
    "recovery",
    "relative_risk",
    "required_returns",
    "sensitivities",
    "spread",
]
