"""The face of a holding that gives only its market value and its price."""

import datetime
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.instruments.schedule import build_debts
from riskydebt.instruments.terms import Terms

_BLOCK = 8192  # bonds whose payments are laid out at a time


def at_clean_prices(market_values: Floats, prices: Floats) -> Floats:
    """Near enough to check the terms by; NaN without both. A short position has a face too."""
    with np.errstate(all="ignore"):
        faces = 100 * np.abs(market_values) / prices
    return np.where((prices > 0) & (market_values != 0), faces, np.nan)


def with_accrued(terms: Terms, prices: Floats, date: datetime.date) -> Terms:
    """A market value includes accrued interest. `prices` is NaN for a face that was given."""
    face, rows = terms.face.copy(), np.flatnonzero(~np.isnan(prices))
    for start in range(0, len(rows), _BLOCK):
        some = rows[start : start + _BLOCK]
        debts = build_debts(terms.take(some), date)
        dirty = prices[some] * debts.face / 100 + debts.accrued
        face[some] *= np.where(dirty > 0, prices[some] * face[some] / 100 / dirty, 1.0)
    return replace(terms, face=face)
