import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Floats, Ints

def format_rows(
    columns: list[Floats | tuple[Ints, NDArray[np.uint8]]], rows: int
) -> memoryview: ...
