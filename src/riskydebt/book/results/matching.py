"""Which of an earlier run's positions are which of today's. The order of rows plays no part."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Bools, Floats, Ints, offsets_of
from riskydebt.book.inputs.issuer_index import IssuerIndex
from riskydebt.book.results import columns
from riskydebt.book.results.columns import floats, whole
from riskydebt.book.tabular import arrow
from riskydebt.instruments.dates import DAYS_A_YEAR

# Every release says this among its notes when it has put line numbers in place of ids.
_NUMBERED = "a missing id is the "
_LINE_NUMBER = r"^[1-9]\d{0,7}$"
_ROUNDED_COUPON = 0.51e-4  # a vendor may write 4.125% as 4.13
_IMPLIED_COUPON = 25e-4  # one that had to be found from the price and the yield


@dataclass(frozen=True)
class Identities:
    """What tells positions apart."""

    ids: pa.Array  # null where there is none, or it may be a line number
    issuers: pa.Array
    coupons: Floats
    maturities: Floats  # day numbers
    sizes: Floats  # the face held, which pairs off the lots of one bond
    coupons_implied: bool = False

    @classmethod
    def of(cls, priced: pa.Table, manifest: dict[str, Any], day: float) -> "Identities":
        """Of stored rows that were priced on `day`. Those of version 0.1 have no terms."""
        notes = manifest.get("notes")
        ids = real_ids(whole(priced["id"]), notes if isinstance(notes, list) else [_NUMBERED])
        years, names = floats(priced, columns.YEARS), priced.column_names
        maturities = day + np.rint(years * DAYS_A_YEAR)
        if columns.MATURITY in names:
            days = whole(priced[columns.MATURITY]).cast(pa.int32()).cast(pa.float64())
            maturities = arrow.to_numpy(days, np.nan)
        implied = columns.COUPON not in names
        coupons = implied_coupons(priced) if implied else floats(priced, columns.COUPON)
        return cls(ids, whole(priced["issuer"]), coupons, maturities, face_held(priced), implied)

    def take(self, rows: Ints) -> "Identities":
        if len(rows) == len(self.sizes):
            return self
        texts = arrow.take(self.ids, rows), arrow.take(self.issuers, rows)
        figures = self.coupons[rows], self.maturities[rows], self.sizes[rows]
        return Identities(*texts, *figures, self.coupons_implied)


def real_ids(ids: pa.Array, notes: Any) -> pa.Array:
    if not any(_NUMBERED in str(note) for note in notes):
        return ids
    return arrow.take(ids, np.where(arrow.matches(ids, _LINE_NUMBER), -1, np.arange(len(ids))))


def face_held(priced: pa.Table) -> Floats:
    if columns.POSITION in priced.column_names:
        return floats(priced, columns.POSITION)
    price = floats(priced, "dirty_price")
    return 100 * floats(priced, "position_value") / np.where(price > 0, price, np.inf)


def implied_coupons(priced: pa.Table) -> Floats:
    """From the price of a semiannual bond at its yield."""
    rate, price = floats(priced, "yield"), floats(priced, "clean_price") / 100
    with np.errstate(all="ignore"):
        discount = np.nan_to_num((1 + rate / 2) ** (-2 * floats(priced, columns.YEARS)))
        coupons = rate * (price - discount) / (1 - discount)
    return np.where(np.isfinite(coupons), np.maximum(coupons, 0), np.nan)


def matched(now: Identities, before: Identities) -> Ints:
    """For each earlier position, today's, or -1. Lots that were merged share one.

    Bonds match by id and issuer, then by an id that is one bond's alone, and then by issuer,
    coupon and maturity.
    """
    count = len(now.sizes)
    ids = arrow.encode(pa.concat_arrays([now.ids, before.ids]))[0]
    issuers = IssuerIndex.of(pa.concat_arrays([now.issuers, before.issuers])).of_row
    sizes = np.concatenate([now.sizes, before.sizes])
    found = np.full(len(sizes), -1)  # for the earlier positions, which come after today's
    free = np.ones(len(sizes), bool)

    def pair(rows: Ints, keys: Ints) -> None:
        earlier, today = _pairs(keys, sizes[rows], rows >= count)
        found[rows[earlier]] = rows[today]
        free[rows[earlier]] = free[rows[today]] = False

    rows = np.flatnonzero(ids >= 0)
    pair(rows, _codes(ids[rows], issuers[rows]))
    rows = rows[free[rows]]
    owners = np.bincount(ids[rows][np.unique(_codes(ids[rows], issuers[rows]), True)[1]])
    rows = rows[owners[ids[rows]] == 2]  # its issuer's old name and the new one
    pair(rows, _codes(ids[rows]))

    rows = np.flatnonzero(free)
    maturities = np.nan_to_num(np.concatenate([now.maturities, before.maturities])[rows], nan=-1e6)
    groups = _codes(issuers[rows], maturities)
    coupons = np.nan_to_num(np.concatenate([now.coupons, before.coupons])[rows], nan=-1.0)
    slack = _IMPLIED_COUPON if now.coupons_implied or before.coupons_implied else _ROUNDED_COUPON
    pair(rows, _codes(groups, _snapped(groups, coupons, rows >= count, slack)))
    return found[count:]


def _codes(*keys: Ints | Floats) -> Ints:
    """A small number for each distinct combination."""
    codes = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        own, distinct = arrow.encode(arrow.from_numpy(key + 0))  # never -0.0
        codes = arrow.encode(arrow.from_numpy(codes * len(distinct) + own))[0]
    return codes


def _snapped(groups: Ints, coupons: Floats, earlier: Bools, slack: float) -> Floats:
    """The coupons, with each earlier one replaced by today's nearest in its group, if near."""
    places = 100.0 * groups + coupons
    today = np.flatnonzero(~earlier)
    if not len(today):
        return coupons
    today = today[np.argsort(places[today])]
    above = np.minimum(places[today].searchsorted(places), len(today) - 1)
    sides = today[np.stack([np.maximum(above - 1, 0), above])]
    nearest = sides[np.abs(places[sides] - places).argmin(axis=0), np.arange(len(places))]
    return np.where(
        earlier & (np.abs(places[nearest] - places) <= slack), coupons[nearest], coupons
    )


def _pairs(keys: Ints, sizes: Floats, earlier: Bools) -> tuple[Ints, Ints]:
    """The earlier rows whose key today's have, and today's row for each.

    Lots of one bond pair off where they are of one size, and the others in order of size.
    """
    partner = np.full(len(keys), -1)
    counts = [np.bincount(keys[side], minlength=len(keys)) for side in (~earlier, earlier)]
    largest = np.full(len(keys), -1)
    largest[keys[~earlier]] = np.flatnonzero(~earlier)
    lots = np.flatnonzero((counts[0] * counts[1] > 1)[keys])
    lots = lots[np.argsort(-np.abs(sizes[lots]), kind="stable")]
    today = lots[~earlier[lots]][::-1]
    largest[keys[today]] = today
    for by_size in (True, False):
        groups = _codes(keys[lots], sizes[lots] * by_size)
        turns = _codes(groups, _occurrences(2 * groups + earlier[lots]))
        own = np.full(len(lots), -1)
        own[turns[~earlier[lots]]] = lots[~earlier[lots]]
        partner[lots] = own[turns]
        lots = lots[np.bincount(turns)[turns] == 1]
    partner = np.where(partner < 0, largest[keys], partner)
    rows = np.flatnonzero(earlier & (partner >= 0))
    return rows, partner[rows]


def _occurrences(codes: Ints) -> Ints:
    """How many times each code has come before."""
    order = np.argsort(codes, kind="stable")
    earlier = np.empty_like(codes)
    earlier[order] = np.arange(len(codes)) - offsets_of(np.bincount(codes))[codes[order]]
    return earlier
