"""Whatever a calibration's file holds, a run on it gives sound results or a clear refusal."""

import json
import math
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from made_up_fund import calibrated, revalued, with_rows

import riskydebt as rd
from riskydebt._failures import Reason
from riskydebt.book.tabular import limits

SOUND = Path(__file__).parents[1] / "data" / "format_1" / "calibration.parquet"
CONTENT, TABLE = SOUND.read_bytes(), pq.read_table(SOUND)
RECORD = json.loads(TABLE.schema.metadata[b"riskydebt.calibration"])
KNOWN = TABLE.select(["id", "issuer", "coupon", "maturity", "market_price"])[:7].to_pydict()
# With a bond and an issuer that the calibration doesn't know, for which it reads more of itself.
BONDS = with_rows(KNOWN | {"face": [100] * 7}, {"id": "new"}, {"id": "other", "issuer": "New"})

NUMBERS = st.sampled_from([0.0, -1.0, 0.5, 1.0, 99.0, 1e6, 1e300, math.nan, math.inf, None])
TEXTS = st.sampled_from(["", "ok", "prices", "Firm A", "geske", "black-cox", "2999-01-01", None])
VALUES = NUMBERS | TEXTS | st.sampled_from([True, 10**400, [], [1, 0], {}, {"steps": "x"}])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("any") / "any.parquet"


def save(path, table=TABLE, record=RECORD, **options):
    """With checksums that hold, so that the reader's other checks are reached."""
    text = json.dumps(record).encode()
    about = {"riskydebt.calibration": text, "riskydebt.calibration.crc32": str(zlib.crc32(text))}
    pq.write_table(table.replace_schema_metadata(about), path, **options)
    return path


def outcome(run):
    try:
        return run()
    except rd.InputError as error:
        return str(error)


def check(path):
    found = outcome(lambda: revalued(BONDS, calibration=path))
    if isinstance(found, str):
        assert path.name in found or "calibration" in found
        return
    assert Reason.FAULT not in found.schema.metadata[b"riskydebt"].decode()
    for row in found.to_pylist():
        assert math.isfinite(row["value"]) if row["status"] == "ok" else row["message"]
    again = outcome(lambda: calibrated(BONDS, previous=path))
    assert isinstance(again, str) or again.bonds.num_rows == len(BONDS["id"])


def test_the_sound_file_prices_the_bonds(path):
    assert set(revalued(BONDS, calibration=save(path))["status"].to_pylist()) == {"ok"}


@given(st.data())
def test_any_bytes(path, data):
    at = data.draw(st.integers(0, len(CONTENT)))
    piece, gone = data.draw(st.binary(max_size=8)), data.draw(st.sampled_from([0, 1, 8, 10**6]))
    path.write_bytes(CONTENT[:at] + piece + CONTENT[at + gone :])
    check(path)


def places(node, above=()):
    for key, value in node.items():
        yield (*above, key)
        if isinstance(value, dict) and key not in ("inputs", "settings"):
            yield from places(value, (*above, key))


@example(("assumptions", "model_options"), [1, 0], False)
@example(("assumptions", "model_options"), {"steps": "x"}, False)
@given(st.sampled_from(list(places(RECORD))), VALUES, st.booleans())
def test_any_settings(path, place, value, absent):
    record = node = json.loads(json.dumps(RECORD))
    for key in place[:-1]:
        node = node[key]
    node[place[-1]] = value
    if absent and not value:
        del node[place[-1]]
    check(save(path, record=record))


@given(st.sampled_from(TABLE.column_names), st.data())
def test_any_cells(path, name, data):
    kind, cells = TABLE[name].type, TABLE[name].to_pylist()
    count = data.draw(st.sampled_from([1, len(cells)]))
    if kind in (pa.float64(), pa.string()) and data.draw(st.integers(0, 4)):
        cells[:count] = [data.draw(NUMBERS if kind == pa.float64() else TEXTS)] * count
    else:
        kind, cells = None, [data.draw(st.sampled_from([7, "7", [7], None]))] * len(cells)
    check(save(path, TABLE.set_column(TABLE.column_names.index(name), name, pa.array(cells, kind))))


def test_a_small_file_that_unpacks_beyond_the_limits_is_refused(path):
    repeated = pa.DictionaryArray.from_arrays(np.zeros(30_000, np.int32), ["x" * limits.CELL_BYTES])
    for cells, limit in (
        (pa.nulls(limits.ROWS + 1), "10,000,000 rows"),
        (repeated, "2,000,000,000 bytes"),
        (["x" * 20_000_000], "100,000 bytes in a cell"),
    ):
        save(path, pa.table({"id": cells}), RECORD | {"rows": len(cells)}, compression="zstd")
        with pytest.raises(rd.InputError, match=f"more than the limit of {limit}"):
            revalued(BONDS, calibration=path)


def test_a_file_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", len(CONTENT) - 1)
    with pytest.raises(rd.InputError, match=r"calibration\.parquet: more than the limit of"):
        revalued(BONDS, calibration=SOUND)
