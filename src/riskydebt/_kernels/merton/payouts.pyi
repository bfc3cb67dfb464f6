import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Floats, Ints

SCRATCH_SHAPE: tuple[int, int]

# Offsets, cells, times, amounts due and claims are those of a PaymentGrid. `growth` is the log of
# the assets' gross return up to each date.
# Each output has a row of figures, and may have a second of their derivatives by ln V:
# chances[0] of failing on each date, and chances[1] of surviving it; the assets that each cell
# expects to seize; and the firm's equity.
def sweep_firms(
    offsets: Ints,
    cells: Ints,
    volatility: Floats,
    dividend_yield: Floats,
    times: Floats,
    growth: Floats,
    due: Floats,
    claims: Floats,
    scratch: Floats,
    chances: Floats,
    seized: Floats,
    equity: Floats,
) -> None: ...
def running_sums(values: Floats, offsets: Ints, sums: Floats) -> None: ...

FREE_SLOT: int
CALL_ROWS: int
CALL_MARGIN: int  # by which a scratch row outgrows the nodes, and the ranks

class CallSolver:
    # Per step: the grid's spacing, the drift of ln V so far, the step's variance, and the amount
    # due and each rank's claims while nothing is called.
    # `slots` are per step and slot: the debt (or FREE_SLOT), its rank, its payment, its claim,
    # and its dirty call price (infinite for none). The grids span ln V from `bottom` to `top`.
    def __init__(
        self,
        spacing: Floats,
        centre: Floats,
        variance: Floats,
        due: Floats,
        claims: Floats,
        slots: tuple[Ints, Ints, Floats, Floats, Floats],
        bottom: float,
        top: float,
        scratch: Floats,
    ) -> None: ...
    # `discounts` are over each step. `values` is zeroed scratch, by state, slot and node.
    # `edges`, by step, state and slot, come in infinite, and get ln V where there is a call.
    def find_boundaries(self, discounts: Floats, values: Floats, edges: Floats) -> None: ...
    # `sole` marks the steps on which the bonds in the slots are all that the firm owes.
    # `masses` is zeroed scratch, by state, column and node. The outputs come in zeroed too.
    # firm[column, step]: the chance of failing, then the recovery of a unit claim of each rank.
    # bonds[column, step, slot]: those two while the bond stands, and the chance that it is called.
    def sweep(
        self, edges: Floats, sole: NDArray[np.uint8], masses: Floats, firm: Floats, bonds: Floats
    ) -> None: ...
