"""What an earlier run's results say of each of today's rows."""

from typing import NamedTuple

from riskydebt._arrays import Floats


class Held(NamedTuple):
    """The columns of a book's `held`. The prices are NaN in a row that wasn't priced then."""

    position: Floats
    value: Floats  # of the position, in the base currency
    fx: Floats
    price: Floats  # the value on that day per 100 of face, in the bond's currency
    accrued: Floats
    years_to_maturity: Floats
    spread: Floats  # only where it must stand in for a curve that wasn't kept
    listed_then: Floats  # 1 in the rows that can be priced on the earlier date
    listed_now: Floats
