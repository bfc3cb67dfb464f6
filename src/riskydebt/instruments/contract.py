"""Contract terms as plain numbers: the one form that the rules and the schedule kernel read."""

import math
from collections import namedtuple
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from riskydebt.instruments.calendars import payment_days
from riskydebt.instruments.conventions import ARREARS, PERPETUAL
from riskydebt.instruments.dates import DAYS_A_YEAR, day_numbers
from riskydebt.instruments.events import KINDS
from riskydebt.instruments.terms import DECLARED, Terms, is_constant

IN_ADVANCE = -1.0  # the fixing lag of a rate that is set as its period starts

_DERIVED = {
    "continuous": False,  # whether the coupon is paid continuously
    "dated": False,  # whether moments are day numbers, and not years from today
    "fixing_lag": IN_ADVANCE,  # years before the payment
    "redemption": math.nan,  # the day of the last payment, where a business-day rule may move it
    **{kind.keyword: math.nan for kind in KINDS},  # the last moment of each schedule
}
# Pickles of version 0.1 hold these by position. Any other term follows them.
_PICKLED = (
    "type face coupon frequency continuous day_count dated maturity issue_date first_coupon_date "
    "margin current_coupon fixing_lag seniority writedown index_tenor call_date call_price"
)
_DEFAULTS = (
    dict.fromkeys(_PICKLED.split(), math.nan)
    | {name: term.default for name, term in DECLARED.items()}
    | _DERIVED
)
_DATES = [name for name, term in DECLARED.items() if term.kind == "date"]
MOMENTS = frozenset([*_DATES, "redemption", *(kind.keyword for kind in KINDS)])

if TYPE_CHECKING:

    class Contract(tuple[Any, ...]):
        _fields: ClassVar[tuple[str, ...]]

        def __new__(cls, *values: Any, **named: Any) -> "Contract": ...
        def __getattr__(self, name: str) -> Any: ...

else:
    # Each field is a float for one instrument. For a book it is a column, of one element if all
    # the rows share it. NaN is not given.
    Contract = namedtuple("Contract", _DEFAULTS, defaults=_DEFAULTS.values())


def contracts(terms: Terms, today: float) -> Contract:
    columns = {
        name: values[:1] if is_constant(values) else values
        for name, values in terms.columns().items()
    }
    years, perpetual = columns.pop("maturity_years"), columns["type"] == PERPETUAL
    dated = ~np.isnat(columns["maturity"]) | np.isnan(years)
    if all_dated := dated.all():
        dated = dated[:1]
    for name in _DATES:
        days = day_numbers(columns[name])
        if not all_dated:
            days = np.where(
                dated, days, years if name == "maturity" else (days - today) / DAYS_A_YEAR
            )
        columns[name] = days
    # Vendors give a perpetual its first call, or 2049-12-31, as a maturity.
    columns["maturity"] = np.where(perpetual, np.nan, columns["maturity"])
    fixing_lag = np.where(columns["fixing"] == ARREARS, 0.0, IN_ADVANCE)
    columns |= dict.fromkeys(MOMENTS.difference(_DATES), np.full(1, np.nan))
    rolling = columns["calendar"], columns["business_day"]
    if not all(np.isnan(column).all() for column in rolling):
        columns["redemption"] = payment_days(np.where(dated, columns["maturity"], np.nan), *rolling)
    if terms.schedules:
        for code, kind in enumerate(KINDS):
            columns[kind.keyword] = terms.schedules.moments(code, dated, today, last=True)
    if perpetual.any():  # one whose coupon steps or floats pays it on dates
        perpetual = perpetual & np.isnan(columns["floating_from"])
        perpetual = perpetual & np.isnan(columns["coupon_schedule"])
    return Contract(**columns, continuous=perpetual, dated=dated, fixing_lag=fixing_lag)


def given_terms(book: Contract) -> frozenset[str]:
    """The terms that some of a book's rows may give."""
    return frozenset(
        name
        for (name, default), values in zip(_DEFAULTS.items(), book, strict=True)
        if len(values) != 1
        or not (values[0] == default or (math.isnan(values[0]) and math.isnan(default)))
    )
