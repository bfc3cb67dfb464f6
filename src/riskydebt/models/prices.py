"""An engine's figures for the debts of a batch.

A firm's figures never depend on the other firms in the batch, to the last bit, so that a book's
results don't depend on how it is cut into chunks.
"""

from dataclasses import astuple, dataclass, field, fields
from typing import TYPE_CHECKING, Self

import numpy as np

from riskydebt._arrays import Floats, Ints, take_groups
from riskydebt._failures import Failures, Warned
from riskydebt.models.batch import Batch, renumber

if TYPE_CHECKING:
    from riskydebt.models.pricing import Pricing

PERCENT = 1e-2
BASIS_POINT = 1e-4


@dataclass(frozen=True)
class _PerDebt:
    @classmethod
    def blank(cls, count: int) -> Self:
        return cls(*np.full((len(fields(cls)), count), np.nan))

    def scatter(self, rows: Ints, part: Self) -> None:
        for figure in fields(self):
            getattr(self, figure.name)[rows] = getattr(part, figure.name)


@dataclass(frozen=True)
class Greeks(_PerDebt):
    """First-order changes in each debt's value, in currency."""

    delta: Floats  # for a rise of 1% in the assets
    vega: Floats  # for a rise of 0.01 in their volatility
    dv01: Floats  # for a fall of one basis point in all riskless rates


@dataclass(frozen=True)
class Exposures(_PerDebt):
    """The figures that come with the greeks, in currency."""

    cs01: Floats  # the gain, to first order, for one basis point less of spread
    jump_to_default: Floats  # the recovery less the value
    dollar_convexity: Floats  # the second derivative in all riskless rates together


@dataclass(frozen=True)
class DefaultRisk(_PerDebt):
    """Each debt's default figures, under one measure."""

    pd_1y: Floats
    pd_maturity: Floats
    distance_to_default: Floats  # at the debt's maturity


@dataclass(frozen=True)
class Prices:
    """The figures of `Pricing` for a whole batch. Those of a debt in `failures` mean nothing."""

    batch: Batch
    value: Floats
    riskless_value: Floats
    expected_loss: Floats
    promised: Floats
    option_value: Floats
    oas: Floats
    risk_neutral: DefaultRisk
    real_world: DefaultRisk | None  # when any firm has a drift; NaN for the others
    greeks: Greeks | None
    exposures: Exposures | None
    asset_shocks: Floats  # a row for each scenario, a column for each firm
    shocked_values: Floats  # a row for each; NaN where `Engine.values` would give a failure
    failures: Failures = field(default_factory=dict)
    warnings: list[Warned] = field(default_factory=list)

    @classmethod
    def blank(cls, batch: Batch, greeks: bool, asset_shocks: Floats | None = None) -> "Prices":
        count = len(batch.debts)
        if asset_shocks is None:
            asset_shocks = np.empty((0, len(batch.firms)))
        return cls(
            batch,
            value=np.full(count, np.nan),
            riskless_value=np.full(count, np.nan),
            expected_loss=np.full(count, np.nan),
            promised=batch.debts.interest + batch.debts.principal,
            option_value=np.zeros(count),
            oas=np.full(count, np.nan),
            risk_neutral=DefaultRisk.blank(count),
            real_world=DefaultRisk.blank(count) if batch.firms.has_drift() else None,
            greeks=Greeks.blank(count) if greeks else None,
            exposures=Exposures.blank(count) if greeks else None,
            asset_shocks=asset_shocks,
            shocked_values=np.full((len(asset_shocks), count), np.nan),
        )

    def scale(self, factors: Floats) -> None:
        """Multiply each debt's amounts, as when they go into another currency."""
        groups = (group for group in (self.greeks, self.exposures) if group)
        by_group = (getattr(group, figure.name) for group in groups for figure in fields(group))
        values = (self.value, self.riskless_value, self.expected_loss, self.option_value)
        for amounts in (*values, *by_group):
            amounts *= factors
        self.shocked_values[:] *= factors

    def adopt(self, rows: Ints, other: "Prices", wanted: Ints) -> None:
        """Take the figures of the `wanted` debts of `other`, whose debts are our `rows`."""
        for figure in fields(self):
            ours, theirs = getattr(self, figure.name), getattr(other, figure.name)
            if isinstance(theirs, _PerDebt):
                ours.scatter(rows[wanted], type(theirs)(*(x[wanted] for x in astuple(theirs))))
            elif isinstance(theirs, np.ndarray) and figure.name not in ("promised", "asset_shocks"):
                ours[..., rows[wanted]] = theirs[..., wanted]
        self.failures.update(renumber(other.failures, rows))

    def scatter(self, rows: Ints, part: "Pricing") -> None:
        """Fill in the figures of the debts `rows`."""
        self.value[rows] = part.value
        self.riskless_value[rows] = part.riskless_value
        self.expected_loss[rows] = part.expected_loss
        self.option_value[rows], self.oas[rows] = part.option_value, part.oas
        if part.batch.debts.floating.any():
            self.promised[take_groups(self.batch.debts.offsets, rows)[1]] = part.promised
        self.risk_neutral.scatter(rows, part.risk_neutral)
        if self.real_world and part.batch.firms.has_drift():
            self.real_world.scatter(rows, part.real_world)
            driftless = rows[~part.batch.firms.with_drift()[part.batch.firm_of_debt]]
            self.real_world.scatter(driftless, DefaultRisk.blank(len(driftless)))
        if self.greeks and self.exposures:
            self.greeks.scatter(rows, part.greeks)
            more = Exposures(part.cs01, part.recovery - part.value, part.dollar_convexity)
            self.exposures.scatter(rows, more)
        if len(self.asset_shocks):
            firms = self.batch.firm_of_debt[rows[part.batch.debt_offsets[:-1]]]
            self.shocked_values[:, rows] = part.values_after(self.asset_shocks[:, firms])
        self.warnings.extend(Warned(warning, rows[some]) for warning, some in part.warnings)
        self.failures.update(renumber(part.failures, rows))  # last, as any figure may add one
