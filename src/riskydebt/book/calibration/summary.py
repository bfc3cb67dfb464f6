"""What a calibration assumed, how well it fits, and where it doesn't."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from riskydebt.book.calibration.stored import Calibration
from riskydebt.book.results.columns import floats
from riskydebt.book.results.spelling import basis_points, number, probability
from riskydebt.calibration.joint_fit import liquidity_at

_WORST = 5
_MOST_JOINED = 50
_TENORS = (1, 5, 10, 30)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def summary(calibration: Calibration) -> Iterator[str]:
    assumptions, rows, issuers = calibration._assumptions, calibration._rows, calibration.issuers
    priced = np.flatnonzero(floats(rows, "trust") > 0)
    names, parents, grounds = (issuers[n].to_pylist() for n in ("issuer", "parent", "placed_by"))
    firms = dict(zip(parents, grounds, strict=True))
    yield (
        f"{assumptions.engine.title} calibrated on {calibration.date}: "
        f"{_counted(len(firms), 'firm')} and {_counted(rows.num_rows, 'bond')}, of which "
        f"{len(priced):,} {'has a price' if len(priced) == 1 else 'have prices'}"
    )
    placed = Counter(firms.values())
    yield "firms placed by " + ", ".join(
        f"{name}: {count:,}" for name, count in placed.most_common()
    )

    joined: dict[str, list[str]] = {}
    for name, parent in zip(names, parents, strict=True):
        joined.setdefault(parent, []).append(name)
    several = sorted(spellings for spellings in joined.values() if len(spellings) > 1)
    if several:
        yield "joined into one firm:"
        yield from (f"  {' + '.join(spellings)}" for spellings in several[:_MOST_JOINED])
    if len(several) > _MOST_JOINED:
        yield f"  and {len(several) - _MOST_JOINED:,} more; the parent column has them all"

    yield "assumed:"
    yield from (f"  {line}" for line in assumptions.lines(calibration._record["liquidity_level"]))
    curve = liquidity_at(calibration._curve, np.array(_TENORS, np.float64))
    points = (
        f"{basis_points(spread)} bp at {years}y"
        for years, spread in zip(_TENORS, curve, strict=True)
    )
    yield f"liquidity curve: {', '.join(points)}"
    low, middle, high = np.nanpercentile(floats(issuers, "pd_1y"), [5, 50, 95])
    yield (
        f"one-year default probability, risk-neutral: median {probability(middle)}; nine issuers "
        f"in ten from {probability(low)} to {probability(high)}"
    )

    residuals, spreads = floats(rows, "residual_spread")[priced], floats(rows, "spread")[priced]
    typical, large = np.percentile(np.abs(residuals), [50, 95])
    yield (
        f"fit: the median residual_spread is {basis_points(typical)} bp and the 95th percentile "
        f"{basis_points(large)} bp, on a median spread of {basis_points(np.nanmedian(spreads))} bp"
    )
    gaps = (floats(rows, "market_price") - floats(rows, "fair_price"))[priced]
    worst = [k for k in np.argsort(-np.abs(gaps), kind="stable")[:_WORST] if abs(gaps[k]) >= 0.01]
    if worst:
        yield "furthest from fair_price:"
    for k in worst:
        row = rows.slice(priced[k], 1).to_pylist()[0]
        coupon = "" if row["coupon"] is None else f" {row['coupon']:.2%}"
        named = f" ({row['given_id']})" if row["given_id"] else ""
        yield (
            f"  {row['issuer']}{coupon} {row['maturity'] or 'perpetual'}{named}: "
            f"{number(row['market_price'], 2)}, {'cheap' if gaps[k] < 0 else 'rich'} to "
            f"{number(row['market_price'] - gaps[k], 2)} "
            f"({basis_points(residuals[k], signed=True)} bp)"
        )
