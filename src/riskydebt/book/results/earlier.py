"""The positions of stored results, as a later run or report compares itself with them."""

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Floats, Ints, group_sums
from riskydebt.book.results import columns
from riskydebt.book.results.columns import floats
from riskydebt.book.results.matching import Identities
from riskydebt.book.tabular import arrow
from riskydebt.instruments.dates import DAYS_A_YEAR, iso
from riskydebt.instruments.schedule import build_debts
from riskydebt.instruments.terms import Terms
from riskydebt.market.curve import Curve
from riskydebt.market.short_rate import ShortRate

# The columns that a comparison reads.
COMPARED = (
    *("id", "issuer", "model", "status", "value", "position_value", "riskless_value"),
    *("dirty_price", "clean_price", "accrued", "yield", "spread"),
    *(columns.YEARS, columns.POSITION, columns.COUPON, columns.MATURITY, columns.FX, "currency"),
)


def priced_rows(results: pa.Table) -> pa.Table:
    ok = columns.has_status(results, "ok")
    return results if ok.all() else results.filter(arrow.from_numpy(ok))


def prices(priced: pa.Table) -> Floats:
    """The value per 100 of face. It is not `dirty_price` where a sale settles later."""
    held = floats(priced, columns.POSITION) * np.nan_to_num(floats(priced, columns.FX), nan=1.0)
    found = 100 * floats(priced, "position_value") / np.where(held != 0, held, np.nan)
    return np.where(np.isnan(found), floats(priced, "dirty_price"), found)


def faces(priced: pa.Table) -> Floats:
    """NaN for a bond that was worth nothing."""
    price = prices(priced)
    return 100 * floats(priced, "value") / np.where(price > 0, price, np.nan)


def inferred_day(priced: pa.Table, known: Identities) -> float:
    """The valuation date of results without a manifest, as a day number; NaN if nothing tells.

    It is a maturity less the years to it. Version 0.1 stored only the years, so there the maturity
    is that of the bond with the same id and issuer among those that are `known`.
    """
    own = Identities.of(priced, {}, np.nan)
    maturities = own.maturities
    if np.isnan(maturities).all():
        keys = (arrow.join(one.ids, "\n", one.issuers) for one in (own, known))
        maturities = np.append(known.maturities, np.nan)[arrow.places(*keys)]
    days = maturities - np.rint(floats(priced, columns.YEARS) * DAYS_A_YEAR)
    days, counts = np.unique(days[~np.isnan(days)], return_counts=True)
    return float(days[counts.argmax()]) if len(days) else np.nan


def last_payments(
    priced: pa.Table, own: Identities, rows: Ints, day: float, rates: Curve | ShortRate
) -> Floats:
    """All that each of these bonds had left to pay on `day`, per 100 of face.

    The results hold the riskless value of those payments. That is exact for the last payment alone;
    for more, their timing is taken to be that of a semiannual bond.
    """
    terms = Terms.of(
        face=100.0,
        coupon=np.nan_to_num(own.coupons[rows]).clip(0, 1),
        maturity=np.maximum(own.maturities[rows], day + 1).astype(np.int64).view("datetime64[D]"),
    )
    debts = build_debts(terms, iso(day))
    promised = debts.interest + debts.principal
    worth = group_sums(promised * np.exp(rates.log_discounts(debts.times)), debts.offsets)
    riskless = 100 * (floats(priced, "riskless_value") / faces(priced))[rows]
    return np.nan_to_num(group_sums(promised, debts.offsets) * riskless / worth)
