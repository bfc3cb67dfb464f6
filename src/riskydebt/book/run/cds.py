"""Each issuer's par spread on standard credit default swaps, beside each of its bonds."""

from collections.abc import Iterator

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt.book.results import columns
from riskydebt.book.run.holdings import Holdings
from riskydebt.models.pricing import Pricing

RECOVERY = 0.4  # the market's convention for senior debt


def cds_spreads(holdings: Holdings) -> Iterator[tuple[str, Floats]]:
    from riskydebt.instruments.swap_schedule import standard_maturity, swap_schedule
    from riskydebt.models.cds import par_spreads

    today = holdings.chunk.settings.market.date
    schedules = [swap_schedule(today, standard_maturity(today, 12 * y)) for y in columns._CDS_YEARS]
    spreads = np.full((len(schedules), len(holdings.bonds)), np.nan)

    def read(rows: Ints, pricing: Pricing) -> None:
        spreads[:, rows] = par_spreads(pricing, schedules, RECOVERY)[:, pricing.batch.firm_of_debt]

    holdings.chunk.engine.solve_groups(holdings.batch, holdings.rates, read, greeks=False)
    yield from zip(columns.CDS, spreads, strict=True)
