"""What this installation runs on."""

import platform

import numpy as np

from riskydebt._kernels.common import vector
from riskydebt._version import __version__


def show_config() -> None:
    """Print the versions in use, and the instruction set that the kernels run on.

    The widest set that the machine has is chosen at import, unless ``RISKYDEBT_ISA`` names one.

    Examples
    --------
    >>> import riskydebt as rd
    >>> rd.show_config()  # doctest: +ELLIPSIS
    riskydebt ...
    instruction set: ...
    Python ..., NumPy ...
    """
    print(f"riskydebt {__version__}")
    print(f"instruction set: {vector.ISA}")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
