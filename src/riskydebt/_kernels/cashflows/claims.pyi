from riskydebt._arrays import Floats, Ints

def merge_dates(
    debt_offsets: Ints,
    offsets: Ints,
    times: Floats,
    amounts: Floats,
    same_time: float,
    date_offsets: Ints,
    dates: Floats,
    due: Floats,
    date_of_payment: Ints,
) -> int: ...
def visit_claims(
    debt_offsets: Ints,
    offsets: Ints,
    times: Floats,
    period_starts: Floats,
    interest: Floats,
    principal: Floats,
    ranks: Ints,
    date_offsets: Ints,
    dates: Floats,
    cells: Ints,
    weights: Floats | None,
    out: Floats,
    discounts: Floats | None = None,
    deciding: Floats | None = None,
    wanted: Floats | None = None,
) -> None: ...
