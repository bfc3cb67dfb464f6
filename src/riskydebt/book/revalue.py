"""The book's entry point from Python."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from riskydebt._checks import InputError, check_workers
from riskydebt._failures import warn
from riskydebt.book.results import causes
from riskydebt.book.run.dispatch import as_executor
from riskydebt.book.run.job import Job
from riskydebt.book.store.manifest import manifest_of
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.market.curve import Curve
from riskydebt.market.short_rate import ShortRate
from riskydebt.models import registry


class _ModelsOwn(str):
    """A default that the signature shows, but that yields to each model's own."""


class _ModelsOwnNumber(int):
    """The same, for a number."""


def revalue(
    bonds: Any,
    issuers: Any = None,
    *,
    date: str | datetime.date | None = None,
    rate: float | Curve | ShortRate | None = None,
    market: str | os.PathLike[str] | None = None,
    market_drift: float | None = None,
    model: str = _ModelsOwn(registry.DEFAULT),
    method: str = _ModelsOwn("published"),
    steps: int = _ModelsOwnNumber(200),
    model_options: Mapping[str, Any] | None = None,
    fit: str | Iterable[str] | None = None,
    greeks: bool = False,
    scenarios: Any = None,
    schedules: Any = None,
    key_rates: bool = False,
    cds: bool = False,
    previous: Any = None,
    calibration: Any = None,
    workers: int = 1,
    executor: Any = None,
    set: Mapping[str, Any] | None = None,
    column: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal_mark: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    curve_date: str | datetime.date | None = None,
    curve_type: str | None = None,
) -> pa.Table:
    """Value every bond of a book.

    Parameters
    ----------
    bonds, issuers : path or table
        A CSV, Excel or Parquet file; a dict of columns; or any table that offers the Arrow
        stream interface. The issuers' columns may stand among the bonds' instead.
    date : str or datetime.date
        The valuation date, unless the market or the bonds' file states it.
    rate : float, ZeroCurve, Vasicek or HullWhite
        Riskless rates. A number is continuously compounded.
    market : path, optional
        A market file, for whichever of `date`, `rate` and `market_drift` is not given.
    market_drift : float, optional
        The market's expected return, for issuers that give a beta.
    model : str
        The model of the issuers that name none, as the command's ``--model`` takes it.
    method : {"published", "exact"}
        The source's printed formulas, or the model's exact solution. Unless it is given, it is
        "published" under Longstaff-Schwartz and "exact" under CreditGrades.
    steps : int
        The steps of Longstaff and Schwartz's printed recursion.
    model_options : dict, optional
        Any further options of the models, by name.
    fit : str or list of str, optional
        Which of ``barrier_ratio``, ``asset_volatility`` and ``liquidity_spread`` to fit to each
        issuer's market prices, under any barrier model but Leland-Toft.
    greeks : bool
        Whether to add the greeks of each issue and of each position.
    scenarios : path, dict or table, optional
        Named shocks, as in ``{"crash": {"assets": -0.3}}``. Each adds a column ``pnl_<name>``.
    schedules : path or table, optional
        Calls, puts, coupon steps and repayments, in the columns ``id``, ``event``, ``date`` and
        ``value``.
    cds : bool
        Whether to add each issuer's par spread on credit default swaps, as ``cds_5y`` and so on.
    key_rates : bool
        Whether to add each position's DV01 by tenor, ``position_dv01_1y`` to ``position_dv01_30y``.
        It adds the greeks too.
    previous : path or table, optional
        The results of an earlier run. Each position's change since then is split into
        ``change_carry``, ``change_rates``, ``change_credit``, ``change_fx`` and ``change_trades``,
        which add up to the change in ``position_value`` plus ``cash_received``.
    calibration : Calibration or path, optional
        What `calibrate` returned or saved. It gives the model and each issuer's parameters, and
        adds ``fair_price`` and ``residual_spread``. An issuer's ``equity`` moves it from there.
    workers : int
        Threads to price on. The results are the same for any number.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Where to price instead of on threads of this process. It is left open.
    set : dict, optional
        Values for columns where they are absent or blank.
    column : dict, optional
        For each of our columns, the header that holds it.
    unit, date_order, decimal_mark, encoding, sheet : optional
        What a file leaves ambiguous, as the command's flags of the same names settle it.
    curve_date : str or datetime.date, optional
        The day whose curves to take, where that is not the valuation date.
    curve_type : {"par", "zero", "annual-par", "annual-zero"}, optional
        What the curve's table holds, where it doesn't show that.

    Returns
    -------
    pyarrow.Table
        A row for each input row, in order. A row that can't be priced has the status ``error``
        or ``skipped``, a message and null figures. ``schema.metadata[b"riskydebt"]`` is JSON with
        the settings, the counts, the totals and notes on what was mapped and assumed.

    Raises
    ------
    InputError
        If a setting is wrong, or a whole file can't be used.

    Warns
    -----
    PricingWarning
        Once for each cause in the ``warning`` column.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bonds = {"issuer": ["Oak", "Oak"], "face": [30, 40], "maturity": [3, 10]}
    >>> issuers = {"issuer": ["Oak"], "assets": [120], "asset_volatility": [0.25]}
    >>> results = rd.revalue(bonds, issuers, date="2025-12-18", rate=0.04, set={"coupon": 0.05})
    >>> results["status"].to_pylist()
    ['ok', 'ok']
    >>> results["clean_price"].to_numpy().round(2).tolist()
    [100.9, 104.68]
    """
    workers, executor = check_workers(workers), as_executor(executor)
    options = ReadOptions(
        set=set or {},
        column=column or {},
        unit=unit or {},
        date_order=date_order,
        decimal_mark=decimal_mark,
        encoding=encoding,
        sheet=sheet,
        curve_date=curve_date,
        curve_type=curve_type,
    )
    if not isinstance(model_options, Mapping | None):
        raise InputError(f"model_options: {model_options!r:.80} is not a dict of names and values")
    chosen = None if isinstance(method, _ModelsOwn) else method
    count = None if isinstance(steps, _ModelsOwnNumber) else steps
    job = Job.read(
        bonds,
        issuers,
        date=date,
        rate=rate,
        market=market,
        market_drift=market_drift,
        model=None if isinstance(model, _ModelsOwn) else model,
        calibration=calibration,
        model_options={"method": chosen, "steps": count, **(model_options or {})},
        fit=fit,
        greeks=greeks,
        scenarios=scenarios,
        schedules=schedules,
        key_rates=key_rates,
        cds=cds,
        previous=previous,
        options=options,
    )
    results = job.price(workers, executor)
    for cause in causes.listed(manifest_of(results), "warnings"):
        warn(f"{cause.reason}: {cause}")
    return results
