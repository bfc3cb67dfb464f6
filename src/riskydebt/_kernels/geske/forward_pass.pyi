from enum import IntEnum

from riskydebt._arrays import Floats, Ints

LAYERS: int

class Row(IntEnum):
    SURVIVAL = ...
    CUMULATIVE = ...
    MARGINAL = ...
    CONDITIONAL = ...
    ASSETS_AT_DEFAULT = ...
    ROWS = ...

def forward(
    offsets: Ints,
    times: Floats,
    distances: Floats,
    killing_prices: Floats,
    volatility: Floats,
    cells: Ints,
    claims: Floats,
    slopes: bool,
    falls: Floats,
    by_date: Floats,
    cumulative: Floats,
    surplus: Floats,
    seized: Floats,
    statuses: Ints,
    strained: Ints,
) -> None: ...
