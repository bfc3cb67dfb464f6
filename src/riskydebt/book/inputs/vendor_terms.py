"""Types of debt and other holdings, as vendors write them."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Bools, owners
from riskydebt._failures import Reason
from riskydebt.book.inputs.fields import SetValues
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.layout import SPARE
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.instruments import conventions
from riskydebt.instruments.conventions import FIXED, FLOATING
from riskydebt.instruments.dates import day_numbers
from riskydebt.instruments.terms import Terms

# Vendors' words for a coupon that is fixed at first, and for one that floats from the start too.
_VARIABLE = (
    r"(?i)^(?:var(?:iable)?(?:[ _-]?(?:rate|coupon))?|vrn|ftf|hybrid|reset(?:table)?|adjustable"
    r"|fix(?:ed)?(?:[ _-]?rate)?[ _/-]*(?:(?:to|2|then)[ _/-]*)?"
    r"(?:float(?:ing|er)?|flt|frn|variable|reset)(?:[ _-]?(?:rate|coupon))?)$"
)
_FIXED_FIRST = r"(?i)^(?:fix|ftf|hybrid|reset)"
_JUST_A_BOND = re.compile(
    r"(?i)(?:(?:corp(?:orate)?|gov(?:t|ernment)?|sovereign|agency|covered|medium.term) ?)?"
    r"(?:bond|bnd|note|e?mtn|debenture|fixed income)?s?"
)
# Types that are fixed bonds with a schedule, by the event that each must have.
_SCHEDULED = {
    conventions.CALL: r"(?i)^callable$",
    conventions.PUT: r"(?i)^putt?able$",
    conventions.COUPON: r"(?i)^(?:multi.?)?step(?:ped)?(?:.?(?:up|down))?(?:.(?:cpn|coupon))?$",
    conventions.PRINCIPAL: r"(?i)^sink(?:able|er|ing(?:.fund)?)$",
}
_CASH_NAME = r"(?i)\b(?:cash|csh)\b"
_FUND_NAME = r"(?i)\b(?:etfs?|ucits|sicav|mmf|ishares|spdr|money (?:market|mkt))\b"
# An issuer of bonds may be called so too.
_FUND_LIKE = r"(?i)\b(?:funds?|fnd|fd|fonds|portfolio|liquidity)\b"


def type_word(text: str) -> float | None:
    """The type's code; NaN for a word that only says that it is a bond."""
    code = conventions.TYPES.code(text)
    if code is None and (re.match(_VARIABLE, text) or text.lower() == "floating coupon"):
        return FLOATING
    return math.nan if code is None and _JUST_A_BOND.fullmatch(text) else code


def type_or_structure(text: str) -> float | None:
    """As `type_word`, but a word such as Step-up is a fixed bond: see `refuse_unscheduled`."""
    return FIXED if any(re.match(word, text) for word in _SCHEDULED.values()) else type_word(text)


def refuse_unscheduled(terms: Terms, cells: Cells, settings: SetValues, status: RowStatus) -> None:
    """A bond whose type promises a schedule would be mispriced without one."""
    if "type" not in cells.table and "type" not in settings:
        return
    codes, words = arrow.encode(settings.text(cells, "type"))
    for kind, pattern in _SCHEDULED.items():
        if (promising := arrow.matches(words, pattern)).any():
            lacking = np.append(promising, False)[codes]
            if kind == conventions.CALL:
                lacking &= np.isnat(terms.call_date)
            if schedules := terms.schedules:
                lacking[owners(schedules.offsets)[schedules.events["kind"] == kind]] = False
            text = (
                f"says that the bond has a {conventions.EVENTS.names[kind]} schedule, and none is "
                "given; list it in --schedules, or make the type fixed"
            )
            status.flag(cells.table, lacking, "type", text, Reason.MISSING)


def with_variable_coupons(
    types: Parsed, coupon: Parsed, cells: Cells, settings: SetValues, row_status: RowStatus
) -> Parsed:
    """With only a coupon to go by, a floater without a margin would be far too cheap."""
    variable = (types.values == FLOATING) & (coupon.values > 0)
    if not variable.any():
        return types
    variable &= arrow.matches(settings.text(cells, "type"), _VARIABLE)
    variable &= arrow.is_null(settings.text(cells, "floating_from"))
    has_margin = ~arrow.is_null(settings.text(cells, "margin"))
    fixed_first = arrow.matches(settings.text(cells, "type"), _FIXED_FIRST)
    text = "is missing, so the coupon is taken to float already; give the day on which it resets"
    rows = np.flatnonzero(variable & has_margin & fixed_first)
    row_status.warn(cells.table, rows, "floating_from", Reason.NO_RESET_DATE, text)
    variable &= ~has_margin
    text = (
        "is variable, but there is no margin or reset date, so the coupon is taken as fixed until "
        "maturity; give its margin, and floating_from if it is fixed until then"
    )
    row_status.warn(cells.table, np.flatnonzero(variable), "type", Reason.VARIABLE_AS_FIXED, text)
    return replace(types, values=np.where(variable, FIXED, types.values))


def last_regular_coupons(read: Mapping[str, NDArray[Any]], cells: Cells) -> NDArray[Any]:
    """The `last_coupon_date` column, or blanks where it holds the latest coupons that were paid."""
    dates, today = read["last_coupon_date"], np.datetime64(cells.today or "NaT", "D")
    if "last_coupon_date" not in cells.table or (dates > today).any():
        return dates
    periods_left = (day_numbers(read["maturity"]) - day_numbers(dates)) * read["frequency"] / 365
    if not (periods_left > 2.5).any():  # no last period is that long
        return dates
    label = cells.table.label("last_coupon_date")
    cells.note(
        f"{label} has the latest coupons paid, not the last before maturity, so it is unused"
    )
    return np.full_like(dates, "NaT")


def skip_cash_and_funds(
    cells: Cells, undated: Bools, coupon: Parsed, row_status: RowStatus
) -> None:
    """Among the lines without a maturity, by their names."""
    table = cells.table
    for name in ("issuer", "issuer" + SPARE) if undated.any() else ():
        if name in table:
            names = cells.text(name)
            fund_like = arrow.matches(names, _FUND_LIKE) & ~(coupon.values > 0)
            for what, found in (
                ("a cash line", arrow.matches(names, _CASH_NAME)),
                ("a holding of a fund", arrow.matches(names, _FUND_NAME) | fund_like),
            ):
                text = f"{what}, without a maturity, is not a bond"
                row_status.flag(table, undated & found, "", text, Reason.NOT_A_LIVE_BOND)
