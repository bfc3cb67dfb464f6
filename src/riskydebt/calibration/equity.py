"""A firm's assets and their volatility, from its equity's value and volatility and all its debt.

The procedure is that of Fischer, Kampl and Woeckl (2023), section III.4.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints, owners, take_groups
from riskydebt.calibration.merton_equity import under_merton
from riskydebt.calibration.volatility_search import search
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.resolve import Instruments, resolve
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.geske.passes import backward
from riskydebt.models.merton.pricer import CAN_PRICE
from riskydebt.models.prices import refusals, sound_firms
from riskydebt.models.yields import Discounting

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
    rate : float or ZeroCurve
    model : {"geske", "merton"}
    dividend_yield : float
        As a share of the assets, not of the equity.
    equity_beta : float, optional
        Gives the firm its asset `beta`, by the paper's equation (51).
    market_drift : float, optional
        Passed on to the firm.
    date : str, date or datetime64, optional
        The valuation date, for instruments with dates.

    Raises
    ------
    InputError
        When no firm within the limits of `Firm` fits.

    Examples
    --------
    >>> import riskydebt as rd
    >>> firm = implied_firm(3, 0.8, rd.ZeroCouponBond(face=10, maturity=1), rate=0.05)
    >>> print(f"{firm.assets:.6f} {firm.volatility:.6f}")
    12.395387 0.212305
    """
    _checks.one_of("model", model, ("geske", "merton"))
    shares = np.array([_checks.POSITIVE.check("equity", equity)])
    volatility = np.array([EQUITY_VOLATILITY.check("equity_volatility", equity_volatility)])
    if equity_beta is not None:
        equity_beta = _checks.FINITE.check("equity_beta", equity_beta)
    unknown = Firm(1, 1, dividend_yield, market_drift=market_drift)
    debts = resolve(instruments, date)
    debt_offsets = np.array([0, len(debts)])
    firms, failures = implied_firms(
        model, debts, Firms.of(unknown), debt_offsets, as_curve(rate), shares, volatility
    )
    if failures:
        raise _checks.InputError(failures[0])
    beta = None if equity_beta is None else equity_beta * firms.volatility[0] / volatility[0]
    return replace(unknown, assets=firms.assets[0], volatility=firms.volatility[0], beta=beta)


def implied_firms(
    model: str,
    debts: Debts,
    firms: Firms,
    debt_offsets: Ints,
    rates: Discounting,
    equity: Floats,
    equity_volatility: Floats,
) -> tuple[Firms, dict[int, str]]:
    """The firms with assets and volatility filled in where `equity` isn't NaN, and the failures.

    Longstaff-Schwartz has no equity of its own, so it borrows Geske's, with floating coupons at
    their forward rates.
    """
    if model == "longstaff-schwartz":
        debts, refused = (
            _at_forward_rates(debts, rates),
            refusals(debts, "Longstaff-Schwartz", can_price=("floating",)),
        )
    elif model == "merton":
        refused = refusals(debts, "Merton", can_price=CAN_PRICE)
    else:
        refused = refusals(debts, "Geske")
    firm_of_debt = owners(debt_offsets)
    failures = {int(firm_of_debt[debt]): message for debt, message in refused.items()}
    failures = {firm: message for firm, message in failures.items() if equity[firm] > 0}
    chosen = sound_firms(refused, debt_offsets)
    chosen = chosen[equity[chosen] > 0]
    assets, volatility = firms.assets.copy(), firms.volatility.copy()
    own, rows = take_groups(debt_offsets, chosen)
    if len(chosen) and model == "merton":
        shares = equity[chosen], equity_volatility[chosen]
        assets[chosen], volatility[chosen], unsolved = under_merton(
            debts.take(rows), firms.take(chosen), own, cast(Curve, rates), *shares
        )
        failures |= {int(chosen[firm]): message for firm, message in unsolved.items()}
        chosen = np.delete(chosen, list(unsolved))
    elif len(chosen):
        assets[chosen], volatility[chosen] = _under_geske(
            PaymentGrid.of(debts.take(rows), own),
            firms.dividend_yield[chosen],
            rates,
            equity[chosen],
            equity_volatility[chosen],
        )
    for firm in chosen[~_checks.AMOUNT.holds(assets[chosen])].tolist():
        failures[firm] = (
            f"equity_volatility: no asset volatility from {_checks.VOLATILITY.low:g} to "
            f"{_checks.VOLATILITY.high:g} gives equity of {equity[firm]:.9g} a volatility of "
            f"{equity_volatility[firm]:.9g}; check both, and that the debts are in the same unit"
        )
    return replace(firms, assets=assets, volatility=volatility), failures


def _at_forward_rates(debts: Debts, rates: Discounting) -> Debts:
    if not debts.floating.any():
        return debts
    start = np.maximum(debts.fixing_times, 0)
    tenor = np.maximum(debts.index_tenor, 1e-3)[owners(debts.offsets)]
    forwards = (rates.log_discounts(start) - rates.log_discounts(start + tenor)) / tenor
    return replace(
        debts, interest=np.maximum(debts.interest + debts.floating_weights * forwards, 0)
    )


def _under_geske(
    grid: PaymentGrid,
    dividend_yield: Floats,
    rates: Discounting,
    equity: Floats,
    equity_volatility: Floats,
) -> tuple[Floats, Floats]:
    log_discounts = rates.log_discounts(grid.times)

    def invert(volatility: Floats, rows: Ints) -> tuple[Floats, Floats]:
        offsets, dates = take_groups(grid.offsets, rows)
        schedule = (offsets, grid.times[dates], grid.due[dates], log_discounts[dates])
        _, statuses, assets, elasticity = backward(
            *schedule, volatility, dividend_yield[rows], equity=equity[rows]
        )
        return assets, np.where(statuses == 0, elasticity, np.nan)

    riskless = np.add.reduceat(grid.due * np.exp(log_discounts), grid.offsets[:-1])
    return search(invert, equity, equity_volatility, riskless)
