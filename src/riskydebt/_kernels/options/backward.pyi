from enum import IntEnum

from riskydebt._arrays import Floats, Ints

class Result(IntEnum):
    OPTION_VALUE = 0
    STRAIGHT_VALUE = 1
    LIFE_SHARE = 2
    DEFAULTED = 3
    RESULTS = 4

class Firm(IntEnum):
    DISTANCE = 0
    VOLATILITY = 1
    DRIFT = 2
    CORRELATION = 3
    DOWN_RATE = 4
    DOWN_JUMP = 5
    UP_RATE = 6
    UP_JUMP = 7
    RECOVERY = 8
    PARAMETERS = 9

def barrier(
    offsets: Ints,
    nodes: Floats,
    plans: Ints,
    log_discounts: Floats,
    spreads: Floats,
    firms: Floats,
    reversion: float,
    rate_volatility: float,
    earns_rate: bool,
    of_principal: bool,
    results: Floats,
) -> None: ...
def default_free(
    offsets: Ints,
    nodes: Floats,
    plans: Ints,
    log_discounts: Floats,
    payment_offsets: Ints,
    payment_times: Floats,
    payment_values: Floats,
    reversion: float,
    rate_volatility: float,
    invert: bool,
    spreads: Floats,
    values: Floats,
    slopes: Floats,
) -> None: ...

class Date(IntEnum):
    WHEN = 0
    GROWTH = 1
    DEFAULT_POINT = 2
    PREMIUMS = 3
    STREAM_OWED = 4
    DETAILS = 5

class Assets(IntEnum):
    LEVEL = 0
    DEVIATION = 1
    PAYOUT = 2
    FIGURES = 3

def dated(
    offsets: Ints,
    nodes: Floats,
    plans: Ints,
    log_discounts: Floats,
    spreads: Floats,
    owners: Ints,
    ranks: Ints,
    firms: Floats,
    date_offsets: Ints,
    dates: Floats,
    cells: Ints,
    claims: Floats,
    drained: bool,
    width: int,
    results: Floats,
) -> None: ...
