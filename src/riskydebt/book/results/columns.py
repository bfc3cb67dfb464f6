"""The columns of the results, in order. docs/results.md gives their meanings and units."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Floats
from riskydebt.book.tabular import arrow
from riskydebt.market import tilt

TEXT = ("id", "issuer", "model", "status", "message")
DEFAULT_RISK = ("pd_1y", "pd_maturity", "distance_to_default")
FIGURES = (
    "value",
    "position_value",
    "dirty_price",
    "clean_price",
    "accrued",
    "riskless_value",
    "yield",
    "modified_duration",
    "spread",
    "pd_1y",
    "pd_maturity",
    "expected_loss",
    "distance_to_default",
)

# The rest follow only where they apply.
GREEKS = ("delta", "vega", "dv01")
YEARS = "years_to_maturity"
POSITION_LOSS = "position_expected_loss"
REAL_WORLD = tuple(f"real_world_{name}" for name in DEFAULT_RISK)
MARKET = ("market_price", "market_yield")
MISSES = ("price_miss", "yield_miss")
IMPLIED = ("assets", "asset_volatility")
PNL = "pnl_"  # and a scenario's name
METHOD = "method"

# These come after all the others, so that a program that counts columns finds those in place.
WARNING = "warning"
POSITION, COUPON, MATURITY = "position", "coupon", "maturity"
WORKOUT_DATE = "workout_date"  # which a chunk gives in years
TO_WORST = ("yield_to_worst", WORKOUT_DATE)
MARKET_TO_WORST = "market_yield_to_worst"
LABELS = ("currency", "sector", "rating")  # where the bonds give them
FX = "fx"  # where a bond is in another currency than the base; null without market data
POSITION_GREEKS = (
    *(f"position_{name}" for name in (*GREEKS, "cs01", "jump_to_default")),
    "effective_duration",
    "convexity",
)
PARENT, OWN_DEFAULT_PROBABILITY = "parent", "default_probability"  # where the issuers give them
_CDS_YEARS = (1, 3, 5, 7, 10)
CDS = tuple(f"cds_{years}y" for years in _CDS_YEARS)
KEY_RATES = tuple(f"position_dv01_{years}y" for years in tilt.KEY_TENORS)
CASH = "cash_received"
CHANGES = (CASH, *(f"change_{part}" for part in ("carry", "rates", "credit", "fx", "trades")))
OPTIONS = ("option_value", "oas")  # where any bond has a call or a put
# With a calibration. Here a bond's liquidity_spread includes its basis.
CALIBRATED = ("fair_price", "residual_spread", "liquidity_spread", "writedown")
PLACED_BY = "placed_by"
_LATER = (
    WARNING,
    POSITION,
    COUPON,
    MATURITY,
    *TO_WORST,
    MARKET_TO_WORST,
    *LABELS,
    FX,
    PARENT,
    PLACED_BY,
    OWN_DEFAULT_PROBABILITY,
    *POSITION_GREEKS,
    *KEY_RATES,
    *CDS,
    *CHANGES,
    *OPTIONS,
)


def in_order(names: Collection[str]) -> list[str]:
    return [name for name in names if name not in _LATER] + [n for n in _LATER if n in names]


def whole(column: pa.ChunkedArray) -> pa.Array:
    """A column as one array, without a copy where it is that already."""
    if column.num_chunks == 1:
        return column.chunk(0)
    return pa.concat_arrays([pa.nulls(0, column.type), *column.chunks])


def floats(table: pa.Table, name: str) -> Floats:
    """A column of figures, with NaN for null and for a column that isn't there."""
    if name not in table.column_names:
        return np.full(table.num_rows, np.nan)
    return arrow.to_numpy(whole(table[name]), np.nan)


def has_status(table: pa.Table, status: str) -> Bools:
    return arrow.to_numpy(pc.equal(whole(table["status"]), arrow.strings([status])[0]), False)


def in_base_currency(table: pa.Table) -> Bools:
    """The priced rows whose `position_` columns add up: all but those without an exchange rate."""
    ok = has_status(table, "ok")
    return ok & ~np.isnan(floats(table, FX)) if FX in table.column_names else ok


def held_losses(table: pa.Table) -> Floats:
    """The expected loss on what is held."""
    return floats(table, POSITION_LOSS if POSITION_LOSS in table.column_names else "expected_loss")


def scenario_names(table: pa.Table) -> list[str]:
    return [name.removeprefix(PNL) for name in table.column_names if name.startswith(PNL)]
