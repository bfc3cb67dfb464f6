"""What the classes of Merton's and Geske's models share."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from riskydebt._checks import InputError
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments
from riskydebt.models.valuation import Valuation

if TYPE_CHECKING:
    from riskydebt.instruments.swap import CreditDefaultSwap, SwapValuation


class BalanceSheetModel(ABC):
    @abstractmethod
    def value(self, instruments: Instruments, date: DateLike | None = None) -> Valuation: ...

    def value_cds(
        self,
        swap: "CreditDefaultSwap",
        instruments: Instruments | None = None,
        date: DateLike | None = None,
    ) -> "SwapValuation":
        """Value a credit default swap on the firm, which can default only when a payment is due.

        Parameters
        ----------
        swap : CreditDefaultSwap
            It has its own recovery.
        instruments : instrument or list of instruments
            All of the firm's debts, which decide when it defaults.
        date : date or str
            The trade date.

        Returns
        -------
        SwapValuation
            With `par_spread`, the clean `upfront`, `accrued` and `dirty_upfront`.

        Raises
        ------
        InputError
            If the debts or the date are missing, or the swap has matured.

        Examples
        --------
        >>> import riskydebt as rd
        >>> debt = rd.FixedRateBond(60, 0.05, "2029-06-15")
        >>> swap = rd.CreditDefaultSwap("5Y")
        >>> valued = rd.Geske(rd.Firm(100, 0.2), 0.04).value_cds(swap, debt, "2025-12-18")
        >>> round(1e4 * valued.par_spread)
        90
        """
        if instruments is None:
            raise InputError(
                f"instruments: is missing, and under {type(self).__name__} the debts decide when "
                "the firm defaults; give them all, as in value_cds(swap, debts, date)"
            )
        return self.value(instruments, date).value_cds(swap, date)
