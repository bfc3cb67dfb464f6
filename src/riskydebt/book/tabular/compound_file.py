"""The workbook inside an .xls file, which is a small file system: [MS-CFB], section 2."""

import struct

import numpy as np

from riskydebt._arrays import Ints

_LAST_SECTOR = 0xFFFFFFFA  # larger numbers mark ends and gaps
_ENTRY_BYTES = 128
_SMALL_SECTOR_BYTES = 64


def workbook_stream(data: bytes) -> bytes:
    size = 1 << min(struct.unpack_from("<H", data, 30)[0], 12)
    directory, _, cutoff, small_table, _, more_tables = struct.unpack_from("<6I", data, 48)
    body = data[size:]

    def numbers(raw: bytes) -> Ints:
        return np.frombuffer(raw, "<u4", len(raw) // 4).astype(np.int64)

    tables = numbers(data[76:512]).tolist()
    for _ in range(len(body) // size):
        if more_tables > _LAST_SECTOR:
            break
        *more, more_tables = numbers(body[more_tables * size : (more_tables + 1) * size]).tolist()
        tables += more
    tables = [sector for sector in tables if sector <= _LAST_SECTOR][: len(body) // size]
    table = numbers(b"".join(body[k * size : (k + 1) * size] for k in tables))

    entries = _chain(body, table, directory, size)
    streams: dict[str, tuple[int, ...]] = {}
    for at in range(0, len(entries) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
        name = entries[at : at + 64].decode("utf-16-le", "ignore").partition("\0")[0]
        streams.setdefault(name.lower() if at else "", struct.unpack_from("<II", entries, at + 116))
    start, length = streams.get("workbook") or streams["book"]
    if length >= cutoff:
        return _chain(body, table, start, size)[:length]
    small = _chain(body, table, streams[""][0], size)
    links = numbers(_chain(body, table, small_table, size))
    return _chain(small, links, start, _SMALL_SECTOR_BYTES)[:length]


def _chain(body: bytes, table: Ints, sector: int, size: int) -> bytes:
    """The sectors that follow one another in `table`. A loop ends with the file's own length."""
    pieces: list[bytes] = []
    while sector < len(table) and len(pieces) * size < len(body):
        pieces.append(body[sector * size : (sector + 1) * size])
        sector = int(table[sector])
    return b"".join(pieces)
