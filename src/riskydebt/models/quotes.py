"""Between a debt's value today and its quote: prices, accrued interest and yields at settlement."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, group_sums, owners
from riskydebt._kernels.cashflows import workouts as kernel
from riskydebt._lazy import cached_property
from riskydebt.instruments.debts import Debts
from riskydebt.market.currency import grouped_log_discounts, payment_log_discounts
from riskydebt.market.market import BookRates
from riskydebt.models.floating import forward_payments
from riskydebt.models.yields import Quotes, quoted_yields


class Worst(NamedTuple):
    yields: Floats
    times: Floats  # of the workout, in years from today; NaN for a perpetual that isn't called


class _Sale(NamedTuple):
    """How a debt's payments are divided on its settlement date."""

    bought: Floats  # per payment
    principal: Floats  # of that
    face: Floats  # still outstanding
    kept: Floats | float  # today's riskless value of what the seller keeps
    discount: Floats | float  # to the settlement


@dataclass(frozen=True)
class Quotation:
    """`promised` is per payment, as `Prices` has it. Values are today's, dirty and in currency.

    What the seller keeps, and the wait for the settlement, are valued at riskless rates.
    """

    debts: Debts
    promised: Floats
    rates: BookRates

    @classmethod
    def of(cls, debts: Debts, rates: BookRates) -> "Quotation":
        return cls(debts, forward_payments(debts, rates).promised, rates)

    @cached_property
    def _sale(self) -> _Sale:
        debts = self.debts
        if not debts.sellers_coupons.any():
            return _Sale(self.promised, debts.principal, debts.face, 0.0, 1.0)
        owner, each = owners(debts.offsets), np.arange(len(debts) + 1)
        principal = np.where(debts.times > debts.settlement[owner], debts.principal, 0.0)
        bought = np.where(debts.times > debts.sellers_coupons[owner], self.promised, principal)
        worth = (self.promised - bought) * np.exp(payment_log_discounts(debts, self.rates))
        discount = np.exp(grouped_log_discounts(debts, self.rates, debts.settlement, each))
        stream = debts.continuous_coupon * debts.settlement * np.sqrt(discount)
        return _Sale(
            bought,
            principal,
            debts.face - group_sums(debts.principal - principal, debts.offsets),
            group_sums(worth, debts.offsets) + stream,
            np.where(debts.settlement > 0, discount, 1.0),
        )

    @cached_property
    def accrued(self) -> Floats:
        """In currency."""
        return self.debts.accrued_at(self.promised)

    def per_100(self, amounts: Floats) -> Floats:
        """Of the face that a buyer gets."""
        return amounts * (100 / self._sale.face)

    def dirty_prices(self, values: Floats) -> Floats:
        return self.per_100(self._settled(values))

    def clean_prices(self, values: Floats) -> Floats:
        return self.per_100(self._settled(values) - self.accrued)

    def values_at(self, clean_prices: Floats) -> Floats:
        sale = self._sale
        return (clean_prices * sale.face / 100 + self.accrued) * sale.discount + sale.kept

    def yields(self, values: Floats) -> Quotes:
        """To maturity, compounded."""
        return quoted_yields(self.debts, self._sale.bought, self._settled(values))

    def worst(self, values: Floats, to_maturity: Quotes | None = None) -> Worst:
        """The least yield to a call or to maturity, as simple interest in a last period.

        `to_maturity` is `yields` of the same values, for a caller that has it already.
        """
        debts, sale = self.debts, self._sale
        found = Worst((to_maturity or self.yields(values)).yields.copy(), np.empty(len(debts)))
        kernel.solve(
            debts.offsets,
            debts.current_payments(),
            sale.bought,
            sale.principal,
            debts.times,
            debts.yield_times,
            debts.workout_offsets,
            debts.workout_times,
            debts.workout_yield_times,
            debts.workout_amounts,
            debts.workout_shares,
            debts.continuous_coupon,
            debts.frequency,
            debts.settlement,
            self._settled(values),
            *found,
        )
        if len(rows := np.flatnonzero(debts.open_ended)):
            found.times[rows[found.times[rows] == debts.times[debts.offsets[rows + 1] - 1]]] = (
                np.nan
            )
        return found

    def _settled(self, values: Floats) -> Floats:
        """What a buyer pays. A firm may be worth less than the coupon that the seller keeps."""
        sale = self._sale
        return (values - np.minimum(sale.kept, np.maximum(values, 0.0))) / sale.discount
