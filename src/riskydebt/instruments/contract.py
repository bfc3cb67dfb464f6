"""Contract terms as plain numbers: the one form that the rules and the schedule kernel read."""

import math
from typing import Any, NamedTuple

import numpy as np

from riskydebt.instruments.conventions import PERPETUAL
from riskydebt.instruments.dates import DAYS_A_YEAR, day_numbers
from riskydebt.instruments.terms import Terms

IN_ADVANCE = -1.0  # the fixing lag of a rate that is set as its period starts


class Contract(NamedTuple):
    """Each field is a float for one instrument, or a column for a book; NaN is not given.

    The fields up to ``index_tenor`` are those of the schedule kernel's struct, in order.
    """

    type: Any
    face: Any
    coupon: Any = math.nan
    frequency: Any = 2.0
    continuous: Any = False  # the coupon is paid continuously
    day_count: Any = 0
    dated: Any = False  # the next three are day numbers, and not years from today
    maturity: Any = math.nan
    issue_date: Any = math.nan
    first_coupon_date: Any = math.nan
    margin: Any = 0.0
    current_coupon: Any = math.nan
    fixing_lag: Any = IN_ADVANCE  # years before the payment
    seniority: Any = 0
    writedown: Any = math.nan
    index_tenor: Any = 0.0
    call_date: Any = math.nan  # in the maturity's unit
    call_price: Any = math.nan


def contracts(terms: Terms, today: float) -> Contract:
    perpetual = terms.type == PERPETUAL
    dated = ~np.isnat(terms.maturity) | np.isnan(terms.maturity_years)

    def moments(name: str) -> Any:
        days = day_numbers(getattr(terms, name))
        return np.where(dated, days, (days - today) / DAYS_A_YEAR)

    maturity = np.where(dated, day_numbers(terms.maturity), terms.maturity_years)
    return Contract(
        type=terms.type,
        face=terms.face,
        coupon=terms.coupon,
        frequency=terms.frequency,
        continuous=perpetual,
        day_count=terms.day_count,
        dated=dated,
        # Vendors give a perpetual its first call, or 2049-12-31, as a maturity.
        maturity=np.where(perpetual, np.nan, maturity),
        issue_date=moments("issue_date"),
        first_coupon_date=moments("first_coupon_date"),
        margin=terms.margin,
        current_coupon=terms.current_coupon,
        fixing_lag=np.where(terms.in_arrears, 0.0, IN_ADVANCE),
        seniority=terms.seniority,
        writedown=terms.writedown,
        index_tenor=terms.index_tenor,
        call_date=moments("call_date"),
        call_price=terms.call_price,
    )
