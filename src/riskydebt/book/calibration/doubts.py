"""Warns of bonds that a calibration reprices, but whose risk it may misstate."""

import numpy as np

from riskydebt._arrays import Bools, Floats
from riskydebt._failures import Reason
from riskydebt.book.calibration.state import State
from riskydebt.instruments.conventions import MAKE_WHOLE

_LARGE_RESIDUAL = 0.05  # beyond what liquidity could explain
_MATERIAL_RESIDUAL = 0.01  # a sound issuer's whole spread
_LARGE_GAP = 1.0  # per 100 of face
# Senior bonds are seldom issued for longer, and corporate hybrids often for 60 years.
_HYBRID_YEARS = 50


def mostly_residual(residuals: Floats, spreads: Floats) -> Bools:
    """Which bonds' market spreads are more their own than their issuers'."""
    return residuals > np.maximum(spreads / 2, _MATERIAL_RESIDUAL)


def warn_of_residuals(state: State, most_of_spread: Bools) -> None:
    # Near maturity, or at a very low price, a few cents are a large spread.
    price, size = np.nan_to_num(state.joined.book.market_price, nan=100.0), np.abs(state.residual)
    matters = price * np.expm1(np.minimum(size * state.joined.years, 50)) > _LARGE_GAP
    large = size > _LARGE_RESIDUAL
    for where, finding in (
        (large, f"the price is over {1e4 * _LARGE_RESIDUAL:.0f} bp from its issuer's curve"),
        (most_of_spread & ~large, "its issuer's curve explains under half of the bond's spread"),
    ):
        state.warn(
            where & matters,
            "seniority",
            Reason.LARGE_RESIDUAL,
            f"{finding}, and that residual_spread is in no default probability and moves with no "
            "shock to the firm; check the issuer's prices, and give the seniority of its bonds",
        )


def warn_of_missing_calls(state: State) -> None:
    """A hybrid's price is to its first call. Spread over its whole life, it looks far too safe."""
    terms = state.joined.book.terms
    stated = terms.with_options() | (terms.call_style == MAKE_WHOLE)
    state.warn(
        (state.joined.years > _HYBRID_YEARS) & ~stated,
        "call_date",
        Reason.CALL_MAY_BE_MISSING,
        f"the bond runs for over {_HYBRID_YEARS} years with no call. If it is a hybrid, its "
        "duration is overstated and its issuer's default risk may be far too low; give its call "
        "and its coupon's reset, or the call_style make-whole if it has no other call",
    )
