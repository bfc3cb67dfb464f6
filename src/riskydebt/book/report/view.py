"""Stored results as the report sees them: the rows that add up, and how to name and spell them."""

import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Floats, Ints
from riskydebt._lazy import cached_property
from riskydebt.book.report.markup import Html, tag, with_detail
from riskydebt.book.results import columns, spelling
from riskydebt.book.results.columns import floats, whole
from riskydebt.book.results.matching import real_ids
from riskydebt.book.results.totals import Totals
from riskydebt.book.store.manifest import Stored, base_currency
from riskydebt.book.store.recorded_market import recorded_date
from riskydebt.book.tabular import arrow
from riskydebt.models.prices import BASIS_POINT

_US_ISIN = r"^US[0-9A-Z]{9}\d$"


class View:
    def __init__(self, stored: Stored) -> None:
        self.stored, self.manifest = stored, stored.manifest
        self.date = recorded_date(stored.manifest)
        self.totals = Totals.of(stored.results, base_currency(stored.manifest))
        self.rows = np.flatnonzero(columns.in_base_currency(stored.results))

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.stored.results.column_names

    def __getitem__(self, name: str) -> Floats:
        return floats(self.stored.results, name)[self.rows]

    def texts(self, name: str) -> pa.Array:
        return arrow.take(whole(self.stored.results[name]).cast(pa.string()), self.rows)

    def part(self, key: str) -> dict[str, Any]:
        """One of the manifest's tables; empty where it has none."""
        part = self.manifest.get(key)
        return part if isinstance(part, dict) else {}

    @cached_property
    def value(self) -> Floats:
        return np.nan_to_num(self["position_value"])

    @cached_property
    def expected_loss(self) -> Floats:
        return np.nan_to_num(columns.held_losses(self.stored.results)[self.rows])

    @cached_property
    def spread(self) -> Floats:
        """Option-adjusted, since the cost of a call is no credit risk."""
        return np.where(np.isnan(self["oas"]), self["spread"], self["oas"])

    @cached_property
    def yield_to_worst(self) -> Floats:
        return np.where(np.isnan(self["yield_to_worst"]), self["yield"], self["yield_to_worst"])

    def sensitivity(self, name: str) -> Floats:
        """A position's DV01 or CS01. Without ``--greeks``, both are from its modified duration."""
        if f"position_{name}" in self:
            return np.nan_to_num(self[f"position_{name}"])
        return np.nan_to_num(self["modified_duration"]) * self.value * BASIS_POINT

    @cached_property
    def firms(self) -> tuple[Ints, pa.Array]:
        """Each row's firm, with the issuers of one parent together; and the firms' names."""
        names = [self.texts(name) for name in ("parent", "issuer") if name in self]
        return arrow.encode(pc.coalesce(*names, arrow.strings([""])[0]))

    @cached_property
    def presumed_dollars(self) -> bool:
        """Whether a book that names no currency has nearly all its value in US securities."""
        if self.totals.currency or not len(self):
            return False
        american = arrow.matches(self.texts("id"), _US_ISIN)
        named = arrow.matches(self.texts("id"), r"^[A-Z]{2}[0-9A-Z]{9}\d$")
        return bool(named.mean() > 0.5 and american.sum() > 0.9 * named.sum())

    def money(self, value: float, signed: bool = False) -> str:
        currency = "USD" if self.presumed_dollars else self.totals.currency
        return spelling.money(value, currency, signed)

    def gain(self, value: float) -> Html:
        text = self.money(value, signed=True)
        return tag("span", text, class_={"+": "up", "-": "down"}.get(text[0], ""))

    def share(self, value: float, signed: bool = False) -> str:
        """Of the book's value."""
        share = value / abs(self.totals.value) if self.totals.value else np.nan
        return spelling.number(100 * share, 2 if signed else 1, "%", signed)

    @cached_property
    def _ids(self) -> pa.Array:
        return real_ids(self.texts("id"), self.manifest.get("notes") or ())

    def bond_name(self, row: int) -> tuple[str, str]:
        """Its issuer; and its coupon, maturity and id."""
        cells = {
            name: self.stored.results[name][int(self.rows[row])].as_py() if name in self else None
            for name in ("issuer", columns.COUPON, columns.MATURITY)
        }
        coupon, maturity = cells[columns.COUPON], cells[columns.MATURITY]
        terms = f"{100 * coupon:.5g}% " if coupon is not None else ""
        terms += f"{maturity:%b %Y}" if maturity else ""
        parts = (terms.strip(), self._ids[row].as_py())
        return cells["issuer"] or "", " · ".join(part for part in parts if part)

    def bond(self, row: int) -> Html:
        return with_detail(*self.bond_name(row))


def long_date(date: datetime.date) -> str:
    return f"{date.day} {date:%B %Y}"


def largest(values: Floats, count: int) -> list[int]:
    """The positions of the largest values, largest first, without NaN."""
    order = np.argsort(-values, kind="stable")[:count]
    return [k for k in order.tolist() if not np.isnan(values[k])]


def sums(groups: Ints, values: Floats, count: int = 0) -> Floats:
    return np.bincount(groups, np.nan_to_num(values), count).astype(np.float64)


def weighted_mean(values: Floats, weights: Floats, groups: Ints | None = None) -> Floats:
    """Each group's mean of the values that exist. Shorts weigh by their size, like longs."""
    groups = np.zeros(len(values), dtype=np.int64) if groups is None else groups
    weights = np.where(np.isnan(values), 0.0, np.abs(weights))
    total = sums(groups, weights, 1)
    return sums(groups, weights * values, 1) / np.where(total > 0, total, np.nan)
