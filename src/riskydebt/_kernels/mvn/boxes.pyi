from collections.abc import Callable, Iterable

from riskydebt._arrays import Floats

def split_covariance(
    matrix: Floats, deviations: Floats, correlations: Floats
) -> tuple[float, int, int, bool]: ...
def integrate(
    low: Floats | None,
    high: Floats,
    mean: Floats | None,
    deviations: Floats,
    correlations: Floats,
    out: Floats,
    generator: Floats,
    *,
    absolute: float,
    relative: float,
    most_points: float,
    seed: int,
    logs: bool,
    chains: bool,
    thread_map: Callable[[Callable[[int], float], range], Iterable[float]] | None,
) -> tuple[float, float]: ...
