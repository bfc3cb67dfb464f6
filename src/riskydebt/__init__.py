"""Structural pricing of corporate debt: Merton, Geske and Longstaff-Schwartz."""

from riskydebt._checks import InputError
from riskydebt._version import __version__
from riskydebt.market.firm import Firm

__all__ = [
    "Firm",
    "InputError",
    "__version__",
]
