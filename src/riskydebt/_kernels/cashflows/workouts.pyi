from riskydebt._arrays import Floats, Ints

def solve(
    offsets: Ints,
    current: Ints,
    amounts: Floats,
    principal: Floats,
    times: Floats,
    yield_times: Floats,
    call_offsets: Ints,
    call_times: Floats,
    call_yield_times: Floats,
    call_amounts: Floats,
    call_shares: Floats,
    streams: Floats,
    frequencies: Floats,
    settlements: Floats,
    values: Floats,
    yields: Floats,
    workouts: Floats,
) -> None: ...
