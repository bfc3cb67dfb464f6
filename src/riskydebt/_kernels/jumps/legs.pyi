from riskydebt._arrays import Floats, Ints

PANEL_NODES: int

def values(
    debts: tuple[Ints, Floats, Floats, Floats],
    payments: tuple[Floats, Floats, Floats, Floats],
    panels: tuple[Floats, Floats, Floats, Floats, Floats, Floats],
    firms: tuple[Ints, Ints, Ints, Ints],
    rule: tuple[Floats, Floats],
    defaulted: Floats,
    out: Floats,
) -> None: ...
