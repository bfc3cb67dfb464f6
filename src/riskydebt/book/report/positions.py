"""The priced rows of a results file: summed by issuer, and matched with an earlier run's."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Floats, Ints, offsets_of
from riskydebt.book.results.columns import floats, has_status, held_losses, whole
from riskydebt.book.tabular import arrow


def with_status(results: pa.Table, status: str) -> pa.Table:
    return results.filter(arrow.from_numpy(has_status(results, status)))


def text(results: pa.Table, name: str, row: int) -> str:
    return str(results[name][row].as_py() or "")


def largest(values: Floats, count: int) -> list[int]:
    """The positions of the largest values, largest first, without NaN."""
    order = np.argsort(-values, kind="stable")[:count]
    return [k for k in order.tolist() if not np.isnan(values[k])]


def weighted_mean(values: Floats, weights: Floats, groups: Ints | None = None) -> Floats:
    """Each group's mean of the values that exist. Shorts weigh by their size, like longs."""
    groups = np.zeros(len(values), dtype=np.int64) if groups is None else groups
    weights = np.where(np.isnan(values), 0.0, np.abs(np.nan_to_num(weights)))
    total = np.bincount(groups, weights, minlength=1)
    sums = np.bincount(groups, weights * np.nan_to_num(values), minlength=1)
    return sums / np.where(total > 0, total, np.nan)


def _codes(column: pa.ChunkedArray) -> tuple[Ints, pa.Array]:
    return arrow.encode(whole(column.fill_null("")))


@dataclass(frozen=True)
class ByIssuer:
    names: pa.Array
    bonds: Ints
    value: Floats
    expected_loss: Floats
    spread: Floats
    pd_1y: Floats

    @classmethod
    def of(cls, priced: pa.Table) -> "ByIssuer":
        issuer, names = _codes(priced["issuer"])
        value = np.nan_to_num(floats(priced, "position_value"))
        pd_1y = np.full(len(names), np.nan)
        np.fmax.at(pd_1y, issuer, floats(priced, "pd_1y"))
        return cls(
            names=names,
            bonds=np.bincount(issuer),
            value=np.bincount(issuer, value).astype(np.float64),
            expected_loss=np.bincount(issuer, np.nan_to_num(held_losses(priced))).astype(float),
            spread=weighted_mean(floats(priced, "spread"), value, issuer),
            pd_1y=pd_1y,
        )


def matched(now: pa.Table, before: pa.Table) -> tuple[Ints, Ints]:
    """The rows of each table that share an id and an issuer. Repeats pair off in order."""
    both = pa.concat_tables([table.select(["id", "issuer"]) for table in (now, before)])
    (ids, _), (issuers, names) = _codes(both["id"]), _codes(both["issuer"])
    _, bonds = np.unique(ids * len(names) + issuers, return_inverse=True)
    keys = [side * both.num_rows + _occurrences(side) for side in np.split(bonds, [now.num_rows])]
    _, here, there = np.intersect1d(keys[0], keys[1], assume_unique=True, return_indices=True)
    return here, there


def _occurrences(codes: Ints) -> Ints:
    """How many times each code has come before."""
    order = np.argsort(codes, kind="stable")
    earlier = np.empty_like(codes)
    earlier[order] = np.arange(len(codes)) - offsets_of(np.bincount(codes))[codes[order]]
    return earlier
