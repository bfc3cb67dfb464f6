"""Structural pricing of corporate debt: Merton, Geske and Longstaff-Schwartz."""

import typing as _typing

from riskydebt import calibration, gheno, merton
from riskydebt._checks import InputError
from riskydebt._config import show_config
from riskydebt._normal import normal_cdf
from riskydebt._version import __version__
from riskydebt.instruments.bonds import (
    FixedRateBond,
    FloatingRateNote,
    PerpetualBond,
    ZeroCouponBond,
)
from riskydebt.instruments.loans import AnnuityLoan, ConstantPrincipalLoan
from riskydebt.instruments.scheduled import ScheduledDebt
from riskydebt.market.firm import Firm
from riskydebt.market.short_rate import HullWhite, Vasicek
from riskydebt.market.zero_curve import ZeroCurve
from riskydebt.models.geske.model import Geske
from riskydebt.models.gheno.lattice import CenciGheno
from riskydebt.models.longstaff_schwartz.model import BlackCox, LongstaffSchwartz
from riskydebt.models.merton.model import Merton

__all__ = [
    "AnnuityLoan",
    "BlackCox",
    "CenciGheno",
    "ConstantPrincipalLoan",
    "Firm",
    "FixedRateBond",
    "FloatingRateNote",
    "Geske",
    "HullWhite",
    "InputError",
    "LongstaffSchwartz",
    "Merton",
    "PerpetualBond",
    "ScheduledDebt",
    "Vasicek",
    "ZeroCouponBond",
    "ZeroCurve",
    "__version__",
    "calibration",
    "gheno",
    "merton",
    "normal_cdf",
    "revalue",
    "show_config",
]

if _typing.TYPE_CHECKING:
    from riskydebt.book.revalue import revalue
else:

    def __getattr__(name):
        # The book needs pyarrow, which takes as long to import as NumPy does.
        if name != "revalue":
            raise AttributeError(f"module 'riskydebt' has no attribute {name!r}")
        from riskydebt.book.revalue import revalue

        return revalue

    def __dir__():
        return [*globals(), "revalue"]
