"""An earlier run's results, laid beside today's book."""

import datetime
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Floats, Ints, owners
from riskydebt._checks import InputError
from riskydebt.book.inputs.book import ERROR, OK, SKIPPED, Book, whose_model
from riskydebt.book.inputs.held import Held
from riskydebt.book.results import columns, earlier, matching
from riskydebt.book.results.columns import floats, whole
from riskydebt.book.results.matching import Identities
from riskydebt.book.store.manifest import Stored, load, manifest_of
from riskydebt.book.store.recorded_market import recorded_base, recorded_date, recorded_market
from riskydebt.book.store.results_file import checked_results
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.table import listed
from riskydebt.instruments.complaints import complaints
from riskydebt.instruments.conventions import (
    ANNUITY,
    CONSTANT_PRINCIPAL,
    PERPETUAL,
    PRINCIPAL,
    ZERO,
)
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, day_numbers, iso
from riskydebt.market.market import Market, Rates
from riskydebt.models import registry

_BLOCK = 16_384  # rows whose terms are checked at a time
# Of the riskless value. At a recovery of 40%, a price below it says that default is the likelier.
_DISTRESSED = 0.7
_CURE = "give the results of an earlier riskydebt revalue"


@dataclass(frozen=True)
class Previous:
    """What a run needs to split each position's change, and to total those that have left."""

    market: Market
    book: Book  # today's, with the statuses and the earlier figures that its rows had then
    record: dict[str, Any]  # for the manifest
    warnings: list[str]
    fingerprint: int  # differs where the split would, so that a resumed run mixes no two


def read_previous(source: Any) -> Stored:
    if isinstance(source, str | os.PathLike):
        stored = load(Path(source).expanduser(), earlier.COMPARED.__contains__)
    else:
        try:
            table = source if isinstance(source, pa.Table) else pa.table(source)
            stored = Stored("previous", checked_results(table), manifest_of(table))
        except (pa.ArrowException, TypeError, ValueError) as error:
            raise InputError(
                f"previous: it doesn't hold results ({error!s:.200}); {_CURE}"
            ) from None
    if lacking := [
        n for n in ("dirty_price", columns.YEARS) if n not in stored.results.column_names
    ]:
        raise InputError(f"{stored.name} has no column {lacking[0]}; {_CURE}")
    return stored


def beside(stored: Stored, book: Book, today: Market) -> tuple[Book, Previous]:
    """The book with each row's earlier figures; and the rest of what was."""
    priced, warnings = earlier.priced_rows(stored.results), list(stored.warnings)
    live = np.flatnonzero(book.status == OK)
    now = _identities(book, live, today)
    market, curve_known = _market(stored, priced, now, today, warnings)
    day = day_number(market.date)
    before = Identities.of(priced, stored.manifest, day)
    place = np.append(live, -1)[matching.matched(now, before)]

    # Amounts that either run couldn't convert are compared at today's rate, or unconverted.
    names = _currencies(priced, place, book)
    fx_now, fx_then = (_exchange_rates(names, one) for one in (today, market))
    stored_fx = np.nan_to_num(floats(priced, columns.FX), nan=1.0)
    if not curve_known:
        fx_then = np.where(np.isnan(floats(priced, columns.FX) + fx_now), fx_now, stored_fx)
    in_base = ~np.isnan(fx_now)
    fx_now, fx_then = np.nan_to_num(fx_now, nan=1.0), np.nan_to_num(fx_then, nan=1.0)
    value = np.nan_to_num(floats(priced, "position_value")) * (fx_then / stored_fx)

    kept = np.flatnonzero(place >= 0)
    figures = np.full((len(Held._fields), len(book)), np.nan)
    held = Held(*figures)
    for name in ("accrued", columns.YEARS, "spread"):
        getattr(held, name)[place[kept]] = floats(priced, name)[kept]
    held.price[place[kept]] = earlier.prices(priced)[kept]
    held.spread[:] = np.nan if curve_known else held.spread
    held.fx[place[kept]] = fx_then[kept]
    held.position[:] = np.bincount(place[kept], before.sizes[kept], len(book))
    held.value[:] = np.bincount(place[kept], value[kept], len(book))
    faces = np.full(len(book), np.nan)
    faces[place[kept]] = earlier.faces(priced)[kept]
    then = _book_then(book, held, faces, market.date, today.date)
    held.listed_then[:], held.listed_now[:] = then.status == OK, book.status == OK

    matured = (place < 0) & (before.maturities <= day_number(today.date))
    cash = np.zeros(len(place))
    for rows, rates in _by_rates(priced, names, matured, market):
        cash[rows] = (
            earlier.last_payments(priced, before, rows, day, rates) * before.sizes[rows] / 100
        )
    ratios = floats(priced, "value") / np.maximum(floats(priced, "riskless_value"), 1e-300)
    if len(doubtful := np.flatnonzero(matured & (ratios < _DISTRESSED))):
        cash[doubtful] = (value / fx_then)[doubtful]
        warnings.append(_not_repaid(stored.name, priced, doubtful))
    matured, sold = matured & in_base, (place < 0) & ~matured & in_base
    record = {
        "date": market.date.isoformat(),
        "value": float(value[in_base].sum()),
        "new": int(np.isnan(held.price[live]).sum()),
        "matured": int(matured.sum()),
        "left": int(sold.sum()),
        "of_those_gone": {
            columns.CASH: float((cash * fx_now)[matured].sum()),
            "change_carry": float((cash * fx_then - value)[matured].sum()),
            "change_fx": float((cash * (fx_now - fx_then))[matured].sum()),
            "change_trades": -float(value[sold].sum()),
        },
    }
    if len(live) and priced.num_rows and not len(kept):
        warnings.append(
            f"no bond of {stored.name} is in {book.origin.name}, by id or by issuer, coupon and "
            "maturity, so all of the change is trades; give the same book's results"
        )
    book, then = (replace(one, held=figures.T) for one in (book, then))
    spelled = repr((market.date, market.of(), market.currencies)).encode()
    fingerprint = zlib.crc32(figures.data, zlib.crc32(spelled))
    return book, Previous(market, then, record, warnings, fingerprint)


def _not_repaid(name: str, priced: pa.Table, rows: Ints) -> str:
    first = int(rows[0])
    more = f", as did {len(rows) - 1:,} more" * (len(rows) > 1)
    return (
        f"{name}, id {priced['id'][first]} of {priced['issuer'][first]}: it stood at only "
        f"{earlier.prices(priced)[first]:.4g} and has matured since{more}, so cash_received has "
        "that value and no repayment in full; correct the totals by what was really paid"
    )


def _identities(book: Book, rows: Ints, today: Market) -> Identities:
    terms = book.terms
    days = day_numbers(terms.maturity[rows])
    by_years = day_number(today.date) + np.rint(terms.maturity_years[rows] * DAYS_A_YEAR)
    days = np.where(np.isnan(days), by_years, days)
    return Identities(
        arrow.take(matching.real_ids(book.ids, book.notes), rows),
        arrow.take(book.issuer_names, rows),
        np.where(terms.type[rows] == ZERO, 0.0, terms.coupon[rows]),
        np.where(terms.type[rows] == PERPETUAL, np.nan, days),
        book.position[rows],
    )


def _market(
    stored: Stored, priced: pa.Table, now: Identities, today: Market, warnings: list[str]
) -> tuple[Market, bool]:
    """The earlier market, with today's in place of what wasn't kept; and whether its curve was."""
    manifest, name = stored.manifest, stored.name
    if (date := recorded_date(manifest)) is None:
        if np.isnan(day := earlier.inferred_day(priced, now)):
            raise InputError(
                f"{name} doesn't show its valuation date; keep {name}.manifest.json beside it, or "
                "write the results as Parquet"
            )
        date = datetime.date.fromisoformat(iso(day))
    if date > today.date:
        raise InputError(
            f"{name} is of {date}, which is after this run's {today.date}; give earlier results"
        )
    base = recorded_base(manifest)
    if base and today.base_currency and base != today.base_currency:
        raise InputError(
            f"{name} is in {base}, and this run in {today.base_currency}; give both markets one "
            "base_currency"
        )
    own = recorded_market(manifest)
    others = {currency: recorded_market(manifest, currency) for currency in today.currencies}
    if own is None:
        warnings.append(
            f"{name} has no manifest with its curve, so carry is at each bond's yield of {date}, "
            f"and rates are the change in its yield less that in its spread; keep the manifest"
        )
    elif lacking := [currency for currency, one in others.items() if one is None]:
        warnings.append(
            f"{name} has no curve or exchange rate for {listed(lacking)}, so today's stand in, and "
            "all of those bonds' price moves count as credit; the next run will have them"
        )
    market = replace(
        today,
        date=date,
        curve=(own or today).curve,
        short_rate=(own or today).short_rate,
        currencies={c: others[c] or one for c, one in today.currencies.items()},
    )
    return market, own is not None


def _currencies(priced: pa.Table, place: Ints, book: Book) -> pa.Array:
    """Each earlier position's currency: today's where it is still held, and null for the base."""
    codes = np.where(place >= 0, book.currency[place], 0)
    names = arrow.take(arrow.strings([None, *book.currencies[1:]]), codes)
    if columns.FX not in priced.column_names or "currency" not in priced.column_names:
        return names
    foreign = (place < 0) & (floats(priced, columns.FX) != 1)
    theirs = arrow.take(whole(priced["currency"]), np.where(foreign, np.arange(len(place)), -1))
    return pc.coalesce(names, theirs)


def _exchange_rates(names: pa.Array, market: Market) -> Floats:
    """NaN where the market has none."""
    rates = np.array([*(one.fx for one in market.currencies.values()), np.nan])
    return np.where(
        arrow.is_null(names), 1.0, rates[arrow.places(names, arrow.strings(market.currencies))]
    )


def _by_rates(
    priced: pa.Table, names: pa.Array, rows: Bools, market: Market
) -> Iterator[tuple[Ints, Rates]]:
    """Those rows, in groups that were discounted on the same rates."""
    codes, currencies = arrow.encode(names)
    random = [engine.name for engine in registry.engines() if engine.random_rates]
    by_short_rate = arrow.places(whole(priced["model"]), arrow.strings(random)) >= 0
    groups = 2 * codes + by_short_rate
    for group in np.unique(groups[rows]).tolist():
        own = market.of(currencies[group // 2].as_py() if group >= 0 else None)
        yield np.flatnonzero(rows & (groups == group)), own.rates(bool(group % 2))


def _book_then(
    book: Book, held: Held, faces: Floats, then: datetime.date, today: datetime.date
) -> Book:
    """The book on the earlier date. It has the bonds that have matured since and moved others."""
    terms = book.terms
    aged = ~np.isnan(terms.maturity_years + held.years_to_maturity)
    if aged.any():  # a maturity in years is as it was given then
        years = np.where(aged, held.years_to_maturity, terms.maturity_years)
        terms = replace(terms, maturity_years=years)
    repays = np.isin(terms.type, (ANNUITY, CONSTANT_PRINCIPAL))
    if terms.schedules:
        repays[owners(terms.schedules.offsets)[terms.schedules.events["kind"] == PRINCIPAL]] = True
    if then < today and repays.any():  # what it has repaid since was still owed
        terms = replace(terms, face=np.where(repays & (faces > 0), faces, terms.face))
    status = book.status.copy()
    if then < today:
        matured = terms.matured(np.datetime64(today)) & ~terms.matured(np.datetime64(then))
        joint = whose_model(book.issuers.models, lambda engine: engine.debts_interact)
        matured &= (joint | book.issuers.from_equity)[book.issuer]
        status[(status == SKIPPED) & matured & (terms.face > 0)] = OK
        rows = np.flatnonzero(status == OK)
        for start in range(0, len(rows), _BLOCK):
            block = rows[start : start + _BLOCK]
            status[block[list(complaints(terms.take(block), then))]] = ERROR
    spreads = book.calibrated_spreads
    if spreads is not None and book.liquidity_roll:
        longer = terms.maturity_years - book.terms.maturity_years
        spreads = spreads.copy()
        spreads[:, 0] += book.liquidity_roll(
            np.nan_to_num(longer, nan=(today - then).days / DAYS_A_YEAR)
        )
    return replace(book, terms=terms, status=status, calibrated_spreads=spreads)
