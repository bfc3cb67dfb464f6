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
    steps: int,
    tolerance: float,
) -> None: ...
def closed_form(distances: Floats, drifts: Floats, variances: Floats, out: Floats) -> None: ...
