"""A book's totals, as the terminal, the manifest and the report give them."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from riskydebt.book.inputs.book import STATUSES
from riskydebt.book.results.columns import PNL, floats, has_status, held_losses, scenario_names


@dataclass(frozen=True)
class ScenarioTotal:
    pnl: float
    missing: int  # rows that were priced, but not under this scenario


@dataclass(frozen=True)
class Totals:
    """Sums over the positions held in the rows that were priced."""

    counts: dict[str, int]
    value: float
    expected_loss: float
    scenarios: dict[str, ScenarioTotal]

    @classmethod
    def of(cls, results: pa.Table) -> "Totals":
        chosen = {status: has_status(results, status) for status in STATUSES}
        ok = chosen["ok"]
        moves = {name: floats(results, PNL + name)[ok] for name in scenario_names(results)}
        return cls(
            counts={"rows": results.num_rows} | {s: int(rows.sum()) for s, rows in chosen.items()},
            value=float(np.nansum(floats(results, "position_value")[ok])),
            expected_loss=float(np.nansum(held_losses(results)[ok])),
            scenarios={
                name: ScenarioTotal(float(np.nansum(pnl)), int(np.isnan(pnl).sum()))
                for name, pnl in moves.items()
            },
        )
