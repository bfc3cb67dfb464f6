from enum import IntEnum

from riskydebt._arrays import Floats, Ints

class Node(IntEnum):
    TIME = 0
    PAID = 1
    CALL = 2
    PUT = 3
    HALFWAY = 4
    OUTSTANDING = 5
    ACCRUED = 6
    FLOATING = 7
    STREAM = 8
    COLUMNS = 9

class Plan(IntEnum):
    OPENING = 0
    AMERICAN = 1
    WHOLE = 2
    FIRM_NODES = 3
    RATE_NODES = 4
    ENTRIES = 5

class Layout:
    def __init__(
        self,
        payments: tuple[Ints, Floats, Floats, Floats, Floats, Floats],
        calls: tuple[Ints, Floats, Floats],
        puts: tuple[Ints, Floats, Floats],
        shares: tuple[Ints, Floats, Floats],
        bonds: tuple[Floats, Floats, Floats],
        steps: tuple[Floats, Floats, Floats],
        plans: Ints,
    ) -> None: ...
    def count(self, counts: Ints) -> None: ...
    def fill(self, node_offsets: Ints, nodes: Floats) -> None: ...
