"""Gheno (2005) on how Merton's model is used, and misused, to value firms.

His lattice is the class `riskydebt.CenciGheno`.
"""

from riskydebt.models.gheno.shortcuts import (
    asset_volatility,
    overstatement,
    synthetic_zero,
    total_vega,
)

__all__ = ["asset_volatility", "overstatement", "synthetic_zero", "total_vega"]
