import datetime

import numpy as np
from quantlib_swaps import quantlib_converter

import riskydebt as rd

TRADE = datetime.date(2025, 12, 18)


def test_quotes_to_upfronts(compare):
    quotes = np.exp(np.random.default_rng(0).uniform(np.log(0.001), np.log(0.1), 10_000))
    swap, theirs = rd.CreditDefaultSwap("5Y", 0.01, 1), np.empty(len(quotes))
    convert = quantlib_converter(TRADE, 5, 0.01, 0.04)[1]

    def peer():
        theirs[:] = [convert(quote) for quote in quotes.tolist()]

    compare(
        "10,000 quoted CDS spreads to upfronts",
        lambda: swap.from_quote(quotes, 0.04, TRADE).upfront,
        peer,
        peer_name="QuantLib's ISDA engine",
        accuracy=lambda ours: f"within {np.abs(ours - theirs).max():.0e} of the notional",
        rounds=6,
        peer_rounds=2,
    )
