"""From a book with prices to its calibration."""

from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Bools, Floats, Ints, group_sums, offsets_of
from riskydebt._checks import InputError
from riskydebt._failures import Reason
from riskydebt.book.calibration import doubts
from riskydebt.book.calibration.applying import Recalled
from riskydebt.book.calibration.assumptions import LIQUIDITY_SHARE, Assumptions
from riskydebt.book.calibration.firms import JoinedBook, alphabetical
from riskydebt.book.calibration.parts import Parts
from riskydebt.book.calibration.state import (
    BY_PREVIOUS,
    BY_PRICES,
    DISTANCES,
    PLACED_BY,
    Peers,
    State,
)
from riskydebt.book.calibration.stored import Calibration
from riskydebt.book.inputs.book import Book
from riskydebt.book.run.settings import Settings
from riskydebt.book.run.threads import thread_pool
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.messages import spelled
from riskydebt.calibration.joint_fit import KNOTS, JointFit, Priors, Quotes, fit_jointly
from riskydebt.calibration.neighbours import Places, borrowed, trust_in
from riskydebt.calibration.priced_debts import MOST_RECOVERED

# The priors. That of ln ln X only keeps a firm in sight whose spreads leave no room for default.
_USUAL_DISTANCE, _DISTANCE_DOUBT = 0.5, 1.5
# In the log, for a firm of one bond. Its bonds share most of what else tilts their curve, such as
# calls and clienteles, so the doubt narrows as the root of their number.
_VOLATILITY_DOUBT = 0.2
_VOLATILITIES = (0.02, 2.0)
# Of the book's liquidity. In a book of distressed bonds, more would hide their default risk.
_MOST_LIQUIDITY = 0.01
_WIDE_SPREAD = 0.02
_GIVEN = 1e-9  # the doubt in a volatility that the issuer gives


@dataclass
class Fitter:
    """What `calibrate` makes of a book. `kept` then has the stored columns that results lack."""

    assumptions: Assumptions
    previous: Calibration | None
    workers: int
    kept: dict[str, pa.Array] = field(default_factory=dict)
    curve: Floats = field(default_factory=lambda: np.zeros(len(KNOTS)))
    level: float = 0.0

    def prepared(self, book: Book, settings: Settings) -> Book:
        joined = JoinedBook(book, settings.market.date)
        state = State.blank(joined, self.assumptions, self.curve)
        recalled = Recalled(self.previous, joined) if self.previous else None
        before = recalled.state() if recalled else None
        with thread_pool(self.workers) as pool:
            figures, peers = self._fit(state, settings, before, pool)
        if recalled and before:
            _carry(state, before, recalled, unpriced=~(figures["trust"] > 0))
        state.place_the_rest(peers)
        everyone = np.ones(len(book.issuers), bool)
        state.warn_of_unpriced(everyone, Reason.UNPRICED_ISSUER, "has no prices", "")
        doubts.warn_of_residuals(state, figures["mostly_residual"] > 0)
        doubts.warn_of_missing_calls(state)
        state.notes += filter(None, [joined.groups.note()])
        self.curve, self.kept = state.curve, _kept(state, figures)
        return state.book()

    def _fit(
        self, state: State, settings: Settings, before: State | None, pool: Executor
    ) -> tuple[dict[str, Floats], Peers]:
        joined, book, engine = state.joined, state.joined.book, state.engine
        entity = joined.by_issuer(joined.groups.entity)[book.issuer]
        ranks, kinds = alphabetical(joined.rank)
        group = (joined.firm * len(book.issuers) + entity) * len(kinds) + ranks
        group = np.where(joined.firm >= 0, np.unique(group, return_inverse=True)[1], -1)
        parts = Parts(state, settings, _in_order(joined, group), pool)
        rows = parts.rows
        if not len(rows):
            raise InputError(_no_prices(book))

        firms, sizes = np.unique(joined.firm[rows], return_counts=True)
        groups, group_sizes = np.unique(group[rows], return_counts=True)
        offsets, heads = offsets_of(sizes), joined.head[firms]
        quotes = Quotes(offsets, offsets_of(group_sizes), joined.years[rows], *parts.quotes())
        usual = np.clip(LIQUIDITY_SHARE * np.median(quotes.spreads), 0, _MOST_LIQUIDITY)
        self.level = (
            float(usual) if self.assumptions.liquidity is None else self.assumptions.liquidity
        )
        priors = _priors(state, heads, sizes)
        start = _start(quotes, priors)
        start = start if before is None else _points(before, heads, start)
        fit = fit_jointly(quotes, parts.linearised, priors, self.level, start)

        firm_of_issuer = joined.by_issuer(joined.groups.of_name)
        issuers = np.flatnonzero(np.isin(firm_of_issuer, firms))
        for parameter, points in zip(
            engine.calibrated, np.ascontiguousarray(fit.points.T), strict=True
        ):
            assert parameter.search is not None
            values = parameter.search.values(points)
            state.parameters[parameter.name][issuers] = values[
                firms.searchsorted(firm_of_issuer[issuers])
            ]
        state.placed_by[issuers], state.curve = PLACED_BY.index(BY_PRICES), fit.curve

        figures = {
            name: np.zeros(len(book))
            for name in (
                "group_spread",
                "trust",
                "recovery_cut",
                "above_riskless",
                "mostly_residual",
            )
        }
        bases = np.zeros(group.max() + 2)
        bases[groups] = fit.bases
        figures["group_spread"] = bases[group]
        figures["recovery_cut"][rows] = parts.writedowns() != state.writedown[rows]
        figures["above_riskless"][rows] = quotes.spreads < 0
        state.writedown[rows] = parts.writedowns()
        self._reprice(
            state, parts, fit, quotes, Places(group, joined.years, joined.coupon), figures
        )
        mostly_residual = doubts.mostly_residual(state.residual[rows], quotes.spreads)
        figures["mostly_residual"][rows] = mostly_residual
        _warn_of_prices(state, figures)

        levels = np.full(len(joined.groups) + 1, np.nan)
        levels[firms] = _levels(fit, quotes, np.log(self.assumptions.typical_volatility))
        figures["peer_level"] = levels[joined.firm]
        facts = joined.fact("equity"), joined.fact("equity_volatility"), joined.debt, joined.notch
        equity, volatility, debt, notch = (fact[firms] for fact in facts)
        return figures, Peers(
            levels[firms], equity, volatility, debt, notch, arrow.take(joined.sector, firms)
        )

    def _reprice(
        self,
        state: State,
        parts: Parts,
        fit: JointFit,
        quotes: Quotes,
        places: Places,
        figures: dict[str, Floats],
    ) -> None:
        """Each bond's basis, from its group and its neighbours; and the residual that is left."""
        rows = parts.rows
        common = (state.liquidity + figures["group_spread"])[rows]
        guess = np.clip(-fit.residuals / np.maximum(fit.jacobian[:, 2], 0.1), -0.01, 0.05)
        misfits = parts.repricing_spreads(fit.points, common + guess) - common
        above = parts.above_calls()
        solved, called, to_call = ~np.isnan(misfits) & ~above, rows[above], misfits[above]
        state.warn(
            np.isin(np.arange(len(places.group)), rows[~solved]),
            "market_price",
            Reason.PRICE_NOT_MATCHED,
            "no spread gives this price, so the bond is priced at today's call price, or else on "
            "its issuer's curve; check the price and the calls",
        )
        rows, misfits = rows[solved], misfits[solved]
        trust = figures["trust"][rows] = trust_in(misfits, quotes.errors[solved])
        others = np.setdiff1d(state.joined.ok, rows)
        known, wanted = (Places(*(column[some] for column in places)) for some in (rows, others))  # type: ignore[arg-type]
        state.basis[:] = figures["group_spread"]
        state.basis[others] += borrowed(known, misfits, trust, wanted)
        near = borrowed(known, misfits, trust)
        state.basis[rows] += near
        state.residual[rows] = misfits - near
        # Where its issuer's curve has a bond called today already, it needs no residual.
        to_call -= (state.basis - figures["group_spread"])[called]
        state.residual[called] = np.fmin(to_call, 0)


def _in_order(joined: JoinedBook, group: Ints) -> Ints:
    """The priced rows, in an order that is theirs and not the file's."""
    book = joined.book
    rows = joined.ok[~np.isnan(book.market_price[joined.ok])]
    numbers = [
        np.asarray(column[rows]) for column in book.terms.columns().values() if column.strides[0]
    ]
    ids = alphabetical(arrow.take(joined.ids, rows))[0]
    return rows[
        np.lexsort((ids, *numbers, book.market_price[rows], joined.years[rows], group[rows]))
    ]


def _no_prices(book: Book) -> str:
    if np.isnan(book.market_price).all():
        return (
            f"{book.origin.name} has no prices to calibrate to; "
            "name their header with --column market_price=HEADER"
        )
    first = int(np.isnan(book.market_price).argmin())
    why = spelled(book.failures[first : first + 1])[0].as_py() or (
        "riskydebt check, with --set barrier_ratio=2 --set asset_volatility=0.25 "
        "--set writedown=0.6 and the same --model, says why"
    )
    return (
        f"{book.origin.name}: no bond with a price can be valued, so there is nothing to "
        f"calibrate to; {why}"
    )


def _priors(state: State, heads: Ints, bonds: Ints) -> Priors:
    given = state.parameters[state.engine.calibrated[1].name][heads]
    free = np.isnan(given)
    centres = np.log(np.where(free, state.assumptions.typical_volatility, given))
    low, high = (np.where(free, np.log(end), centres) for end in _VOLATILITIES)
    seconds = centres, np.where(free, _VOLATILITY_DOUBT / np.sqrt(bonds), _GIVEN), low, high
    firsts = _USUAL_DISTANCE, _DISTANCE_DOUBT, *DISTANCES
    return Priors(
        *(np.column_stack(np.broadcast_arrays(*pair)) for pair in zip(firsts, seconds, strict=True))
    )


def _start(quotes: Quotes, priors: Priors) -> Floats:
    """Wide spreads start near the barrier: from afar, default hardly moves a short bond."""
    widths = np.log(np.maximum(quotes.spreads / _WIDE_SPREAD, 1))
    means = group_sums(widths, quotes.firm_offsets) / np.diff(quotes.firm_offsets)
    return np.column_stack([np.maximum(_USUAL_DISTANCE - 0.6 * means, -3), priors.means[:, 1]])


def _points(state: State, issuers: Ints, otherwise: Floats) -> Floats:
    distance, volatility = (state.parameters[one.name][issuers] for one in state.engine.calibrated)
    points = np.column_stack([np.log(np.log(np.maximum(distance, 1.0001))), np.log(volatility)])
    return np.where((state.placed_by[issuers] >= 0)[:, None], points, otherwise)


def _levels(fit: JointFit, quotes: Quotes, typical: float) -> Floats:
    """The ln ln X that would give each firm about the same spreads at the typical volatility."""
    slopes = group_sums(fit.jacobian[:, 0] / quotes.errors, quotes.firm_offsets)
    others = group_sums(fit.jacobian[:, 1] / quotes.errors, quotes.firm_offsets)
    trade = np.clip(others / np.minimum(slopes, -1e-300), -2, 0)
    return np.asarray(fit.points[:, 0] + trade * (fit.points[:, 1] - typical))


def _warn_of_prices(state: State, figures: dict[str, Floats]) -> None:
    book = state.joined.book
    flagged = np.flatnonzero(figures["recovery_cut"] + figures["above_riskless"])
    places = np.full(len(book), -1)
    places[flagged] = np.arange(len(flagged))

    def shown(values: Floats, form: str) -> pa.Array:
        return arrow.take(arrow.strings(format(value, form) for value in values[flagged]), places)

    prices = shown(book.market_price, ".6g")
    state.warn(
        figures["recovery_cut"] > 0,
        "market_price",
        Reason.PRICE_NEAR_RECOVERY,
        prices,
        " is near or below the recovery of ",
        shown(1 - book.terms.writedown, ".0%"),
        ", which is cut to ",
        shown(1 - state.writedown, ".1%"),
        f" so that default pays {MOST_RECOVERED:.0%} of its value; give its writedown to choose",
    )
    state.warn(
        figures["above_riskless"] > 0,
        "market_price",
        Reason.PRICE_ABOVE_RISKLESS,
        prices,
        " is above the bond's riskless value, which takes a negative residual_spread; check the "
        "price and the terms",
    )


def _carry(state: State, before: State, recalled: Recalled, unpriced: Bools) -> None:
    """What has no price today keeps what its prices last said."""
    by_prices = np.isin(
        before.placed_by, [PLACED_BY.index(BY_PRICES), PLACED_BY.index(BY_PREVIOUS)]
    )
    if before.assumptions.model != state.assumptions.model:
        state.notes.append("the previous calibration is of another model, so nothing is kept")
        return
    stays = by_prices & (state.placed_by < 0)
    for name, values in before.parameters.items():
        state.parameters[name][stays] = values[stays]
    state.placed_by[stays] = PLACED_BY.index(BY_PREVIOUS)
    issuer = state.joined.book.issuer
    rows = unpriced & by_prices[issuer] & ((recalled.bond >= 0) | stays[issuer])
    for name in ("writedown", "basis", "residual"):
        getattr(state, name)[rows] = getattr(before, name)[rows]
    if count := int(np.count_nonzero(state.residual[rows])):
        state.notes.append(f"{count:,} bond(s) without a price keep their previous residual_spread")


def _kept(state: State, figures: dict[str, Floats]) -> dict[str, pa.Array]:
    joined, book = state.joined, state.joined.book
    live = joined.firm >= 0
    issuer = np.where(live, book.issuer, -1)
    by_firm = {
        "equity": joined.fact("equity"),
        "equity_volatility": joined.fact("equity_volatility"),
        "debt": joined.debt,
        "notch": joined.notch,
    }
    numbers = figures | {
        name: np.append(fact, np.nan)[joined.firm] for name, fact in by_firm.items()
    }
    numbers |= {
        "basis_spread": state.basis,
        "years": joined.years,
        "scheduled": joined.scheduled.astype(np.float64),
        "fixed_coupon": joined.coupon,
        "given_equity": book.issuers.firms["equity"][book.issuer],
    }
    texts = {
        "given_id": joined.ids,
        "given_parent": arrow.take(book.issuers.parents, issuer),
        "entity": arrow.join(joined.by_issuer(joined.groups.entity)[book.issuer]),
        "rank": joined.rank,
        "terms": joined.terms,
        "firm_sector": arrow.take(joined.sector, joined.firm),
    }
    return {
        name: arrow.from_numpy(np.array(v), np.isnan(v) | ~live) for name, v in numbers.items()
    } | texts
