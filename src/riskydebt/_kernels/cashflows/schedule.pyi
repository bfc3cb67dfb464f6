import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Floats, Ints

def term_names() -> tuple[str, ...]: ...
def count_payments(contracts: NDArray[np.void], today: float, offsets: Ints) -> int: ...
def lay_out(
    contracts: NDArray[np.void], today: float, offsets: Ints, payments: Floats, figures: Floats
) -> None: ...
