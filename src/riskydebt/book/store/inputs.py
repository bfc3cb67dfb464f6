"""The input files of a run, by their hashes."""

import hashlib
import os
import stat
from pathlib import Path
from typing import Any

from riskydebt._checks import InputError
from riskydebt.book.tabular.sources import unreadable


def _state(path: Path) -> tuple[int, ...] | None:
    """What changes when a file does. None for a pipe, which can't be read again."""
    try:
        found = path.stat()
    except (OSError, ValueError):
        return None  # the readers will say why
    regular = stat.S_ISREG(found.st_mode)
    return (found.st_ino, found.st_size, found.st_mtime_ns) if regular else None


class Inputs:
    """Notes each file before it is read, so that its hash is known to be of what was read."""

    def __init__(self, **sources: Any) -> None:
        self.paths: dict[str, Path] = {}
        self._states: dict[str, tuple[int, ...] | None] = {}
        for role, source in sources.items():
            self.add(role, source)

    def add(self, role: str, source: Any) -> None:
        if isinstance(source, str | os.PathLike):
            self.paths[role] = Path(source).expanduser()
            self._states[role] = _state(self.paths[role])

    def record(self) -> dict[str, dict[str, Any]]:
        return {role: self._described(role, path) for role, path in self.paths.items()}

    def _described(self, role: str, path: Path) -> dict[str, Any]:
        if self._states[role] is None:
            return {"name": path.name, "bytes": None, "sha256": None}
        try:
            with path.open("rb") as file:
                digest, size = hashlib.file_digest(file, "sha256").hexdigest(), file.tell()
        except OSError as error:
            raise unreadable(path, error) from None
        if _state(path) != self._states[role]:
            raise InputError(f"{path} changed while it was being read; run again once it is whole")
        return {"name": path.name, "bytes": size, "sha256": digest}
