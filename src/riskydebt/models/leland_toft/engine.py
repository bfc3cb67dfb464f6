"""Leland and Toft's model, as a book and its class both reach it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import (
    ASSET_VOLATILITY,
    ASSETS,
    DIVIDEND_YIELD,
    LIQUIDITY_SPREAD,
    Parameter,
)
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.barrier.principal import DefaultLaw, PrincipalEngine
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Cost
from riskydebt.models.inversion import EquityInversion, Repricer
from riskydebt.models.pricing import Pricing

if TYPE_CHECKING:
    from riskydebt.models.leland_toft.pricing import LelandPricing
    from riskydebt.models.options.timeline import Timeline

_SHARE = _checks.Range(0, 0.99, cure="write a decimal, 0.35 for 35%")
_YEARS = _checks.Range(0.02, 1e9, cure="give the years for which new bonds are issued")
FACE = Parameter("face", _checks.AMOUNT, math.nan, "amount")
COUPON = Parameter(
    "coupon",
    _checks.Range(0, 1, cure="write a decimal, 0.06 for 6%"),
    0.05,
    "rate",
    top=0.3,
    floor=0.1,
)
MATURITY = Parameter("maturity", _YEARS, 10.0, may_be_infinite=True)
TAX_RATE = Parameter("tax_rate", _SHARE, 0.21, "rate", top=1, floor=5)
BANKRUPTCY_COST = Parameter(
    "bankruptcy_cost", _checks.Range(0, 1, cure=_SHARE.cure), 0.5, "rate", top=1, floor=5
)
TAX_CUTOFF = Parameter("tax_cutoff", _checks.Range(0, 1, cure="write 1 for a cutoff"), 0.0)
CAPITAL_STRUCTURE = (FACE, COUPON, MATURITY, TAX_RATE, BANKRUPTCY_COST, TAX_CUTOFF)


@dataclass(frozen=True)
class LelandToftEngine(PrincipalEngine):
    """A calibration gives a firm a `barrier_ratio` in the place of its assets and its debt.

    Prices don't show the capital structure that would move that barrier, so it stays put.
    """

    name = "leland-toft"
    title = "Leland-Toft"
    aliases = ("Leland",)
    parameters = (ASSETS, ASSET_VOLATILITY, DIVIDEND_YIELD, LIQUIDITY_SPREAD, *CAPITAL_STRUCTURE)
    fitted = ()
    assumed = (DIVIDEND_YIELD,)
    total_debt = FACE
    needs_writedown = False
    default_ignores_rates = False

    def moved_by(self, shock: str) -> list[Parameter]:
        return super().moved_by(shock) + [BARRIER_RATIO] * (shock == BARRIER_RATIO.shock)

    def rate_tenors(self, firms: Firms) -> Floats:
        from riskydebt.models.leland_toft.firms import rate_tenors

        return rate_tenors(firms)

    def abroad(self, firms: Firms, base: Rates, foreign: Rates) -> Firms:
        from riskydebt.models.leland_toft.firms import BASE_RATE_GAP, LeveredFirms

        gap = LeveredFirms(firms, base).rate - LeveredFirms(firms, foreign).rate
        return firms.updated(**{BASE_RATE_GAP: gap})

    def default_law(self, firms: Firms, rates: Rates, premium: Floats | float = 0.0) -> DefaultLaw:
        from riskydebt.models.leland_toft.firms import LeveredFirms

        return LeveredFirms(firms, rates).diffusion(premium)

    def solve(self, batch: Batch, rates: Rates, *, greeks: bool = False) -> "LelandPricing":
        from riskydebt.models.leland_toft.pricing import LelandPricing

        return LelandPricing(self, batch, rates)

    def solve_options(
        self, batch: Batch, rows: Ints, timeline: "Timeline", straight: Pricing | None
    ) -> Floats:
        from riskydebt.models.leland_toft.firms import LeveredFirms
        from riskydebt.models.options.barrier import Dynamics, solve

        levered = LeveredFirms(batch.firms, timeline.market_rates)
        law = levered.diffusion()
        distance = np.nan_to_num(law.distance)
        dynamics = Dynamics(distance, law.volatility, law.drift, False, of_principal=True)
        return solve(dynamics, 1 - levered.writedowns(batch)[rows], batch, rows, timeline)

    def equity_values(self, firms: Firms, rates: Rates) -> Floats:
        from riskydebt.models.leland_toft.firms import LeveredFirms

        levered = LeveredFirms(firms, rates)
        return levered.structure.equity(levered.assets)

    def equity_inversion(self, batch: Batch, rates: Rates, equity: Floats) -> EquityInversion:
        from riskydebt.models.leland_toft.firms import LelandInversion

        return LelandInversion(batch.firms, rates, equity)

    def repricer(self, batch: Batch, rates: Rates) -> Repricer:
        from riskydebt.models.leland_toft.pricing import LelandRepricer

        return LelandRepricer(self, batch, rates)

    def cost(self) -> Cost:
        return Cost(per_issuer=40.0, per_payment=0.2)


ENGINE = LelandToftEngine
