"""Finished chunks, appended to one file as a run goes, so that a killed run can carry on.

The file is a line of JSON that says what is being computed, then a record per chunk: a length,
a CRC-32, a line of JSON and the figures as little-endian doubles. Nothing waits for the disk:
a record that a kill or a power cut has torn fails its CRC, and is computed again.
"""

import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from riskydebt._checks import InputError
from riskydebt._failures import Failure, Reason, Warned
from riskydebt.book.run.chunks import Outcome
from riskydebt.book.store.atomic import explained, keep_mode

FORMAT_VERSION = 2
_FRAME = struct.Struct("<QI")
_START_AGAIN = "run without --resume to start again"


class Checkpoint:
    """The checkpoint of the results at `results`, for a run that `identity` describes."""

    def __init__(self, results: Path, identity: dict[str, Any], resume: bool) -> None:
        self.path = results.with_name(results.name + ".checkpoint")
        self.restored = 0  # chunks
        self._results = results
        self._resume = resume
        self._header = json.dumps({"format_version": FORMAT_VERSION, **identity}).encode() + b"\n"
        self._seed = zlib.crc32(self._header)  # ties each record to its run
        self._kept = 0  # bytes

    def restore(self) -> Iterator[tuple[int, Outcome]]:
        """The chunks already saved, each with its number. It must run to its end before `add`."""
        if self._resume and self.path.is_file():
            with open(self.path, "rb") as file:
                header = file.readline()
                if header.endswith(b"\n"):  # else the run died before it saved anything
                    self._compare(header)
                    yield from self._records(file)
        with explained(self.path):
            if self._kept:
                with open(self.path, "r+b") as file:
                    file.truncate(self._kept)
                return
            self.path.unlink(missing_ok=True)
            with open(self.path, "xb") as file:
                keep_mode(self._results, self.path)
                file.write(self._header)

    def add(self, number: int, outcome: Outcome) -> None:
        failures = [(row, astuple(failure)) for row, failure in outcome.failures.items()]
        warnings = [(astuple(warning), rows.tolist()) for warning, rows in outcome.warnings]
        label = [number, outcome.figures.shape, failures, warnings]
        body = json.dumps(label).encode() + b"\n" + outcome.figures.astype("<f8").tobytes()
        with explained(self.path), open(self.path, "ab") as file:
            file.write(_FRAME.pack(len(body), zlib.crc32(body, self._seed)) + body)

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def _records(self, file: BinaryIO) -> Iterator[tuple[int, Outcome]]:
        size = self.path.stat().st_size
        while len(frame := file.read(_FRAME.size)) == _FRAME.size:
            length, checksum = _FRAME.unpack(frame)
            body = file.read(min(length, size))
            if zlib.crc32(body, self._seed) != checksum:
                return
            label, _, doubles = body.partition(b"\n")
            number, shape, failures, warnings = json.loads(label)
            self._kept = file.tell()
            self.restored += 1
            yield (
                number,
                Outcome(
                    np.frombuffer(doubles, "<f8").reshape(shape),
                    {row: _failure(*parts) for row, parts in failures},
                    [
                        Warned(_failure(*parts), np.array(rows, np.int64))
                        for parts, rows in warnings
                    ],
                ),
            )

    def _compare(self, header: bytes) -> None:
        try:
            saved = dict(json.loads(header))
        except (TypeError, ValueError):
            raise InputError(f"can't resume: {self.path} is damaged; {_START_AGAIN}") from None
        change = next(_changes(saved, json.loads(self._header)), None)
        if change:
            cure = f"put it back, or {_START_AGAIN}"
            raise InputError(f"can't resume: {change} since {self.path} was saved; {cure}")


def _failure(reason: str, *parts: Any) -> Failure:
    return Failure(Reason(reason), *parts)


def _changes(saved: Any, now: Any, keys: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(saved, dict) and isinstance(now, dict):
        for key in now | saved:
            yield from _changes(saved.get(key), now.get(key), (*keys, key))
    elif saved != now and keys[0] == "inputs":
        yield f"the {keys[-1]} input has changed"
    elif saved != now:
        name = " ".join(keys).replace("settings", "the setting")
        yield f"{name} has changed from {saved!r:.80} to {now!r:.80}"
