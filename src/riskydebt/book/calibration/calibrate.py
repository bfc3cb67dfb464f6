"""The calibration's entry point from Python, and what the command shares with it."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pyarrow as pa

from riskydebt._checks import InputError, check_workers
from riskydebt._failures import warn
from riskydebt.book.calibration.assumptions import Assumptions
from riskydebt.book.calibration.fitting import Fitter
from riskydebt.book.calibration.stored import FORMAT_VERSION, SHOWN, Calibration, as_calibration
from riskydebt.book.results import causes
from riskydebt.book.run.job import Job
from riskydebt.book.store.manifest import manifest_of
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.calibration.joint_fit import KNOTS
from riskydebt.market.curve import Curve
from riskydebt.market.short_rate import ShortRate


def calibrate(
    bonds: Any,
    issuers: Any = None,
    *,
    date: str | datetime.date | None = None,
    rate: float | Curve | ShortRate | None = None,
    market: str | os.PathLike[str] | None = None,
    schedules: Any = None,
    previous: Any = None,
    model: str | None = None,
    model_options: Mapping[str, Any] | None = None,
    recovery: float | Mapping[str, float] | None = None,
    liquidity: float | None = None,
    typical_volatility: float | None = None,
    parameters: Mapping[str, float] | None = None,
    workers: int = 1,
    set: Mapping[str, Any] | None = None,
    column: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal_mark: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    curve_type: str | None = None,
    curve_date: str | datetime.date | None = None,
) -> Calibration:
    """Fit all the issuers of a book to its market prices, for `revalue` to use on any later day.

    Parameters
    ----------
    bonds : path or table
        As `revalue` takes them, with a ``market_price`` where there is one.
    issuers : path or table, optional
        Any of them, with any of ``equity``, ``equity_volatility``, ``short_term_debt``,
        ``long_term_debt``, ``parent`` and the model's parameters.
    date : str or datetime.date, optional
        The day of the prices, unless the market or the bonds' file states it.
    rate, market, schedules : optional
        As `revalue` takes them.
    previous : calibration or path, optional
        An earlier one. The fit starts from it, what has no price today stays as it was, and its
        assumptions hold unless others are given.
    model : str, optional
        A barrier model, as the command's ``--model`` takes it. The default has jumps.
    model_options : dict, optional
        The model's options, by name, such as ``{"method": "exact"}``.
    recovery : float or dict, optional
        The share of face that default pays on senior bonds (0.4), or that by seniority. It is for
        the bonds that give no ``writedown``.
    liquidity : float, optional
        The mean of the liquidity curve. By default it is a fifth of the median spread.
    typical_volatility : float, optional
        The centre of the prior on each firm's asset volatility (0.25).
    parameters : dict, optional
        The model's other parameters, for the issuers that give none: ``{"jump_intensity": 0.2}``.
    workers : int
        Threads. The calibration is the same for any number.
    set, column, unit, date_order, decimal_mark, encoding, sheet, curve_type, curve_date : optional
        How to read the files, as for `revalue`.

    Returns
    -------
    Calibration
        With the tables `issuers` and `bonds`, its `date`, and `save(path)`. It prints its summary.

    Raises
    ------
    InputError
        If a setting is wrong, a whole file can't be used, or no bond has a price.

    Warns
    -----
    PricingWarning
        Once for each cause in the ``warning`` column of `bonds`.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bonds = {"issuer": ["Alder", "Alder", "Birch"], "face": [5e6, 8e6, 2e6]}
    >>> bonds |= {"coupon": [0.045, 0.05, 0.07], "maturity": [3, 10, 5]}
    >>> bonds |= {"market_price": [99.6, 99.1, 101.2]}
    >>> calibration = rd.calibrate(bonds, date="2025-12-18", rate=0.04)
    >>> results = rd.revalue(bonds, date="2025-12-18", rate=0.04, calibration=calibration)
    >>> [round(price, 6) for price in results["clean_price"].to_pylist()]
    [99.6, 99.1, 101.2]
    """
    options = ReadOptions(
        set=set or {},
        column=column or {},
        unit=unit or {},
        date_order=date_order,
        decimal_mark=decimal_mark,
        encoding=encoding,
        sheet=sheet,
        curve_type=curve_type,
        curve_date=curve_date,
    )
    assumed = {
        "model": model,
        "model_options": model_options,
        "recovery": recovery,
        "liquidity": liquidity,
        "typical_volatility": typical_volatility,
        "parameters": parameters,
    }
    reading = {"date": date, "rate": rate, "market": market, "schedules": schedules}
    fitter = fitter_of(assumed, previous, workers)
    job = Job.read(bonds, issuers, options, calibration=fitter, **reading)
    calibration, results = finished(fitter, job)
    for cause in causes.listed(manifest_of(results), "warnings"):
        warn(f"{cause.reason}: {cause}")
    return calibration


def fitter_of(assumed: Mapping[str, Any], previous: Any, workers: Any) -> Fitter:
    before = None if previous is None else as_calibration(previous, "previous")
    assumptions = Assumptions.of(before._assumptions if before else None, **assumed)
    return Fitter(assumptions, before, check_workers(workers))


def finished(fitter: Fitter, job: Job) -> tuple[Calibration, pa.Table]:
    """The calibration of a job that was read with this fitter, and the book's results under it."""
    results, engine = job.price(fitter.workers), fitter.assumptions.engine
    manifest = manifest_of(results)
    if not manifest["counts"]["ok"]:
        raise InputError(f"no bond can be valued: {causes.listed(manifest, 'errors')[0]}")
    shown = (*SHOWN, *(one.name for one in (*engine.calibrated, *engine.assumed)))
    record = {
        "format_version": FORMAT_VERSION,
        "version": manifest["version"],
        "date": job.settings.market.date.isoformat(),
        "rows": results.num_rows,
        "assumptions": asdict(fitter.assumptions),
        "liquidity_level": fitter.level,
        "liquidity_curve": {"years": KNOTS.tolist(), "spreads": fitter.curve.tolist()},
        "previous": fitter.previous.date.isoformat() if fitter.previous else None,
        **{key: manifest[key] for key in ("inputs", "settings", "notes")},
    }
    table = pa.table({name: results[name] for name in shown} | fitter.kept)
    return Calibration(table, record), results
