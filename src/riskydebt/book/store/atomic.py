"""Files that appear whole or not at all."""

import errno
import glob
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from riskydebt._checks import InputError

_NO_ROOM = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}
_TOKEN_BYTES = 4
OPEN_FILES_STAY = sys.platform == "win32"  # there a file that is in use can't be replaced
_IN_USE = "it is open in another program, such as Excel, or is read-only; close it"


class WriteError(OSError):
    """A file that couldn't be written, in words for the user."""


@contextmanager
def explained(path: Path | str) -> Iterator[None]:
    """Turns the system's errors while writing `path` into a WriteError that names it."""
    try:
        yield
    except (WriteError, BrokenPipeError):
        raise
    except OSError as error:
        reason = error.strerror or str(error)
        if error.errno in _NO_ROOM:
            reason = f"the disk is full ({reason}); free some space, or write elsewhere"
        elif OPEN_FILES_STAY and isinstance(error, PermissionError) and os.path.isfile(path):
            reason = f"{_IN_USE}, or give another name"
        raise WriteError(f"can't write {path}: {reason}") from error


def check_target(path: Path, inputs: Iterable[Path | str] = ()) -> None:
    """Refuses, before any work is done, a path that can't or mustn't be replaced."""
    real = Path(os.path.realpath(path))
    if not real.parent.is_dir():
        raise InputError(f"{path}: the folder {real.parent} doesn't exist; create it first")
    if not real.exists():
        return
    if not real.is_file():
        raise InputError(f"{path} is not a regular file; give another name")
    if any(os.path.exists(source) and real.samefile(source) for source in inputs):
        raise InputError(f"{path} is one of the inputs, and would be lost; give another name")
    if OPEN_FILES_STAY:
        with explained(path):
            os.close(os.open(real, os.O_RDWR))


class Staging:
    """Files written under hidden names, which take their own once all are safely on disk."""

    def __init__(self) -> None:
        self._drafts: dict[Path, Path] = {}

    def __enter__(self) -> "Staging":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self._publish()
        finally:
            for draft in self._drafts.values():
                with suppress(OSError):
                    draft.unlink()

    @contextmanager
    def open(self, path: Path) -> Iterator[BinaryIO]:
        check_target(path)
        real = Path(os.path.realpath(path))  # a link stays a link
        with explained(path):
            # Only a run that was killed outright leaves a draft behind.
            token = "[0-9a-f]" * 2 * _TOKEN_BYTES
            for stale in real.parent.glob(f".{glob.escape(real.name)}.{token}.tmp"):
                with suppress(OSError):
                    stale.unlink()
            draft = real.with_name(f".{real.name}.{os.urandom(_TOKEN_BYTES).hex()}.tmp")
            self._drafts[real] = draft
            with open(draft, "xb") as file:
                keep_mode(real, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())

    def _publish(self) -> None:
        for real, draft in self._drafts.items():
            with explained(real):
                os.replace(draft, real)
        for folder in {real.parent for real in self._drafts}:
            # Makes the new names survive a power cut, where the system can.
            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)


def keep_mode(old: Path, new: Path) -> None:
    """Results that were private stay private."""
    with suppress(OSError):
        new.chmod(stat.S_IMODE(old.stat().st_mode) | stat.S_IRUSR | stat.S_IWUSR)
