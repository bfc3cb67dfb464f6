"""Structural pricing of corporate debt: Merton, Geske and Longstaff-Schwartz."""

from riskydebt._checks import InputError
from riskydebt._version import __version__
from riskydebt.market.firm import Firm
from riskydebt.market.short_rate import HullWhite, Vasicek

__all__ = [
    "Firm",
    "HullWhite",
    "InputError",
    "Vasicek",
    "__version__",
]
