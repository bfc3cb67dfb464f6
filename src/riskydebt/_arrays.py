"""Array types, and the few operations on ragged columns that every layer needs."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


def offsets_of(counts: Ints) -> Ints:
    """Where each group starts, and where the last ends, given the groups' sizes."""
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    np.add.accumulate(counts, dtype=np.int64, out=offsets[1:])
    return offsets


def owners(offsets: Ints) -> Ints:
    """The group that each element belongs to."""
    return np.arange(len(offsets) - 1, dtype=np.int64).repeat(offsets[1:] - offsets[:-1])


def group_sums(values: Floats, offsets: Ints) -> Floats:
    """Each group's sum, which doesn't depend on the other groups; 0 for an empty one."""
    sums = np.zeros(len(offsets) - 1)
    filled = offsets[1:] > offsets[:-1]
    sums[filled] = np.add.reduceat(values, offsets[:-1][filled])
    return sums


def take_groups(offsets: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """The offsets of the chosen groups laid end to end, and their elements' old positions."""
    counts = offsets[groups + 1] - offsets[groups]
    taken = offsets_of(counts)
    return taken, np.repeat(offsets[groups] - taken[:-1], counts) + np.arange(taken[-1])
