"""Results on disk, with the manifest beside them that says how they were made."""

import datetime
import json
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._checks import InputError
from riskydebt.book.results.causes import Cause, gather, listed
from riskydebt.book.results.changes import change_totals
from riskydebt.book.results.columns import WARNING, has_status, whole
from riskydebt.book.results.totals import Totals
from riskydebt.book.store.atomic import Staging
from riskydebt.book.store.results_file import Wanted, decode, encode, kind_of
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.messages import messages_of

# Of the results and the manifest together. New columns and keys don't raise it; a change in the
# meaning of an old one does, and `load` must then go on reading every earlier version.
FORMAT_VERSION = 1
METADATA_KEY = b"riskydebt"


def manifest_path(results: Path) -> Path:
    return results.with_name(results.name + ".manifest.json")


def described(results: pa.Table, provenance: dict[str, Any]) -> pa.Table:
    """The table with its manifest in its metadata, where Parquet keeps it too."""
    totals = asdict(Totals.of(results, base_currency(provenance)))
    counts = totals.pop("counts")
    totals |= change_totals(results, provenance)
    manifest = {"format_version": FORMAT_VERSION, **provenance, "counts": counts, "totals": totals}
    return results.replace_schema_metadata({METADATA_KEY: json.dumps(manifest)})


def manifest_of(results: pa.Table) -> dict[str, Any]:
    return _parsed((results.schema.metadata or {}).get(METADATA_KEY, b"{}"))


def base_currency(manifest: dict[str, Any]) -> str | None:
    settings = manifest.get("settings")
    name = settings.get("base_currency") if isinstance(settings, dict) else None
    return name if isinstance(name, str) else None


def save(results: pa.Table, path: Path, run: dict[str, Any], workers: int = 1) -> None:
    """Writes the results and their manifest. `run` is what may differ between equal runs."""
    with Staging() as staging:
        size = checksum = 0
        with staging.open(path) as file:
            for block in encode(results, kind_of(path), workers):
                size += file.write(block)
                checksum = zlib.crc32(block, checksum)
        finished = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        manifest = manifest_of(results) | {
            "results": {"name": path.name, "bytes": size, "crc32": f"{checksum:08x}"},
            "run": {"finished": finished, **run},
        }
        with staging.open(manifest_path(path)) as file:
            file.write(json.dumps(manifest, indent=2).encode() + b"\n")


@dataclass(frozen=True)
class Stored:
    name: str
    results: pa.Table
    manifest: dict[str, Any]  # empty when there is none that belongs to these results
    warnings: tuple[str, ...] = ()

    def causes(self, kind: str) -> list[Cause]:
        """Its "errors", "skipped" or "warnings", by cause."""
        with suppress(KeyError, TypeError):
            found = listed(self.manifest, kind)
            if all(0 <= row < self.results.num_rows for one in found for row in one.first_rows):
                return found
        return listed({kind: _causes_from_text(self.results, kind)}, kind)


def _causes_from_text(results: pa.Table, kind: str) -> list[dict[str, Any]]:
    """For results of version 0.1, or a CSV file without its manifest: text is all there is."""
    name = WARNING if kind == "warnings" and WARNING in results.column_names else "message"
    texts, status = whole(results[name]), {"errors": "error", "warnings": "ok"}.get(kind, kind)
    rows = np.flatnonzero(has_status(results, status) & ~arrow.is_null(texts))
    texts = arrow.take(texts, rows)
    unplaced = pc.replace_substring_regex(texts, r"^.*? (line|row) \d+", "", max_replacements=1)
    return gather(messages_of(["", "", "", texts], len(rows)), rows, unplaced)


def load(path: Path, wanted: Wanted | None = None) -> Stored:
    """Stored results, with all their columns or those that are `wanted`."""
    try:
        with path.open("rb") as file:
            piped = None if file.seekable() else pa.BufferReader(file.read())
            with piped or pa.OSFile(str(path)) as source:
                return _load(source, path, wanted)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}; give a results file") from None


def _checksum(file: pa.NativeFile) -> str:
    checksum = 0
    while block := file.read(1 << 20):
        checksum = zlib.crc32(block, checksum)
    file.seek(0)
    return f"{checksum:08x}"


def _load(file: pa.NativeFile, path: Path, wanted: Wanted | None) -> Stored:
    beside, warnings = manifest_path(path), []
    manifest: dict[str, Any] = {}
    if beside.is_file():
        manifest = _parsed(beside.read_bytes())
        _check_version(manifest, beside)
        recorded = manifest.get("results")
        if not isinstance(recorded, dict) or recorded.get("crc32") != _checksum(file):
            manifest = {}
            warnings.append(f"{beside.name} doesn't describe {path.name} as it is now; left out")
    results = decode(file, str(path), wanted)
    manifest = manifest or manifest_of(results)
    _check_version(manifest, path)
    return Stored(path.name, results, manifest, tuple(warnings))


def _parsed(text: bytes) -> dict[str, Any]:
    try:
        manifest = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return manifest if isinstance(manifest, dict) else {}


def _check_version(manifest: dict[str, Any], path: Path) -> None:
    version = manifest.get("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {version!r}, and this riskydebt reads up to "
            f"{FORMAT_VERSION}; upgrade riskydebt"
        )
