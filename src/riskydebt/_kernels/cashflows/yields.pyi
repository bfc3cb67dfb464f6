from riskydebt._arrays import Floats, Ints

def solve(
    amounts: Floats,
    times: Floats,
    log_discounts: Floats | None,
    offsets: Ints,
    values: Floats,
    shortfalls: Floats | None,
    scratch: Floats,
    rates: Floats,
    durations: Floats,
) -> None: ...
