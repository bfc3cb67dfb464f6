"""A text file's bytes, in whatever encoding, as UTF-8 with plain line ends."""

import codecs
import re
from typing import BinaryIO

import numpy as np

from riskydebt._checks import InputError
from riskydebt.book.tabular import limits

_BLOCK = 1 << 17
_MARKS = (  # UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = "[\udc80-\udcff]"  # how surrogateescape keeps a byte that isn't UTF-8
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") for byte in range(128, 256)}


def count_bytes(data: bytes | memoryview, byte: bytes) -> int:
    """Several times faster than ``bytes.count``."""
    codes = np.frombuffer(data, np.uint8)
    blocks = (codes[start : start + _BLOCK] for start in range(0, len(codes), _BLOCK))
    return sum(int(np.count_nonzero(block == byte[0])) for block in blocks)


def read_within_limits(stream: BinaryIO, name: str) -> bytes:
    """The whole stream. One that can be read twice is measured first, in constant memory."""
    again = stream.seekable()
    kept = []
    size = lines = unbroken = 0
    while block := stream.read(limits.LINE_BYTES):
        end = b"\n" if b"\n" in block else b"\r"
        if unbroken + (block.find(end) if end in block else len(block)) > limits.LINE_BYTES:
            cure = "shorten its cells, or give a CSV, Excel or Parquet file"
            raise limits.too_much(f"{name} line {lines + 1}", limits.LINE_BYTES, "bytes", cure)
        unbroken = len(block) - 1 - block.rfind(end)
        size += len(block)
        lines += count_bytes(block, end)
        limits.check_rows(name, lines - 1)
        limits.check_bytes(name, size)
        if not again:
            kept.append(block)
    if again:
        stream.seek(0)
    return stream.read(size) if again else b"".join(kept)


def as_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """The text, and a note if its code page was assumed."""
    notes: tuple[str, ...] = ()
    if unicode := _wide_encoding(data):
        data = _recode(data, name, unicode)
    elif not (data := data.removeprefix(codecs.BOM_UTF8)).isascii() and not _is_utf8(data):
        if encoding:
            data = _recode(data, name, encoding)
        else:
            data = _as_western(data, name)
            notes = (f"{name}: not UTF-8, so read as cp1252; --encoding names another code page",)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:  # padding, from fixed-width exports
        data = data.replace(b"\0", b"")
    if data.startswith(b"```"):  # pasted with its Markdown fence
        data = re.sub(rb"(?m)^```.*", b"", data)
    return data.rstrip(b"\x1a"), notes


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the NUL beside each ASCII character.
    head = data[:64]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 3 and 0 not in head[1 - start :: 2]:
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK):
            decoder.decode(data[start : start + _BLOCK])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _recode(data: bytes, name: str, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode(errors="replace")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name} line {line}: the text is not {encoding}; save the file again as UTF-8, "
            "or name its code page with --encoding"
        ) from None


def _as_western(data: bytes, name: str) -> bytes:
    """Bytes that aren't UTF-8 read as cp1252, provided that they look like accents."""
    text = data.decode(errors="surrogateescape")
    # Western words have an accent here and there; other scripts fill whole words with high bytes.
    unassigned = "".join(chr(code) for code, letter in _WESTERN.items() if not letter)
    high = "[^\0-\x7f]"
    foreign = f"[{unassigned}]|{_STRAY}{high}{high}|{high}{_STRAY}{high}|{high}{high}{_STRAY}"
    if found := re.search(foreign, text):
        line = text.count("\n", 0, found.start()) + 1
        shown = found[0].encode(errors="surrogateescape").hex(" ")
        raise InputError(
            f"{name} line {line}: the bytes {shown} are neither UTF-8 nor Western European text; "
            "name the code page with --encoding (cp1251, gbk, cp932...), or save the file as UTF-8"
        )
    return re.sub(_STRAY, lambda stray: _WESTERN[ord(stray[0])], text).encode()
