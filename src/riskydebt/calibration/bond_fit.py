"""One firm's barrier model, fitted to the prices of its bonds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt._display import Result, Table, percent, row
from riskydebt._failures import Warned, warn
from riskydebt.calibration.bond_prices import fit_firms
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments, as_instruments, resolve
from riskydebt.models.barrier.model import BarrierModel
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.batch import Batch
from riskydebt.models.prices import BASIS_POINT
from riskydebt.models.quotes import Quotation
from riskydebt.models.valuation import raise_failures

_Model = TypeVar("_Model", bound=BarrierModel)
_PRICE = _checks.Range(0, open_low=True, cure="give a clean price per 100, or NaN for none")


@dataclass(frozen=True, eq=False, repr=False)
class BondFit(Result, Generic[_Model]):
    """A model fitted to bond prices, and by how much it misses each.

    Attributes
    ----------
    model : LongstaffSchwartz, BlackCox or JumpDiffusion
        The model with the fitted values. Its firm keeps its assets, and the barrier moves.
    clean_prices : ndarray
        The model's clean price per 100, for every bond.
    price_misses, yield_misses : ndarray
        The model's clean price and quoted yield less the market's; NaN without a market price.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bonds = [rd.FixedRateBond(100, 0.05, years, writedown=0.6) for years in (3, 7)]
    >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=50)
    >>> fit = rd.calibration.fit_bond_prices(model, bonds, [None, 97.0])
    >>> fit.clean_prices.round(2).tolist()
    [100.45, 97.0]
    """

    model: _Model
    clean_prices: Floats
    price_misses: Floats
    yield_misses: Floats

    @property
    def barrier_ratio(self) -> float:
        """The assets over the barrier, as fitted or as given."""
        return self.model.barrier_ratio

    @property
    def asset_volatility(self) -> float:
        """The volatility of the assets, as fitted or as given."""
        return self.model.firm.volatility

    @property
    def liquidity_spread(self) -> float:
        """The spread that is added to the discount rate, as fitted or as given."""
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
    fit: str | Iterable[str] = BARRIER_RATIO.name,
    date: DateLike | None = None,
) -> BondFit[_Model]:
    """Fit a barrier model to the market prices of one firm's bonds.

    Parameters
    ----------
    model : LongstaffSchwartz, BlackCox or JumpDiffusion
        It gives whatever isn't fitted. Its values of the rest are not used, even to start from.
    bonds : instrument or list of instruments
        The firm's bonds, each with a `writedown` or a `seniority` by name.
    prices : array_like
        Clean, per 100 of face; NaN or None for a bond that has none.
    fit : str or list of str
        Any of "barrier_ratio", "asset_volatility" and "liquidity_spread". The barrier ratio alone
        is implied from the priced bond of largest face. Any other choice is fitted to the yields
        of all the priced bonds, and discounts outliers.
    date : date or str, optional
        The valuation date, for bonds that have dates.

    Returns
    -------
    BondFit
        The fitted `model`, its prices, and their differences from the market's.

    Raises
    ------
    InputError
        If the model takes no barrier or refuses a bond, there are fewer prices than parameters, or
        no parameters give the prices.

    Warns
    -----
    PricingWarning
        Where other parameters fit the prices about as well, and give a very different risk.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bonds = [rd.FixedRateBond(100, 0.05, years, writedown=0.6) for years in (3, 7)]
    >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=50)
    >>> fit = rd.calibration.fit_bond_prices(
    ...     model, bonds, [101.0, 97.0], fit=["barrier_ratio", "asset_volatility"]
    ... )
    >>> print(f"{fit.barrier_ratio:.2f} {fit.asset_volatility:.2f}")
    3.58 0.33
    """
    if not isinstance(model, BarrierModel):
        raise InputError(
            f"model: {model!r:.60} has no barrier of its own to fit; give LongstaffSchwartz, "
            "BlackCox or JumpDiffusion, or use calibrate"
        )
    engine = model._engine
    names = _names(fit, [parameter.name for parameter in engine.fitted])
    listed = as_instruments(bonds)
    debts = resolve(listed, date)
    quotes = np.atleast_1d(_checks.as_floats("prices", prices))
    if quotes.shape != (len(debts),):
        raise InputError(
            f"prices: has shape {quotes.shape}, for {len(debts)} bonds; give one price for each"
        )
    _PRICE.check_array("prices", np.where(np.isnan(quotes), 1, quotes))
    quotation = Quotation.of(debts, model._rates)
    values = quotation.values_at(quotes)
    if (priced := np.count_nonzero(values > 0)) < len(names):
        raise InputError(
            f"prices: {priced} can't settle {', '.join(names)}; give one at least for each"
        )

    batch = Batch.of_one(debts, model._firms)
    # Without this, a bond that the model refuses would leave the fit to the others.
    raise_failures(engine.refusals(batch, model._rates), len(debts))
    doubts: list[Warned] = []
    firms, failures = fit_firms(engine, batch, model._rates, values, names, doubts)
    for failure in failures.values():
        column = "prices" if failure.column == "market_price" else failure.column
        raise replace(failure, column=column).error()
    for doubt, _ in doubts:
        warn(str(replace(doubt, column="prices")))
    found: dict[str, Any] = {p.name: firms[p.name][0] for p in model._keywords}
    found["firm"] = replace(model.firm, volatility=firms.volatility[0])
    if BARRIER_RATIO.name in names:
        found["barrier"] = model.firm.assets / firms[BARRIER_RATIO.name][0]
    fitted = replace(model, **found)  # type: ignore[type-var]
    valued = fitted.value(listed, date)
    clean = np.array([bond.clean_price for bond in valued.instruments])
    market = quotation.yields(values).yields
    return BondFit(fitted, clean, clean - quotes, valued._quotes.yields - market)


def _names(fit: str | Iterable[str], known: list[str]) -> list[str]:
    given = [name.strip() for name in fit.split(",")] if isinstance(fit, str) else fit
    if not isinstance(given, Iterable):
        given = [given]
    chosen = {_checks.one_of("fit", name, known) for name in given}
    if not chosen:
        raise InputError(f"fit: is empty; give some of {', '.join(known)}")
    return [name for name in known if name in chosen]
