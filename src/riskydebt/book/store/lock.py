"""One writer for each output, found out before any work is done."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from riskydebt._checks import InputError
from riskydebt.book.store.atomic import check_target, explained

# Anything else means that the file system has no locks, as on some network drives.
_HELD = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)


@contextmanager
def sole_writer(output: Path) -> Iterator[None]:
    """Refuses an output that another run is writing.

    The lock is the system's, on a hidden file beside the output. It ends with the process, however
    that ends, so a file that a killed run left behind stops nobody.
    """
    check_target(output)
    real = Path(os.path.realpath(output))
    path = real.with_name(f".{real.name}.lock")
    with explained(output):
        descriptor = _acquire(path)
    if descriptor is None:
        raise InputError(
            f"{output} is being written by another run; wait for it to end, or give another name"
        )
    try:
        yield
    finally:
        # The file goes while it is still locked, except on Windows, which removes no open file.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(path: Path) -> int | None:
    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:
            if not path.exists():
                raise
            descriptor = os.open(path, os.O_RDONLY)  # another user's, in a shared folder
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in _HELD:
                os.close(descriptor)
                return None
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)  # its holder removed it between our opening and locking


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
