"""Callable debt: plans the steps and the grids for the kernel, and reads its results."""

import math
from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._checks import InputError
from riskydebt._failures import Failure, Reason
from riskydebt._kernels.merton import payouts as kernel
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME, PaymentGrid
from riskydebt.models.merton.call_terms import CallTerms, call_terms
from riskydebt.models.merton.engine import MOST_CALLS_AT_ONCE
from riskydebt.models.merton.steps import Knots, maturities_of
from riskydebt.models.merton.sweep import CERTAIN, CallableBond, Sweep

# Steps are four times shorter before each of these times, for a firm that starts near a boundary.
_REFINED_UNTIL = np.array([0.00625, 0.05, 0.2])
_STEP = 0.05  # years between chances to call, in the coarser of the two solutions
_NODES_A_DEVIATION = 1.5
_MOST_NODES = 40_000
_MOST_LEVERAGE = 1e8  # beyond, the rounding of a probability would show in the value
_MOST_STEPS = 50_000
_MOST_WORK = 3e8  # steps × nodes × states: under a minute
# −ζ(1/2) / √(2π): the deviations of one step by which a boundary that is watched all the time lies
# beyond one that is watched in steps.
_OVERSHOOT = 0.5825971579390107


def call_knots(debts: Debts, horizons: Floats) -> Knots:
    return Knots.of(debts, np.concatenate([debts.call_times, _refinements(debts), horizons]))


def _refinements(debts: Debts) -> Floats:
    soonest = min(debts.call_times.min(), maturities_of(debts).min())
    return _REFINED_UNTIL if soonest < _REFINED_UNTIL[-1] else np.empty(0)


def call_steps(knots: Knots, firm: Firms, curve: Curve) -> list[tuple[float, "Calls"]]:
    """Two weighted plans. Having to wait for a step's end costs in proportion to the step."""
    debts, starts, ends = knots.debts, knots.starts, knots.ends
    # Errors are discounted too, so steps grow fourfold whenever that has shrunk them sevenfold.
    level = np.maximum(np.floor(-curve.log_discounts(starts) / 2), 0)
    level -= (starts[:, None] + 2 * SAME_TIME < _refinements(debts)).sum(axis=1)
    # A boundary is optimal for its own bond, so its error matters more to any other debt.
    step = _STEP * 4.0 ** np.minimum(level, 8) / (1 if len(debts) == 1 else 3)
    volatility = float(firm.volatility[0])
    spacing = np.minimum(volatility * np.sqrt(step) / _NODES_A_DEVIATION, 0.25)

    busy = starts < knots.streaming
    for debt in np.flatnonzero(np.diff(debts.call_offsets)):
        opens, closes = debts.call_times[debts.call_offsets[debt]], maturities_of(debts)[debt]
        busy |= (ends > opens + SAME_TIME) & (starts < closes - SAME_TIME)
    longest = (12 * spacing / volatility) ** 2  # keeps a step within the kernel's reach
    counts = np.rint((ends - starts) / np.where(busy, np.minimum(step, longest), longest))
    counts = np.maximum(counts, 1).astype(np.int64)
    _within(counts.sum(), _MOST_STEPS, "steps")
    plans = []
    for weight, split in ((-1.0, 1), (2.0, 2)):
        grid = knots.in_arrears(split * counts, curve)
        spacings = np.repeat(spacing / math.sqrt(split), split * counts)
        plans.append((weight, Calls.solved(grid, firm, curve, spacings)))
    return plans


def _refusal(message: str) -> InputError:
    return Failure(Reason.BEYOND_LIMITS, "call", message).error()


def _within(needed: float, most: float, what: str) -> None:
    if needed > most:
        raise _refusal(
            f"the firm's callable debt needs {needed:.3g} {what}, and the limit is {most:g}"
        )


def _slots(bonds: list[CallTerms], times: Floats) -> Ints:
    """Per step and slot, which of the bonds holds it from its first call to its maturity."""
    table = np.full((len(times), MOST_CALLS_AT_ONCE), kernel.FREE_SLOT, dtype=np.int64)
    openings = [min(int(np.isfinite(bond.amounts).argmax()), bond.maturity) for bond in bonds]
    for opens, k in sorted(zip(openings, range(len(bonds)), strict=True)):
        free = np.flatnonzero(table[opens] == kernel.FREE_SLOT)
        if not len(free):
            raise _refusal(
                f"more than {MOST_CALLS_AT_ONCE} of the firm's bonds may be worth calling at one "
                f"time, {times[opens]:.1f} years from now, and each call moves all the other "
                "debts"
            )
        table[opens : bonds[k].maturity + 1, free[0]] = k
    return table[:, : (table != kernel.FREE_SLOT).any(axis=0).sum()].copy()


@dataclass(frozen=True)
class Calls:
    """One firm on one set of steps, with the assets at which it calls each bond."""

    grid: PaymentGrid
    spacings: Floats  # per step
    bonds: list[CallTerms]
    slots: Ints
    edges: Floats  # per step, state and slot: ln V over today's

    @classmethod
    def solved(cls, grid: PaymentGrid, firm: Firms, curve: Curve, spacings: Floats) -> "Calls":
        bonds = call_terms(grid)
        slots = _slots(bonds, grid.times)
        steps, count = slots.shape
        calls = cls(grid, spacings, bonds, slots, np.full((steps, 2**count, count), np.inf))
        log_discounts = curve.log_discounts(grid.times)
        solver, nodes = calls._solver(firm, log_discounts, -log_discounts)
        discounts = np.exp(np.diff(log_discounts, prepend=0.0))
        solver.find_boundaries(discounts, np.zeros((2**count, count, nodes)), calls.edges)
        return calls

    def _solver(
        self, firm: Firms, log_discounts: Floats, growth: Floats
    ) -> tuple[kernel.CallSolver, int]:
        grid, times, held = self.grid, self.grid.times, self.slots != kernel.FREE_SLOT
        assets, variance = float(firm.assets[0]), float(firm.volatility[0]) ** 2
        centre = growth - (firm.dividend_yield[0] + variance / 2) * times
        # The debt's size, with a perpetual's far coupons discounted and others much as they are.
        size = math.log((grid.due * np.exp(np.minimum(log_discounts + 3, 0))).sum() / assets)
        if size > math.log(_MOST_LEVERAGE):
            raise _refusal(
                f"the firm owes {math.exp(size):.3g} times its assets, and with a call the "
                f"limit is {_MOST_LEVERAGE:g} (are the debts and the assets in one unit?)"
            )
        # At the top nothing can go wrong, and at the bottom nothing is left.
        room = min(5.5 * math.sqrt(variance * times[-1]) - float(centre.min(initial=0)) + 0.5, 25)
        top, bottom = min(max(size, 0) + room, size + 40), min(size, 0) - 11
        spacings = np.maximum(self.spacings, (top - bottom) / _MOST_NODES)
        _within((2.0 ** held.sum(axis=1) * (top - bottom) / spacings).sum(), _MOST_WORK, "nodes")
        nodes = int((top - bottom) / spacings.min()) + 3

        ranks = np.unique(grid.debts.seniority, return_inverse=True)[1].astype(np.int64)
        rank = ranks[[bond.debt for bond in self.bonds]][self.slots]
        terms = np.array([(bond.paid, bond.owed, bond.amounts) for bond in self.bonds]) / assets
        paid, owed, price = (terms[self.slots, k, np.arange(len(times))[:, None]] for k in range(3))
        claims = grid.claims.reshape(len(times), -1) / assets
        solver = kernel.CallSolver(
            spacings,
            centre,
            variance * np.diff(times, prepend=0.0),
            grid.due / assets,
            claims,
            (self.slots, rank, paid, owed, np.where(held, price, np.inf)),
            bottom,
            top,
            np.zeros((kernel.CALL_ROWS, max(nodes, claims.shape[1]) + kernel.CALL_MARGIN)),
        )
        return solver, nodes

    def sweep(self, firms: Firms, log_discounts: Floats, growth: Floats, deltas: bool) -> Sweep:
        grid, columns, (steps, count) = self.grid, 1 + deltas, self.slots.shape
        solver, nodes = self._solver(firms, log_discounts, growth)
        standing = len(grid.debts) - np.searchsorted(np.sort(grid.maturities), range(steps))
        sole = (standing == (self.slots != kernel.FREE_SLOT).sum(axis=1)).astype(np.uint8)
        of_firm = np.zeros((columns, steps, 1 + len(grid.claims) // steps))
        of_slots = np.zeros((columns, steps, count, 3))
        solver.sweep(self.edges, sole, np.zeros((2**count, columns, nodes)), of_firm, of_slots)

        marginal, certain = of_firm[:, :, 0], CERTAIN[:columns]
        seized = of_firm[:, :, 1:].reshape(columns, -1) * grid.claims
        callables = {}
        for k, bond in enumerate(self.bonds):
            # Until its first call the bond shares the fate of the firm.
            failing, calling = (
                marginal * (np.arange(steps) <= bond.maturity),
                np.zeros_like(marginal),
            )
            recovered = np.array([grid.flows_of(bond.debt, 0 * growth, row) for row in seized])
            when, slot = np.nonzero(self.slots == k)
            failing[:, when], shares, calling[:, when] = np.moveaxis(of_slots[:, when, slot], 2, 0)
            recovered[:, when] = bond.owed[when] * shares
            failed = np.cumsum(failing, axis=1)
            flows = (
                bond.paid * (certain - failed - np.cumsum(calling, axis=1) + calling) + recovered
            )
            flows += np.where(np.isfinite(bond.amounts), bond.amounts, 0.0) * calling
            callables[bond.debt] = CallableBond(
                flows, failed[0], bond.paid * failed[0] - recovered[0]
            )
        failed = np.cumsum(marginal, axis=1)
        figures = (marginal, failed, certain - failed, seized, 0 * marginal)
        return Sweep(grid, firms, log_discounts, growth, *figures, callables=callables)

    def log_boundary(self, debt: int, volatility: float) -> tuple[Floats, Floats]:
        """Times, and ln V above which the debt is called while no other has been."""
        times = self.grid.times
        for k, bond in enumerate(self.bonds):
            if bond.debt == debt:
                steps, slots = np.nonzero((self.slots == k) & np.isfinite(bond.amounts)[:, None])
                wait = volatility * np.sqrt(times[steps + 1] - times[steps])
                return times[steps], self.edges[steps, 0, slots] + _OVERSHOOT * wait
        return np.empty(0), np.empty(0)


def boundary_of(debt: int, plans: list[tuple[float, Calls]], firm: Firms) -> tuple[Floats, Floats]:
    """Times and assets, extrapolated from the two plans of `call_steps`, if there are any."""
    if not plans:
        return np.empty(0), np.empty(0)
    (times, coarse), (finer, fine) = (
        plan.log_boundary(debt, firm.volatility[0]) for _, plan in plans
    )
    fine = fine[np.searchsorted(finer, times - SAME_TIME / 8)]
    both = np.isfinite(coarse + fine)
    fine[both] = plans[0][0] * coarse[both] + plans[1][0] * fine[both]
    return times, firm.assets[0] * np.exp(fine)
