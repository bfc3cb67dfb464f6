from riskydebt._arrays import Floats

SUPPORTED: tuple[str, ...]
ISA: str
ISA_CODE: int

def exp(x: Floats, out: Floats) -> bool: ...
def log(x: Floats, out: Floats) -> bool: ...
def normal_cdf(x: Floats, out: Floats) -> bool: ...
def convolve(
    nodes: Floats,
    masses: Floats,
    head: int,
    spacing: float,
    deviation: float,
    targets: Floats,
    out: Floats,
) -> None: ...
