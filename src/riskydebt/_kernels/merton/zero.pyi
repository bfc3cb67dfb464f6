from collections.abc import Sequence

from riskydebt._arrays import Floats

# `columns` are the six arguments of rd.merton.debt_value, each as long as `out`, which is not
# empty, or of length 1. Returns whether they all kept to their closed `limits`.
def debt_value(
    columns: Sequence[Floats], limits: Sequence[tuple[float, float]], out: Floats
) -> bool: ...

# From ln(E / D), σ_E √T and qT, where D is the debt's riskless value, to ln(V / D) and σ √T.
# Both are NaN if the search doesn't converge.
def implied_assets(
    log_ratio: Floats,
    equity_deviation: Floats,
    payout: Floats,
    log_assets: Floats,
    deviation: Floats,
) -> None: ...
