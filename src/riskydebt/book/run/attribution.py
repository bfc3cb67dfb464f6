"""Each position's change since an earlier run, split by full revaluation.

The earlier run's issuers aren't known, only its prices. So today's issuers are priced on the
earlier date and curve, and each bond keeps the spread that brings that to its earlier price while
the date and then the curve move. Giving that spread up is the credit move. docs/attribution.md has
the steps.
"""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, owners, take_groups
from riskydebt._failures import Failure, Reason, Warned
from riskydebt.book.inputs.held import Held
from riskydebt.book.results import columns
from riskydebt.book.run.calibrating import calibrate_issuers
from riskydebt.book.run.chunks import Chunk, Outcome
from riskydebt.book.run.holdings import Holdings
from riskydebt.book.run.unlisted_debt import with_unlisted_debt
from riskydebt.instruments.debts import Debts
from riskydebt.market.market import BookRates, Market
from riskydebt.models import at_spread, yields
from riskydebt.models.floating import forward_payments
from riskydebt.models.prices import BASIS_POINT

_NOT_SPLIT = Failure(
    Reason.NOT_ATTRIBUTED,
    "",
    "it can't be valued on the earlier date, so all of its price's move counts as credit; check "
    "its dates, and a floater's current_coupon",
)


def with_changes(chunk: Chunk, outcome: Outcome) -> Outcome:
    """The outcome with the columns of `columns.CHANGES` filled in."""
    assert chunk.earlier is not None
    assert chunk.held is not None
    held, found = Held(*chunk.held.T), dict(zip(chunk.columns, outcome.figures, strict=True))
    today, worth = Holdings.of(chunk), found["position_value"]

    # All per 100 of the face that was outstanding then, in the bond's currency.
    last = found["value"] * (100 / today.batch.debts.face)
    paid, remaining = np.zeros(len(last)), np.ones(len(last))
    steps = np.array([held.price, held.price, last])
    rows = np.flatnonzero((held.listed_then == 1) & ~np.isnan(held.price + last))
    split = np.zeros(len(last), bool)
    if len(rows):
        cash, left, prices = _revalued(
            replace(today, chunk=_with_fitted(chunk, found)), found["value"], rows
        )
        split[rows] = np.isfinite(prices).all(axis=0) & np.isfinite(cash)
        sound = split[rows]
        paid[split], remaining[split], steps[:, split] = cash[sound], left[sound], prices[:, sound]

    new = np.isnan(held.price)
    fx, lots = today.fx, held.position / 100
    aged, on_curve, at_spread_now = steps
    scale = lots * held.fx
    changes = {
        columns.CASH: lots * paid * fx,
        "change_carry": scale * (remaining * aged + paid - held.price),
        "change_rates": scale * remaining * (on_curve - aged),
        "change_credit": scale * remaining * (at_spread_now - on_curve),
        "change_fx": lots * remaining * (last * fx - at_spread_now * held.fx)
        + lots * paid * (fx - held.fx),
        "change_trades": (chunk.position / 100 - lots * remaining) * last * fx,
    }
    for name, change in changes.items():
        if name == "change_trades":
            change = np.where(new, worth, change)
        found[name][:] = np.where(np.isnan(worth), np.nan, np.nan_to_num(change)) + 0.0
    unsplit = np.flatnonzero(~(new | split | np.isnan(worth)))
    return outcome._replace(
        warnings=outcome.warnings + [Warned(_NOT_SPLIT, unsplit)] * (len(unsplit) > 0)
    )


def _with_fitted(chunk: Chunk, found: dict[str, Floats]) -> Chunk:
    """The issuers as today's prices left them. Those that come from equity are implied afresh."""
    issuers, settings = chunk.issuers, chunk.settings
    if any(parameter.name in settings.fit for parameter in chunk.engine.fitted):
        starts = chunk.debt_offsets[:-1]
        names = found.keys() & {parameter.name for parameter in chunk.engine.parameters}
        fitted = {name: np.fmax.reduceat(found[name], starts) for name in names}
        from_equity = np.zeros(len(issuers), bool)
        issuers = replace(issuers, firms=issuers.firms.updated(**fitted), from_equity=from_equity)
    return replace(chunk, issuers=issuers)


def _revalued(today: Holdings, values: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
    """For these bonds: the cash paid, the share of face left, and the price after three steps."""
    chunk = today.chunk
    assert chunk.earlier is not None
    assert chunk.earlier.held is not None
    assert chunk.held is not None
    earlier, held = replace(chunk.earlier, issuers=chunk.issuers), Held(*chunk.held[rows].T)
    places = np.flatnonzero(Held(*chunk.earlier.held.T).listed_now)
    places = places[(np.cumsum(Held(*chunk.held.T).listed_then) - 1).astype(np.int64)[rows]]
    before = Holdings.of(earlier)
    now, then = chunk.settings.market, earlier.settings.market
    aged = replace(then, date=now.date)
    old_fx = now.moved(fx=lambda currency, _: then.of(currency).fx)

    # The model's values, priced only where the market differs from the next step's.
    same_fx = old_fx == now or not (chunk.engine.debts_interact and chunk.currency.any())
    at_old_fx = values if same_fx else _values(today, old_fx)
    at_old_curve = at_old_fx if aged == old_fx else _values(today, aged)
    undated = ~np.isnan(chunk.terms.maturity_years)
    same_debts = then.date == now.date and not undated.any()
    at_first = at_old_curve[rows] if same_debts else _values(before, then)[places]

    debts, old_rates = _some(today, rows), before.rates
    as_modelled = _some(before, places)
    old_debts = _as_it_was_fixed(as_modelled, held.accrued)
    old_values = held.price * old_debts.face / 100
    spread = at_spread.spreads_at(old_debts, old_rates, old_values)
    models = at_spread.spreads_at(as_modelled, old_rates, at_first)
    # A firm whose spread has since jumped would otherwise carry at a distressed firm's pace.
    with np.errstate(invalid="ignore"):
        pace = np.minimum(np.maximum(spread, BASIS_POINT) / np.maximum(models, BASIS_POINT), 1)
    pace *= np.minimum(1.5 * pace, 1) ** 4  # fades fast once the spread has risen by half

    def price(rates: BookRates, model_values: Floats, more: Floats | float = 0.0) -> Floats:
        with np.errstate(invalid="ignore"):
            drift = pace * (at_spread.spreads_at(debts, rates, model_values[rows]) - models)
        drift = np.where(np.isfinite(drift), drift, 0.0)
        return at_spread.values_at(debts, rates, spread + drift + more) * (100 / debts.face)

    old_promised = forward_payments(old_debts, old_rates).promised
    # A step in which nothing has moved is exactly 0.
    shorter = earlier.terms.maturity_years[places] != chunk.terms.maturity_years[rows]
    older = (shorter & undated[rows]) | (then.date < now.date)
    rolled = np.where(older, price(today.in_market(aged).rates, at_old_curve), held.price)
    by_yield = np.isfinite(held.spread)
    lost_curve = np.zeros(len(rows))
    if by_yield.any():
        on_todays = yields.spreads(old_debts, old_promised, old_values, old_rates)
        lost_curve[by_yield] = held.spread[by_yield] - on_todays[by_yield]
    on_curve = np.where(
        by_yield | (aged != old_fx), price(today.rates, at_old_fx, lost_curve), rolled
    )
    last = np.where(np.isnan(at_old_fx), values, at_old_fx)[rows] * (100 / debts.face)
    days = (now.date - then.date).days
    return *_paid(old_debts, old_promised, debts, days / 365), np.array([rolled, on_curve, last])


def _some(holdings: Holdings, rows: Ints) -> Debts:
    debts = holdings.batch.debts
    return debts if len(rows) == len(debts) else debts.take(rows)


def _values(laid_out: Holdings, market: Market) -> Floats:
    """The model's value of each bond in that market; NaN where it has none."""

    def price(whole: Chunk) -> Outcome:
        values = np.full((1, len(whole.lines)), np.nan)
        same = replace(laid_out, chunk=chunk).with_firms(chunk.issuers.firms)
        holdings = calibrate_issuers(same if whole is chunk else Holdings.of(whole))[0]
        if len(holdings):
            values[0, holdings.bonds] = whole.engine.values(holdings.batch, holdings.rates)[0]
        return Outcome(values, {}, [])

    chunk = laid_out.chunk
    values = np.full(len(chunk.lines), np.nan)
    settings = replace(chunk.settings, market=market, fit=(), greeks=False)
    chunk = replace(chunk, settings=settings, columns=("value",), earlier=None)
    # A fit that failed has left its issuer without parameters.
    known = np.ones(len(chunk.issuers), bool)
    for parameter in chunk.engine.fitted:
        known &= ~np.isnan(chunk.issuers.firms[parameter.name]) | chunk.issuers.from_equity
    issuers = np.flatnonzero(known & (np.diff(chunk.debt_offsets) > 0))
    if len(issuers):
        bonds = take_groups(chunk.debt_offsets, issuers)[1]
        some = chunk if len(issuers) == len(known) else chunk.take(issuers)
        values[bonds] = with_unlisted_debt(price, some).figures[0]
    return values


def _as_it_was_fixed(debts: Debts, accrued: Floats) -> Debts:
    """With the floating coupon that was under way, which today's `current_coupon` may not be."""
    rows = np.flatnonzero(debts.floating & (debts.settled_accrued > 0) & (accrued > 0))
    rows = rows[debts.floating_weights[debts.offsets[rows]] == 0]
    interest = debts.interest.copy()
    interest[debts.offsets[rows]] *= (
        accrued[rows] * debts.face[rows] / 100 / debts.settled_accrued[rows]
    )
    return replace(debts, interest=interest)


def _paid(before: Debts, promised: Floats, now: Debts, years: float) -> tuple[Floats, Floats]:
    """Per 100, the payments that `now` no longer has; and the share of the face that is left."""
    debt = owners(before.offsets)
    gone = np.arange(len(debt)) < (before.offsets[1:] - np.diff(now.offsets))[debt]
    # The end of a perpetual with coupon dates moves on, so its payments are told by their times.
    gone = np.where(before.open_ended[debt], before.times <= years, gone)
    cash = group_sums(promised * gone, before.offsets) + before.continuous_coupon * years
    repaid = group_sums(before.principal * gone, before.offsets)
    return 100 * cash / before.face, 1 - repaid / before.face
