"""Sends chunks to threads, to Dask or to any other executor, and takes their outcomes back."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, nullcontext
from typing import Any

from riskydebt._checks import InputError
from riskydebt._version import __version__
from riskydebt.book.run.chunks import Chunk, Outcome
from riskydebt.book.run.pricing import price_chunk
from riskydebt.book.run.threads import as_finished, thread_pool

_CONNECT_SECONDS = 10


class WorkerError(OSError):
    """A chunk that its executor lost. Faults in pricing never get this far."""


def as_executor(executor: Any) -> Executor | None:
    if hasattr(executor, "get_executor"):  # a Dask client
        _check_scheduler(executor)
        executor = executor.get_executor(pure=False)
    if executor is None or isinstance(executor, Executor):
        return executor
    raise InputError(
        f"executor: {executor!r:.60} can't run chunks; "
        "give a Dask client or a concurrent.futures executor"
    )


def _check_scheduler(client: Any) -> None:
    """Dask's scheduler unpickles each chunk, and would report its failure to as the chunk's."""
    import pkgutil

    try:
        # A function of the standard library, which it can load without this package.
        found = client.run_on_scheduler(pkgutil.resolve_name, "riskydebt:__version__")
    except ImportError as error:
        fault = f"can't import riskydebt ({error})"
    except ValueError:  # it is set to run no functions, and may well have the package
        return
    else:
        if found == __version__:
            return
        fault = f"has riskydebt {found}"
    raise InputError(
        f"the Dask scheduler at {client.scheduler.address} {fault}; "
        f"install riskydebt {__version__} on the scheduler and on every worker"
    )


def outcomes(
    chunks: Iterable[tuple[int, Chunk]], workers: int, executor: Executor | None
) -> Generator[tuple[int, Outcome], None, None]:
    """Each chunk's outcome, with its number, as it finishes. Closing this cancels the rest."""
    numbers: dict[Future[Outcome], int] = {}
    # Even one worker has a thread of its own, which leaves the main one free to hear Ctrl-C.
    with thread_pool(workers) if executor is None else nullcontext(executor) as pool:
        try:
            for number, chunk in chunks:
                numbers[pool.submit(price_chunk, chunk)] = number
            for future in as_finished(numbers):
                yield numbers.pop(future), _result(future)
        finally:
            for future in numbers:
                future.cancel()


def _result(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except MemoryError:
        raise
    except CancelledError:
        raise WorkerError(
            "the work was cancelled, as it is when the scheduler is lost; start that again"
        ) from None
    except ImportError as error:
        raise WorkerError(
            f"a worker can't import what it needs ({error}); "
            f"install riskydebt {__version__} on every worker"
        ) from error
    except Exception as error:
        raise WorkerError(f"a worker failed: {type(error).__name__}: {error}") from error


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; pip install "riskydebt[dask]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}); check the address"
        ) from None
    yield client
    # Not after a failure or Ctrl-C: closing waits on the scheduler, and the process is ending.
    client.close()  # type: ignore[no-untyped-call]
