"""Structural pricing of corporate debt: Merton, Geske and Longstaff-Schwartz."""

from riskydebt import calibration, merton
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
from riskydebt.models.longstaff_schwartz.model import BlackCox, LongstaffSchwartz

__all__ = [
    "AnnuityLoan",
    "BlackCox",
    "ConstantPrincipalLoan",
    "Firm",
    "FixedRateBond",
    "FloatingRateNote",
    "Geske",
    "HullWhite",
    "InputError",
    "LongstaffSchwartz",
    "PerpetualBond",
    "ScheduledDebt",
    "Vasicek",
    "ZeroCouponBond",
    "ZeroCurve",
    "__version__",
    "calibration",
    "merton",
    "normal_cdf",
    "show_config",
]
