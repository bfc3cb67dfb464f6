"""Waits for work on other threads, without missing Ctrl-C."""

import queue
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Python handles a signal only when the main thread runs. A wait isn't cut short by a signal that
# comes just before it, or goes to another thread, or on Windows by any; so each wait is brief.
_WAIT_SECONDS = 0.1


@contextmanager
def thread_pool(workers: int) -> Iterator[Executor]:
    """After an error or Ctrl-C, it doesn't wait for the work that is under way."""
    pool = ThreadPoolExecutor(workers, thread_name_prefix="riskydebt")
    try:
        yield pool
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()


def as_finished(futures: Iterable[Future[Result]]) -> Iterator[Future[Result]]:
    """Each future once it has finished, failed or been cancelled."""
    # A plain Queue can be left locked by Ctrl-C, and cancelling a future would then hang.
    finished: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    left = 0
    for future in futures:
        future.add_done_callback(finished.put)
        left += 1
    while left:
        with suppress(queue.Empty):
            yield finished.get(timeout=_WAIT_SECONDS)
            left -= 1


def mapped(
    pool: Executor, function: Callable[[Item], Result], items: Iterable[Item]
) -> list[Result]:
    """The function of each item, in the items' order."""
    futures = [pool.submit(function, item) for item in items]
    for future in as_finished(futures):
        future.result()  # raises a failure at once
    return [future.result() for future in futures]
