"""Small TOML files, with the line of each key for messages."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riskydebt._checks import InputError
from riskydebt.book.tabular import limits
from riskydebt.book.tabular.sources import unreadable
from riskydebt.book.tabular.text import as_utf8


@dataclass(frozen=True)
class TomlFile:
    path: Path
    values: dict[str, Any]
    lines: list[str]

    @classmethod
    def read(cls, path: Path, encoding: str | None = None) -> "TomlFile":
        try:
            with path.expanduser().open("rb") as file:
                data = file.read(limits.TOML_BYTES + 1)
        except (OSError, ValueError) as error:
            raise unreadable(path, error) from None
        if len(data) > limits.TOML_BYTES:
            raise limits.too_much(path.name, limits.TOML_BYTES, "bytes", "give a short TOML file")
        text = as_utf8(data, path.name, encoding)[0].decode().replace("\xa0", " ")
        lines = text.split("\n")
        try:
            return cls(path, tomllib.loads(text), lines)
        except (ValueError, RecursionError) as error:
            found = re.search(r"at line (\d+)", str(error))
            line = int(found[1]) if found else len(lines)
            raise InputError(
                f"{path.name} line {line}: {lines[line - 1].strip()[:60]!r} is not TOML "
                f"({str(error).split(' (at ')[0][:80]}); write lines like rate = 0.04, and put "
                "'single quotes' around text and paths"
            ) from None

    def line_of(self, key: str, below: str = "") -> int:
        """The first line that sets a key, or 0. `below` is the name of a table that holds it."""
        first = self.line_of(below) if below else 0
        sets = re.compile(rf"(?i)(?:^|[\s.,{{\[])[\"']?{re.escape(key)}[\"']?\s*[=\].]")
        found = (n for n, line in enumerate(self.lines, 1) if sets.search(line.split("#")[0]))
        return next((n for n in found if n >= first), 0)
