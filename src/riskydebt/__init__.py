"""Structural pricing of corporate debt: Merton, Geske and the barrier models."""

import importlib as _importlib
import typing as _typing

from riskydebt._checks import InputError
from riskydebt._config import show_config
from riskydebt._normal import normal_cdf
from riskydebt._version import __version__

__all__ = [
    "AnnuityLoan",
    "BlackCox",
    "CenciGheno",
    "ConstantPrincipalLoan",
    "CreditDefaultSwap",
    "CreditGrades",
    "Firm",
    "FixedRateBond",
    "FloatingRateNote",
    "Geske",
    "HullWhite",
    "InputError",
    "JumpDiffusion",
    "LelandToft",
    "LongstaffSchwartz",
    "Merton",
    "PerpetualBond",
    "PricingWarning",
    "ScheduledDebt",
    "Vasicek",
    "ZeroCouponBond",
    "ZeroCurve",
    "__version__",
    "calibrate",
    "calibration",
    "gheno",
    "joint_default_probability",
    "merton",
    "mvn_cdf",
    "mvn_logcdf",
    "normal_cdf",
    "plots",
    "portfolio",
    "revalue",
    "show_config",
]

# The module of each name that is loaded on first use. Defining all the classes takes as long as
# importing NumPy does, and the book's pyarrow as long again.
_HOMES = {
    "AnnuityLoan": "instruments.loans",
    "BlackCox": "models.black_cox.model",
    "CenciGheno": "models.gheno.lattice",
    "ConstantPrincipalLoan": "instruments.loans",
    "CreditDefaultSwap": "instruments.swap",
    "CreditGrades": "models.creditgrades.model",
    "Firm": "market.firm",
    "FixedRateBond": "instruments.bonds",
    "FloatingRateNote": "instruments.bonds",
    "Geske": "models.geske.model",
    "HullWhite": "market.short_rate",
    "JumpDiffusion": "models.jump_diffusion.model",
    "LelandToft": "models.leland_toft.model",
    "LongstaffSchwartz": "models.longstaff_schwartz.model",
    "Merton": "models.merton.model",
    "PerpetualBond": "instruments.bonds",
    "PricingWarning": "_failures",
    "ScheduledDebt": "instruments.scheduled",
    "Vasicek": "market.short_rate",
    "ZeroCouponBond": "instruments.bonds",
    "ZeroCurve": "market.zero_curve",
    "calibrate": "book.calibration.calibrate",
    "calibration": "calibration",
    "gheno": "gheno",
    "joint_default_probability": "models.merton.joint",
    "merton": "merton",
    "mvn_cdf": "mvn.cdf",
    "mvn_logcdf": "mvn.cdf",
    "plots": "plots",
    "portfolio": "portfolio",
    "revalue": "book.revalue",
}

if _typing.TYPE_CHECKING:
    from riskydebt import calibration, gheno, merton, plots, portfolio
    from riskydebt._failures import PricingWarning
    from riskydebt.book.calibration.calibrate import calibrate
    from riskydebt.book.revalue import revalue
    from riskydebt.instruments.bonds import (
        FixedRateBond,
        FloatingRateNote,
        PerpetualBond,
        ZeroCouponBond,
    )
    from riskydebt.instruments.loans import AnnuityLoan, ConstantPrincipalLoan
    from riskydebt.instruments.scheduled import ScheduledDebt
    from riskydebt.instruments.swap import CreditDefaultSwap
    from riskydebt.market.firm import Firm
    from riskydebt.market.short_rate import HullWhite, Vasicek
    from riskydebt.market.zero_curve import ZeroCurve
    from riskydebt.models.black_cox.model import BlackCox
    from riskydebt.models.creditgrades.model import CreditGrades
    from riskydebt.models.geske.model import Geske
    from riskydebt.models.gheno.lattice import CenciGheno
    from riskydebt.models.jump_diffusion.model import JumpDiffusion
    from riskydebt.models.leland_toft.model import LelandToft
    from riskydebt.models.longstaff_schwartz.model import LongstaffSchwartz
    from riskydebt.models.merton.joint import joint_default_probability
    from riskydebt.models.merton.model import Merton
    from riskydebt.mvn.cdf import mvn_cdf, mvn_logcdf
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'riskydebt' has no attribute {name!r}")
        home = _importlib.import_module(f"riskydebt.{_HOMES[name]}")
        globals()[name] = home if _HOMES[name] == name else getattr(home, name)
        return globals()[name]

    def __dir__():
        return sorted({*globals(), *__all__})
