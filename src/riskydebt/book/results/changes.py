"""The book's change since an earlier run, in total."""

from typing import Any

import numpy as np
import pyarrow as pa

from riskydebt.book.results.columns import CASH, CHANGES, floats, in_base_currency

# The parts of the profit and loss, as people call them. Trades move the value, but earn nothing.
EARNED = {
    "change_carry": "carry",
    "change_rates": "rates",
    "change_credit": "credit",
    "change_fx": "exchange rates",
}


def change_totals(results: pa.Table, manifest: dict[str, Any]) -> dict[str, float]:
    """By column, with the positions that have left the book; empty without ``--previous``."""
    if CASH not in results.column_names:
        return {}
    rows, previous = in_base_currency(results), manifest.get("previous")
    gone = previous.get("of_those_gone") if isinstance(previous, dict) else None
    totals = {}
    for name in CHANGES:
        more = gone.get(name, 0) if isinstance(gone, dict) else 0
        totals[name] = float(np.nansum(floats(results, name)[rows]))
        totals[name] += more if isinstance(more, int | float) else 0
    return totals
