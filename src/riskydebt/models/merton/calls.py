"""Callable debt: plans the steps and the grids for the kernel, and reads its results."""

import math
from dataclasses import dataclass, replace

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, group_sums, offsets_of
from riskydebt._checks import InputError
from riskydebt._kernels import payouts as kernel
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.merton.ledger import SAME_TIME, Ledger, running_sums, sums_to_come
from riskydebt.models.merton.steps import Knots
from riskydebt.models.merton.sweep import Sweep

MOST_AT_ONCE = 6  # bonds that can be called at one time; each doubles the work
_MOST_WORK = 3e9  # steps × nodes × states: a minute or so
_STEP = 0.05  # years between chances to call, in the coarser of the two solutions
_REFINED_UNTIL = np.array([0.00625, 0.05, 0.2])  # for a firm at the edge, steps start shorter
_NODES_A_DEVIATION = 1.5
_MOST_NODES = 40_000
# −ζ(1/2) / √(2π): deviations of one step by which a continuous boundary lies beyond a stepped one
# (Chernoff 1965).
_OVERSHOOT = 0.5825971579390107


def call_amounts(ledger: Ledger) -> Floats:
    """Per entry, the dirty amount at which the debt can be called; infinite where it can't."""
    debts, times = ledger.debts, ledger.dates.times
    amounts = np.full(len(ledger.date), np.inf)
    for debt in np.flatnonzero(np.diff(debts.call_offsets)):
        calls = slice(*debts.call_offsets[debt : debt + 2])
        entries = slice(ledger.entries[debt], ledger.entries[debt + 1] - 1)
        when = times[ledger.date[entries]]
        clean = np.append(debts.call_amounts[calls], np.inf)
        amounts[entries] = clean[np.searchsorted(debts.call_times[calls], when + SAME_TIME) - 1]
        # Today's accrued interest follows the day count, so that the clean price is the one quoted.
        first = debts.offsets[debt]
        start, end = debts.period_starts[first], debts.times[first]
        gap = debts.accrued[debt] - debts.interest[first] * max(-start, 0) / max(
            end - start, 1e-100
        )
        amounts[entries] += ledger.accrued[entries] + gap * np.maximum(1 - when / end, 0)
    return amounts


def without_idle_calls(debts: Debts, curve: Curve) -> Debts:
    """One firm's debts, less the calls on any bond that even a riskless firm would never call."""
    knots = Knots.of(debts, debts.call_times)
    dates = knots.in_arrears(np.full(len(knots.times), 8), curve)
    ledger = Ledger.of(debts, np.array([0, len(debts)]), dates, curve)
    worth = ledger.paid * ledger.discounts
    saved = sums_to_come(worth, ledger.entries) - worth
    with np.errstate(invalid="ignore"):  # no call, on a date that discounts to nothing
        pays = saved > call_amounts(ledger) * ledger.discounts * (1 + 1e-12)
    live = np.logical_or.reduceat(pays, ledger.entries[:-1])
    live |= group_sums(worth, ledger.entries) > called_today(debts) * (1 + 1e-12)
    return with_calls(debts, live)


def with_calls(debts: Debts, kept: Bools) -> Debts:
    """The debts, of which only those marked keep their calls."""
    counts = np.diff(debts.call_offsets)
    calls = np.repeat(kept, counts)
    return replace(
        debts,
        call_offsets=offsets_of(counts * kept),
        call_times=debts.call_times[calls],
        call_amounts=debts.call_amounts[calls],
    )


def called_today(debts: Debts) -> Floats:
    """The dirty amount at which each debt can be called now; infinite where it can't."""
    begun = group_sums((debts.call_times <= 0).astype(float), debts.call_offsets).astype(np.int64)
    clean = np.append(debts.call_amounts, np.inf)
    current: Ints = np.where(begun > 0, debts.call_offsets[:-1] + begun - 1, -1)
    return clean[current] + debts.accrued


def call_steps(debts: Debts, firm: Firms, curve: Curve) -> list[tuple[float, "Calls"]]:
    """Two weighted solutions for one firm. Having to wait for a step costs in proportion to it."""
    knots = Knots.of(debts, np.concatenate([debts.call_times, _REFINED_UNTIL]))
    starts, ends = knots.starts, knots.times
    # Errors are discounted too, so steps grow fourfold whenever that has shrunk them sevenfold.
    level = np.maximum(np.floor(-curve.log_discounts(starts) / 2), 0)
    level += np.searchsorted(_REFINED_UNTIL, starts + SAME_TIME) - len(_REFINED_UNTIL)
    step = _STEP * 4.0 ** np.minimum(level, 8)
    volatility = float(firm.volatility[0])
    spacing = np.minimum(volatility * np.sqrt(step) / _NODES_A_DEVIATION, 0.25)

    maturities = debts.times[debts.offsets[1:] - 1]
    busy = starts < maturities[debts.continuous_coupon > 0].max(initial=0.0)
    for debt in np.flatnonzero(np.diff(debts.call_offsets)):
        opens = debts.call_times[debts.call_offsets[debt]]
        busy |= (ends > opens + SAME_TIME) & (starts < maturities[debt] - SAME_TIME)
    longest = (12 * spacing / volatility) ** 2  # keeps a step within the kernel's reach
    counts = np.rint((ends - starts) / np.where(busy, np.minimum(step, longest), longest))
    counts = np.maximum(counts, 1).astype(np.int64)
    _check_work(counts.sum() * 2e4, "steps")
    solutions = []
    for weight, split in ((-1.0, 1), (2.0, 2)):
        dates = knots.in_arrears(split * counts, curve)
        ledger = Ledger.of(debts, np.array([0, len(debts)]), dates, curve)
        spacings = np.repeat(spacing / np.sqrt(split), split * counts)
        solutions.append((weight, Calls.solved(ledger, firm, spacings)))
    return solutions


def _check_work(work: float, cause: str) -> None:
    if work > _MOST_WORK:
        raise InputError(
            f"call: this firm's callable debt needs too many {cause} to be solved; "
            "shorten its longest debt, or leave out some of the calls"
        )


def _slots(ledger: Ledger, amounts: Floats) -> Ints:
    """Per step and slot, the entry of the bond that holds the slot, or −1."""
    callable_ = np.flatnonzero(np.isfinite(amounts))
    holders = np.searchsorted(ledger.entries, callable_, side="right") - 1
    debts, firsts = np.unique(holders, return_index=True)
    table = np.full((len(ledger.due), MOST_AT_ONCE), -1, dtype=np.int64)
    for k in np.argsort(ledger.date[callable_[firsts]], kind="stable"):
        entries = np.arange(callable_[firsts[k]], ledger.entries[debts[k] + 1])
        opens = ledger.date[entries[0]]
        free = np.flatnonzero(table[opens] < 0)
        if not len(free):
            raise InputError(
                f"call: more than {MOST_AT_ONCE} of the firm's bonds would be worth calling at one "
                f"time, {ledger.dates.times[opens]:.1f} years from now, and each call moves all "
                f"the other debts; keep the calls of the {MOST_AT_ONCE} that matter most"
            )
        table[ledger.date[entries], free[0]] = entries
    return table[:, : max(int((table >= 0).any(axis=0).sum()), 1)].copy()


@dataclass(frozen=True)
class Calls:
    """One firm on one set of steps, with the assets at which it calls each bond."""

    ledger: Ledger
    firm: Firms
    spacings: Floats  # per step
    amounts: Floats  # of `call_amounts`
    slots: Ints  # of `_slots`
    edges: Floats  # per step, state and slot: ln V over today's

    @classmethod
    def solved(cls, ledger: Ledger, firm: Firms, spacings: Floats) -> "Calls":
        amounts = call_amounts(ledger)
        slots = _slots(ledger, amounts)
        steps, count = slots.shape
        calls = cls(
            ledger, firm, spacings, amounts, slots, np.full((steps, 2**count, count), np.inf)
        )
        chain, nodes = calls._chain(-ledger.log_discounts)
        discounts = np.exp(np.diff(ledger.log_discounts, prepend=0.0))
        chain.find_boundaries(discounts, np.zeros((2**count, count, nodes)), calls.edges)
        return calls

    def _chain(self, growth: Floats) -> tuple[kernel.Chain, int]:
        ledger, times = self.ledger, self.ledger.dates.times
        assets, variance = float(self.firm.assets[0]), float(self.firm.volatility[0]) ** 2
        centre = growth - (self.firm.dividend_yield[0] + variance / 2) * times
        soon_due = ledger.due @ np.exp(np.minimum(ledger.log_discounts + 3, 0))
        owing = math.log(soon_due / assets + 1e-250)
        # At the top nothing can go wrong, and at the bottom nothing is left.
        room = min(5.5 * math.sqrt(variance * times[-1]) - float(centre.min(initial=0)) + 0.5, 25)
        top = min(max(owing, 0) + room, owing + 40)
        bottom = min(owing, 0) - 11
        spacings = np.maximum(self.spacings, (top - bottom) / _MOST_NODES)
        nodes = int((top - bottom) / spacings.min()) + 3
        held = self.slots >= 0
        _check_work(float((2.0 ** held.sum(axis=1)) @ ((top - bottom) / spacings)), "grid points")
        debt = np.searchsorted(ledger.entries, self.slots, side="right") - 1
        terms = (ledger.paid, ledger.owed, self.amounts)
        paid, owed, price = (column[self.slots] / assets for column in terms)
        slots = (debt, ledger.rank[self.slots], paid, owed, np.where(held, price, np.inf))
        width = max(nodes, ledger.claims.shape[1]) + kernel.CHAIN_MARGIN
        steps = (spacings, centre, variance * np.diff(times, prepend=0.0))
        scratch = np.zeros((kernel.CHAIN_ROWS, width))
        owes = (ledger.due / assets, ledger.claims / assets)
        return kernel.Chain(*steps, *owes, slots, bottom, top, scratch), nodes

    def sweep(self, growth: Floats, *, slopes: bool) -> Sweep:
        ledger, columns = self.ledger, 1 + slopes
        (steps, count), held = self.slots.shape, self.slots >= 0
        chain, nodes = self._chain(growth)
        sole: Bools = np.bincount(ledger.date) == held.sum(axis=1)
        firm = np.zeros((columns, steps, 1 + ledger.claims.shape[1]))
        bonds = np.zeros((columns, steps, count, 3))
        chain.sweep(
            self.edges, sole.view(np.uint8), np.zeros((2**count, columns, nodes)), firm, bonds
        )

        failing, shares = firm[:, ledger.date, 0], firm[:, ledger.date, 1 + ledger.rank]
        calling = np.zeros_like(failing)
        for k, figure in enumerate((failing, shares, calling)):
            figure[:, self.slots[held]] = bonds[:, held, k]
        certain = np.array([[1.0], [0.0]])[:columns]
        failed = running_sums(failing, ledger.entries)
        standing = certain - failed - running_sums(calling, ledger.entries) + calling
        recovered = ledger.owed * shares
        called = np.where(np.isfinite(self.amounts), self.amounts, 0.0) * calling
        flows = ledger.paid * standing + recovered + called
        marginal = firm[:, :, 0]
        survival = certain - np.cumsum(marginal, axis=1)
        return Sweep(ledger, self.firm, growth, marginal, survival, failed, recovered, flows)

    def boundary(self, debt: int) -> tuple[Floats, Floats]:
        """Times, and the assets above which the debt is called while no other has been."""
        ledger = self.ledger
        own = (self.slots >= ledger.entries[debt]) & (self.slots < ledger.entries[debt + 1] - 1)
        steps, slots = np.nonzero(own)
        times = ledger.dates.times
        overshoot = _OVERSHOOT * self.firm.volatility[0] * np.sqrt(times[steps + 1] - times[steps])
        return times[steps], self.firm.assets[0] * np.exp(self.edges[steps, 0, slots] + overshoot)
