"""One firm's barrier model, fitted to the prices of its bonds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt._display import Result, Table, percent, row
from riskydebt.calibration.bond_prices import fit_firms
from riskydebt.calibration.quoted_bonds import BARRIER, NAMES
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments, as_instruments, resolve
from riskydebt.models.longstaff_schwartz.model import BlackCox, LongstaffSchwartz
from riskydebt.models.longstaff_schwartz.payments import Payments
from riskydebt.models.prices import BASIS_POINT
from riskydebt.models.valuation import raise_failures
from riskydebt.models.yields import quoted_yields

_Model = TypeVar("_Model", LongstaffSchwartz, BlackCox)
_PRICE = _checks.Range(0, open_low=True, cure="give a clean price per 100, or NaN for none")


@dataclass(frozen=True, eq=False, repr=False)
class BondFit(Result, Generic[_Model]):
    """A model fitted to bond prices, and each bond's miss.

    Attributes
    ----------
    model : LongstaffSchwartz or BlackCox
        With the fitted values. Its firm keeps its assets, and the barrier moves.
    clean_prices : ndarray
        The model's, per 100, for every bond.
    price_misses, yield_misses : ndarray
        The model's clean price and quoted yield less the market's; NaN without a market price.
    """

    model: _Model
    clean_prices: Floats
    price_misses: Floats
    yield_misses: Floats

    @property
    def barrier_ratio(self) -> float:
        return self.model.barrier_ratio

    @property
    def asset_volatility(self) -> float:
        return self.model.firm.volatility

    @property
    def liquidity_spread(self) -> float:
        return self.model.liquidity_spread

    def _tables(self) -> Iterable[Table]:
        yield Table(
            [
                ["Barrier ratio", f"{self.barrier_ratio:.4g}"],
                ["Asset volatility", percent(self.asset_volatility)],
                ["Liquidity spread", f"{self.liquidity_spread / BASIS_POINT:.1f} bp"],
            ]
        )
        misses = self.yield_misses / BASIS_POINT
        yield Table(
            [
                row("Bond", range(len(misses)), str),
                row("Clean price", self.clean_prices),
                row(
                    "Yield miss, bp", misses, lambda miss: "" if np.isnan(miss) else f"{miss:z.1f}"
                ),
            ]
        )


def fit_bond_prices(
    model: _Model,
    bonds: Instruments,
    prices: ArrayLike,
    *,
    fit: str | Iterable[str] = BARRIER,
    date: DateLike | None = None,
) -> BondFit[_Model]:
    """Fit a Longstaff-Schwartz or Black-Cox model to the market prices of one firm's bonds.

    Parameters
    ----------
    model : LongstaffSchwartz or BlackCox
        It gives whatever isn't fitted. Its values of the rest are not used, even to start from.
    bonds : instrument or list of them
    prices : array_like
        Clean, per 100 of face; NaN or None for a bond that has none.
    fit : str or list of str
        Any of "barrier_ratio", "asset_volatility" and "liquidity_spread". The barrier ratio alone
        is implied from the priced bond of largest face. Any other choice is fitted to the yields
        of all the priced bonds, and discounts outliers.
    date : date or str, optional
        The valuation date, for bonds that have dates.
    """
    if not isinstance(model, LongstaffSchwartz | BlackCox):
        raise InputError(
            f"model: {model!r:.60} has no barrier; give a LongstaffSchwartz or BlackCox"
        )
    names = _names(fit)
    listed = as_instruments(bonds)
    debts = resolve(listed, date)
    quotes = np.atleast_1d(_checks.as_floats("prices", prices))
    if quotes.shape != (len(debts),):
        raise InputError(
            f"prices: has shape {quotes.shape}, for {len(debts)} bonds; give one price for each"
        )
    _PRICE.check_array("prices", np.where(np.isnan(quotes), 1, quotes))
    values = quotes * debts.face / 100 + debts.accrued
    if (priced := np.count_nonzero(values > 0)) < len(names):
        raise InputError(
            f"prices: {priced} can't settle {', '.join(names)}; give one at least for each name"
        )

    method, debt_offsets = model._method, np.array([0, len(debts)])
    # Without this, a bond that the model refuses would leave the fit to the others.
    refusals = Payments(debts, debt_offsets, model._rates).refusals(model._name)
    raise_failures(refusals, debts)
    firms, failures = fit_firms(
        debts, model._firms, debt_offsets, model._rates, values, names, method.name, method.steps
    )
    if failures:
        raise InputError(failures[0].replace("market_price:", "prices:"))
    fitted = replace(
        model,
        firm=replace(model.firm, volatility=firms.volatility[0]),
        barrier=model.firm.assets / firms.barrier_ratio[0] if BARRIER in names else model.barrier,
        liquidity_spread=firms.liquidity_spread[0],
    )
    valued = fitted.value(listed, date)
    clean = np.array([bond.clean_price for bond in valued.instruments])
    market = quoted_yields(debts, valued._prices.promised, values).yields
    return BondFit(fitted, clean, clean - quotes, valued._quotes.yields - market)


def _names(fit: str | Iterable[str]) -> list[str]:
    given = [name.strip() for name in fit.split(",")] if isinstance(fit, str) else fit
    if not isinstance(given, Iterable):
        given = [given]
    chosen = {_checks.one_of("fit", name, NAMES) for name in given}
    if not chosen:
        raise InputError(f"fit: is empty; give some of {', '.join(NAMES)}")
    return [name for name in NAMES if name in chosen]
