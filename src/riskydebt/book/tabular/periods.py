"""pandas' periods, which Arrow and Parquet hold as counts from 1970."""

import re

import numpy as np
import pyarrow as pa

from riskydebt.book.tabular import arrow

_PER_DAY = {"d": 1, "h": 24, "min": 1440, "s": 86_400}
_PER_DAY |= {unit: 86_400 * 1000**k for k, unit in enumerate(("ms", "us", "ns"), 1)}
_PER_DAY |= {old: _PER_DAY[new] for old, new in zip("tlun", ("min", "ms", "us", "ns"), strict=True)}


def from_periods(ordinals: pa.Array, about: bytes) -> pa.Array:
    """Dates. A period longer than a day is no date, and becomes text that says so."""
    found = re.search(rb'"freq": *"\d*([A-Za-z]+)', about)
    unit = found[1].decode() if found else "?"
    counts, missing = arrow.to_numpy(ordinals), arrow.is_null(ordinals)
    if unit == "B":  # weekdays; day 0 was a Thursday
        days = (counts + 3) // 5 * 7 + (counts + 3) % 5 - 3
    elif unit != "MS" and unit.lower() in _PER_DAY:
        days = counts // _PER_DAY[unit.lower()]
    else:
        text = f"a period of frequency {unit}"
        return arrow.take(arrow.strings([text]), np.where(missing, -1, 0))
    return arrow.from_numpy(days.clip(-(2**31), 2**31 - 1).astype(np.int32), missing).cast("date32")
