"""A book's totals, as the terminal, the manifest and the report give them."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Bools, Ints
from riskydebt.book.inputs.book import STATUSES
from riskydebt.book.results.columns import (
    FX,
    PNL,
    floats,
    has_status,
    held_losses,
    in_base_currency,
    scenario_names,
    whole,
)
from riskydebt.book.tabular import arrow


@dataclass(frozen=True)
class ScenarioTotal:
    pnl: float
    missing: int  # rows that were priced, but not under this scenario


@dataclass(frozen=True)
class Sums:
    """Over the positions held in some rows that were priced, all in one currency."""

    positions: int
    value: float
    expected_loss: float
    scenarios: dict[str, ScenarioTotal]

    @classmethod
    def over(cls, results: pa.Table, rows: Bools | Ints) -> "Sums":
        moves = {name: floats(results, PNL + name)[rows] for name in scenario_names(results)}
        values = floats(results, "position_value")[rows]
        return Sums(
            positions=len(values),
            value=float(np.nansum(values)),
            expected_loss=float(np.nansum(held_losses(results)[rows])),
            scenarios={
                name: ScenarioTotal(float(np.nansum(pnl)), int(np.isnan(pnl).sum()))
                for name, pnl in moves.items()
            },
        )


@dataclass(frozen=True)
class Totals(Sums):
    """In the base currency. Positions that have no exchange rate are in `other_currencies`."""

    counts: dict[str, int]
    currency: str | None  # the base, where it is known
    other_currencies: dict[str, Sums]

    @classmethod
    def of(cls, results: pa.Table, currency: str | None = None) -> "Totals":
        """`currency` is the base as the manifest has it; else the rows may show it."""
        chosen = {status: has_status(results, status) for status in STATUSES}
        converted, others = in_base_currency(results), {}
        if "currency" in results.column_names:
            codes, names = arrow.encode(whole(results["currency"]))
            for code in np.unique(codes[chosen["ok"] & ~converted & (codes >= 0)]).tolist():
                rows = np.flatnonzero(chosen["ok"] & (codes == code))
                others[names[code].as_py()] = Sums.over(results, rows)
            at_par = codes[converted & (np.nan_to_num(floats(results, FX), nan=1) == 1)]
            if currency is None and len(at_par := at_par[at_par >= 0]):
                currency = names[int(np.bincount(at_par).argmax())].as_py()
        return cls(
            **vars(Sums.over(results, converted)),
            counts={"rows": results.num_rows} | {s: int(rows.sum()) for s, rows in chosen.items()},
            currency=currency,
            other_currencies=dict(sorted(others.items())),
        )
