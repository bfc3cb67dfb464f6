"""A calibration, in memory and as a Parquet file: a row for each bond, and the rest as metadata."""

import datetime
import json
import os
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._checks import InputError, Range
from riskydebt._lazy import cached_property
from riskydebt.book.calibration.assumptions import Assumptions
from riskydebt.book.calibration.firms import alphabetical
from riskydebt.book.calibration.state import PLACED_BY, Peers
from riskydebt.book.inputs.issuer_index import first_rows
from riskydebt.book.results import columns
from riskydebt.book.results.columns import floats, has_status, whole
from riskydebt.book.run.settings import configured_engines
from riskydebt.book.store.atomic import Staging
from riskydebt.book.tabular import arrow, limits
from riskydebt.book.tabular.sources import unreadable
from riskydebt.calibration.joint_fit import KNOTS

# New columns and keys don't raise it. A change in the meaning of an old one does, and every
# earlier version must then go on being read.
FORMAT_VERSION = 1
_MAGIC = b"PAR1"
_KEY, _CHECKSUM = b"riskydebt.calibration", b"riskydebt.calibration.crc32"

# What `bonds` shows, beside the model's parameters.
SHOWN = (
    *("id", "issuer", "parent", "status", "message", "warning", "placed_by"),
    *("coupon", "maturity", "position", "market_price", "fair_price", "residual_spread"),
    *("liquidity_spread", "writedown", "spread", "pd_1y"),
)
# What an ok row must have. The first of the texts are never blank.
_FILLED = ("issuer", "parent", "placed_by", "entity", "rank", "terms")
_TEXTS = (*_FILLED, "id", "status", "given_id", "given_parent", "firm_sector")
_SPREAD, _SHARE = Range(-1e6, 1e6), Range(0, 1)
_NUMBERS = {
    **dict.fromkeys(("residual_spread", "basis_spread", "group_spread", "fixed_coupon"), _SPREAD),
    **dict.fromkeys(("trust", "recovery_cut", "above_riskless"), _SHARE),
    "writedown": _checks.WRITEDOWN,
    "years": Range(0, 1000),
}
_OPTIONAL = {
    **dict.fromkeys(("equity", "given_equity"), _checks.AMOUNT),
    **dict.fromkeys(("position", "market_price", "spread", "pd_1y"), _checks.FINITE),
    "equity_volatility": _checks.VOLATILITY,
    "debt": _checks.NON_NEGATIVE,
    "notch": Range(0, 30),
    "peer_level": Range(-50, 50),
    **dict.fromkeys(("scheduled", "mostly_residual"), _SHARE),
}
_ADDED = ("scheduled", "mostly_residual")  # which the first files of this format lack


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `calibrate` found, for ``revalue(calibration=...)``. Printing it gives its summary.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bonds = {"issuer": ["Alder", "Birch"], "face": [5e6, 2e6], "coupon": [0.045, 0.07]}
    >>> bonds |= {"maturity": [3, 5], "market_price": [99.6, 101.2]}
    >>> calibration = rd.calibrate(bonds, date="2025-12-18", rate=0.04)
    >>> calibration.issuers.select(["issuer", "placed_by"]).to_pydict()
    {'issuer': ['Alder', 'Birch'], 'placed_by': ['prices', 'prices']}
    """

    _table: pa.Table
    _record: dict[str, Any]

    @property
    def date(self) -> datetime.date:
        """The day of its prices."""
        return datetime.date.fromisoformat(self._record["date"])

    @property
    def bonds(self) -> pa.Table:
        """A row for each input row, in order, with its `fair_price` and `residual_spread`."""
        return self._table.select([*SHOWN, *self._parameters])

    @property
    def issuers(self) -> pa.Table:
        """A row for each issuer's name, in alphabetical order, with its firm and parameters."""
        rows = self._rows
        codes, names = alphabetical(whole(rows["issuer"]))
        shown = ["issuer", "parent", "placed_by", *self._parameters, "pd_1y", "equity"]
        firsts = rows.select(shown).take(arrow.from_numpy(first_rows(codes, len(names))))
        priced = np.bincount(codes[floats(rows, "trust") > 0], minlength=len(names))
        firsts = firsts.append_column("bonds", arrow.from_numpy(np.bincount(codes)))
        return firsts.append_column("priced_bonds", arrow.from_numpy(priced))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it to a Parquet file, which appears whole or not at all.

        Parameters
        ----------
        path : path
            It must end in ``.parquet``.

        Raises
        ------
        InputError
            If the name is another, or its folder doesn't exist.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import riskydebt as rd
        >>> bonds = {"issuer": ["Alder"], "face": [5e6], "coupon": [0.045], "maturity": [3]}
        >>> today = {"date": "2025-12-18", "rate": 0.04}
        >>> calibration = rd.calibrate(bonds | {"market_price": [99.6]}, **today)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "calibration.parquet")
        ...     calibration.save(path)
        ...     results = rd.revalue(bonds, calibration=path, **today)
        >>> round(results["clean_price"][0].as_py(), 6)
        99.6
        """
        import pyarrow.parquet as pq

        text, sink = json.dumps(self._record).encode(), pa.BufferOutputStream()
        table = self._table.replace_schema_metadata({_KEY: text, _CHECKSUM: str(zlib.crc32(text))})
        pq.write_table(table, sink, write_page_checksum=True)
        with Staging() as staging, staging.open(check_name(path)) as file:
            file.write(sink.getvalue())

    def __repr__(self) -> str:
        from riskydebt.book.calibration.summary import summary

        return "\n".join(summary(self))

    @cached_property
    def _assumptions(self) -> Assumptions:
        return Assumptions.of(**self._record["assumptions"])

    @property
    def _parameters(self) -> list[str]:
        engine = self._assumptions.engine
        return [parameter.name for parameter in (*engine.calibrated, *engine.assumed)]

    @cached_property
    def _curve(self) -> Floats:
        curve = self._record["liquidity_curve"]
        return np.asarray(np.interp(KNOTS, curve["years"], curve["spreads"]))

    @cached_property
    def _rows(self) -> pa.Table:
        """Those that were valued, in an order that doesn't depend on the file's."""
        rows = self._table.filter(arrow.from_numpy(has_status(self._table, "ok")))
        keys = ("issuer", "terms", "given_id", "market_price", "position", "residual_spread")
        return rows.sort_by([(name, "ascending") for name in keys]).combine_chunks()

    @cached_property
    def _peers(self) -> Peers:
        rows = self._rows.filter(pc.is_valid(self._rows["peer_level"]))
        codes, firms = alphabetical(whole(rows["parent"]))
        firsts = first_rows(codes, len(firms))
        names = ("peer_level", "equity", "equity_volatility", "debt", "notch")
        level, equity, volatility, debt, notch = (floats(rows, name)[firsts] for name in names)
        sector = arrow.take(whole(rows["firm_sector"]), firsts)
        return Peers(level, equity, volatility, debt, notch, sector)


def check_name(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".parquet":
        raise InputError(f"{path}: a calibration is a Parquet file; end the name in .parquet")
    return Path(path).expanduser()


def as_calibration(source: Any, role: str = "calibration") -> Calibration:
    if isinstance(source, Calibration):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"{role}: {source!r:.60} is no calibration; give what calibrate returned, or its file"
        )
    path = Path(source).expanduser()
    try:
        with path.open("rb") as file:
            size, content = os.fstat(file.fileno()).st_size, file.read(len(_MAGIC))
            if content == _MAGIC and size <= limits.FILE_BYTES:
                content += file.read()
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    limits.check_bytes(str(path), size)
    try:
        return _decoded(content)
    except _Newer as version:
        raise InputError(
            f"{path} has format version {version}, and this riskydebt reads up to "
            f"{FORMAT_VERSION}; upgrade riskydebt"
        ) from None
    except (
        pa.ArrowException,
        OSError,
        ValueError,
        LookupError,
        TypeError,
        RecursionError,
    ) as error:
        why = f"it lacks {error}" if isinstance(error, KeyError) else f"{error!s:.200}"
        raise InputError(
            f"{path} doesn't hold a calibration ({why}); give a file that riskydebt calibrate wrote"
        ) from None


class _Newer(Exception):
    pass


def _decoded(content: bytes) -> Calibration:
    import pyarrow.parquet as pq

    if not content.startswith(_MAGIC):
        raise ValueError("it is not a Parquet file")
    file = pq.ParquetFile(pa.BufferReader(content))
    metadata = file.schema_arrow.metadata or {}
    if _KEY not in metadata:
        raise ValueError("these are results" if b"riskydebt" in metadata else "it is another table")
    record = json.loads(metadata[_KEY])
    version = record["format_version"]
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise _Newer(version)
    if metadata.get(_CHECKSUM) != b"%d" % zlib.crc32(metadata[_KEY]) or version != 1:
        raise ValueError("its settings are damaged")
    table = _within_limits(content, file.metadata, file.schema_arrow)
    if table.num_rows != record["rows"]:
        raise ValueError("its rows or columns have been changed")
    for name in set(_ADDED) - set(table.column_names):
        table = table.append_column(name, pa.nulls(table.num_rows, pa.float64()))
    calibration = Calibration(table, record)
    _check(calibration)
    return calibration


def _within_limits(content: bytes, metadata: Any, schema: pa.Schema) -> pa.Table:
    """The table, measured before it is unpacked, as a book's is."""
    import pyarrow.parquet as pq

    from riskydebt.book.tabular.typed import check_unpacked_sizes, unpacked_size

    names = schema.names
    limits.check_rows("its table", metadata.num_rows)
    limits.check_columns("its table", len(names))
    if len(set(names)) < len(names) or any(pa.types.is_nested(kind) for kind in schema.types):
        raise ValueError("its rows or columns have been changed")
    for name in names:
        check_unpacked_sizes(metadata, [name], "its table")
    file = pq.ParquetFile(
        pa.BufferReader(content), read_dictionary=names, page_checksum_verification=True
    )
    table = file.read(use_threads=False)
    table.validate(full=True)
    for name in names:
        limits.check_bytes(name, sum(unpacked_size(chunk, name) for chunk in table[name].chunks))
    return table.cast(schema).replace_schema_metadata()


def _check(calibration: Calibration) -> None:
    """Everything that applying it relies on."""
    table, engine = calibration._table, calibration._assumptions.engine
    configured_engines(calibration._assumptions.model_options)
    numbers = _NUMBERS | {one.name: one.allowed for one in (*engine.calibrated, *engine.assumed)}
    kinds = dict.fromkeys(_TEXTS, pa.string()) | dict.fromkeys(numbers | _OPTIONAL, pa.float64())
    for name in (*SHOWN, *kinds):
        if name not in table.column_names:
            raise ValueError(f"it has no column {name}")
        if table[name].type != kinds.get(name, table[name].type):
            raise ValueError(f"its column {name} is not of the type {kinds[name]}")
    rows = calibration._rows
    for name, allowed in (numbers | _OPTIONAL).items():
        values = floats(rows, name)
        wrong = ~allowed.holds(values)
        if name in _OPTIONAL:
            wrong &= ~arrow.is_null(whole(rows[name]))
        if wrong.any():
            raise ValueError(f"{name}: {allowed.complaint(values[wrong][0])}")
    grounds = arrow.places(whole(rows[columns.PLACED_BY]), arrow.strings(PLACED_BY))
    if any(rows[name].null_count for name in _FILLED) or (grounds < 0).any():
        raise ValueError("some of its rows are incomplete")
    if not len(calibration._peers.levels):
        raise ValueError("it has no priced bond")
    _checks.Range(0, 100).check_array("liquidity_curve", calibration._curve)
    calibration.date  # noqa: B018
