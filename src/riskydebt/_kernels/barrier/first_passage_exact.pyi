from riskydebt._arrays import Floats, Ints

def solve(
    dynamics: Floats,
    curve: Floats,
    firms: Floats,
    offsets: Ints,
    horizons: Floats,
    fixings: Floats,
    probabilities: Floats,
    covariances: Floats,
    tolerance: float,
) -> None: ...
