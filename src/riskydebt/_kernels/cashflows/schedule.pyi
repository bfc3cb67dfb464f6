import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Bools, Floats, Ints

def lay_out(
    today: float,
    contracts: memoryview,
    event_offsets: Ints | None,
    events: memoryview | None,
    holidays: NDArray[np.uint8] | None,
) -> tuple[Ints, Floats, Floats, Bools, Floats | None]: ...
def term_names() -> tuple[str, ...]: ...
def adjust(
    days: Floats, calendars: Floats, rules: Floats, holidays: NDArray[np.uint8] | None
) -> None: ...
def accrued_share(day_count: int, start: float, today: float, end: float) -> float: ...
