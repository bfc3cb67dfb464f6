"""A firm's assets and their volatility, from its equity's value and volatility and all its debt.

The procedure is that of Fischer, Kampl and Woeckl (2023), section III.4.
"""

from dataclasses import replace

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.calibration.volatility_search import search
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments, resolve
from riskydebt.market.currency import CurrencyRates
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms
from riskydebt.market.market import BookRates
from riskydebt.models import currencies, registry
from riskydebt.models.batch import Batch, renumber
from riskydebt.models.engine import Engine
from riskydebt.models.inversion import GuidedInversion
from riskydebt.models.terms import unsupported
from riskydebt.models.valuation import raise_failures

EQUITY_VOLATILITY = _checks.Range(0.001, 1000, cure="write a decimal, 0.4 for 40% a year")


def implied_firm(
    equity: float,
    equity_volatility: float,
    instruments: Instruments,
    rate: float | Curve,
    *,
    model: str = "geske",
    dividend_yield: float = 0.0,
    equity_beta: float | None = None,
    market_drift: float | None = None,
    date: DateLike | None = None,
) -> Firm:
    """The firm whose equity has this value and volatility, given all of its debts.

    Parameters
    ----------
    equity, equity_volatility : float
        The market value of all the shares, and its volatility.
    instruments : instrument or list of instruments
        All of the firm's debts.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded.
    model : {"geske", "merton"}, default "geske"
        The model that values the equity.
    dividend_yield : float, default 0
        The share of the assets, not of the equity, that is paid to shareholders a year.
    equity_beta : float, optional
        Gives the firm its asset `beta`, by the paper's equation (51).
    market_drift : float, optional
        The market's expected return, which with a beta gives the firm real-world figures.
    date : str, date or datetime64, optional
        The valuation date, for instruments with dates.

    Returns
    -------
    Firm
        With the assets and the volatility that were found, ready for the same model.

    Raises
    ------
    InputError
        If an argument is out of its range, the model refuses a debt, or no firm within the limits
        of `Firm` fits.

    References
    ----------
    Fischer, E. O., Kampl, L.-M. and Woeckl, I. (2023). On the Valuation and Analysis of Risky Debt.
    Credit and Capital Markets 2/2023. Section III.4.

    Examples
    --------
    >>> import riskydebt as rd
    >>> debt = rd.ZeroCouponBond(face=10, maturity=1)
    >>> firm = rd.calibration.implied_firm(3, 0.8, debt, rate=0.05)
    >>> print(f"{firm.assets:.6f} {firm.volatility:.6f}")
    12.395387 0.212305
    """
    whole_firm = [engine.name for engine in registry.engines() if engine.debts_interact]
    engine = registry.named(_checks.one_of("model", model, whole_firm))()
    shares = np.array([_checks.POSITIVE.check("equity", equity)])
    volatility = np.array([EQUITY_VOLATILITY.check("equity_volatility", equity_volatility)])
    if equity_beta is not None:
        equity_beta = _checks.FINITE.check("equity_beta", equity_beta)
    unknown = Firm(1, 1, dividend_yield, market_drift=market_drift)
    debts = resolve(instruments, date)
    batch = Batch.of_one(debts, Firms.of(unknown))
    firms, failures = implied_firms(engine, batch, as_curve(rate), shares, volatility)
    raise_failures({debt: one for debt, one in failures.items() if one.row is None}, 1)
    beta = None if equity_beta is None else equity_beta * firms.volatility[0] / volatility[0]
    return replace(unknown, assets=firms.assets[0], volatility=firms.volatility[0], beta=beta)


def implied_firms(
    engine: Engine, batch: Batch, rates: BookRates, equity: Floats, equity_volatility: Floats
) -> tuple[Firms, Failures]:
    """The firms with assets and volatility filled in where `equity` isn't NaN; and the failures.

    The assets follow from all of a firm's debt, so one debt that fails takes the others along.
    """
    if isinstance(rates, CurrencyRates):
        return _in_each_currency(engine, batch, rates, equity, equity_volatility)
    if (uncounted := engine.options_outside_inversion(batch) & (equity > 0)).any():
        from riskydebt.calibration.equity_with_options import implied_with_options

        others, own = (np.where(uncounted == side, equity, np.nan) for side in (False, True))
        firms, failures = implied_firms(engine, batch, rates, others, equity_volatility)
        batch = replace(batch, firms=firms)
        firms, failed = implied_with_options(
            implied_firms, engine, batch, rates, own, equity_volatility
        )
        return firms, failures | failed
    refused = batch.fail_together(unsupported(batch.debts, engine.title, engine.terms))
    failures = {debt: one for debt, one in refused.items() if equity[batch.firm_of_debt[debt]] > 0}
    chosen = np.flatnonzero(batch.sound_firms(refused) & (equity > 0))
    assets, volatility = batch.firms.assets.copy(), batch.firms.volatility.copy()
    unsolved: dict[int, Failure] = {}
    if len(chosen):
        inversion = engine.equity_inversion(batch.take(chosen), rates, equity[chosen])
        unsolved = {int(chosen[firm]): one for firm, one in inversion.failures.items()}
        sound = np.delete(np.arange(len(chosen)), list(inversion.failures))
        chosen = chosen[sound]

        def invert(trial: Floats, rows: Ints) -> tuple[Floats, Floats]:
            return inversion(trial, sound[rows])

        def guide(trial: Floats, rows: Ints) -> tuple[Floats, Floats]:
            assert isinstance(inversion, GuidedInversion)
            return inversion.roughly(trial, sound[rows])

        given = equity[chosen], equity_volatility[chosen], inversion.riskless_debt[sound]
        guided = isinstance(inversion, GuidedInversion)
        assets[chosen], volatility[chosen] = search(invert, *given, guide if guided else None)
    for firm in chosen[~_checks.AMOUNT.holds(assets[chosen])].tolist():
        unsolved[firm] = Failure(
            Reason.NO_SOLUTION,
            "equity_volatility",
            f"no asset volatility from {_checks.VOLATILITY.low:g} to "
            f"{_checks.VOLATILITY.high:g} gives equity of {equity[firm]:.9g} a volatility of "
            f"{equity_volatility[firm]:.9g}; check both, and that the debts are in the same unit",
        )
    unsolved = {firm: replace(one, of_issuer=True) for firm, one in unsolved.items()}
    firms = batch.firms.updated(assets=assets, asset_volatility=volatility)
    return firms, batch.fail_debts(unsolved) | failures


def _in_each_currency(
    engine: Engine, batch: Batch, rates: CurrencyRates, equity: Floats, equity_volatility: Floats
) -> tuple[Firms, Failures]:
    assets, volatility = batch.firms.assets.copy(), batch.firms.volatility.copy()
    failures: Failures = {}
    for part in currencies.parts(engine, batch, rates, joint=True):
        shares = equity[part.firms] / rates.fx[part.code], equity_volatility[part.firms]
        firms, failed = implied_firms(engine, part.batch, part.rates, *shares)
        implied = shares[0] > 0
        assets[part.firms[implied]] = firms.assets[implied] * rates.fx[part.code]
        volatility[part.firms] = firms.volatility
        failures |= renumber(failed, part.debts)
    return batch.firms.updated(assets=assets, asset_volatility=volatility), failures
