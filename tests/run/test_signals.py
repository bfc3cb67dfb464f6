"""Ctrl-C and SIGTERM stop a command at once, wherever they land."""

import gc
import itertools
import os
import signal
import sys
import threading
from concurrent.futures import Future

import pytest

from riskydebt.book.run import threads

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# The system may give a signal to any thread, and then nothing wakes the main one. Nor does
# anything if it comes just as the main one starts to wait.
TO_A_WORKER = "signal.pthread_kill(threading.get_ident(), {number})"
TO_THE_MAIN_THREAD = "signal.pthread_kill(threading.main_thread().ident, {number})"
WORK_THAT_STALLS = """
import signal, threading, time
from riskydebt.book.calibration.parts import Parts
from riskydebt.book.run import dispatch
def stalling(*_):
    time.sleep(0.3)
    {send}
    time.sleep(600)
dispatch.price_chunk = Parts._part = stalling
"""
# Python prints and then drops what a finalizer raises, and every import runs one.
IN_A_FINALIZER = """
import signal, time
from riskydebt.book.run import dispatch, job
class Signalling:
    def __del__(self):
        signal.raise_signal({number})
def outcomes(*arguments):
    Signalling()
    return dispatch.outcomes(*arguments)
job.outcomes, dispatch.price_chunk = outcomes, lambda chunk: time.sleep(600)
"""
# Python's conditions are written in Python, so a signal can leave one's lock half taken.
IN_A_LOCK = """
import signal, sys, time, traceback
from riskydebt.book.store import results_file
def signalling(frame, event, _):
    if event == "c_return" and frame.f_code.co_name == {stack}[0]:
        names = [caller.f_code.co_name for caller, _ in traceback.walk_stack(frame)]
        if names[:len({stack})] == {stack}:
            sys.setprofile(None)
            signal.raise_signal(signal.SIGTERM)
rows = results_file._csv_rows
results_file._csv_rows = lambda block: time.sleep(0.3) or rows(block)
sys.setprofile(signalling)
"""


def assert_stopped(running, number):
    assert running.wait(timeout=30) == 128 + number
    complaint = running.stderr.read().decode()
    assert "interrupted" in complaint
    assert "Traceback" not in complaint


@pytest.mark.parametrize("name", ["revalue", "calibrate"])
@pytest.mark.parametrize(
    ("send", "number"),
    [(TO_A_WORKER, signal.SIGINT), (TO_THE_MAIN_THREAD, signal.SIGTERM)],
    ids=["worker", "main"],
)
def test_a_signal_does_not_wait_for_the_work(example, process, name, send, number):
    before = WORK_THAT_STALLS.format(send=send.format(number=int(number)))
    arguments = example if name == "revalue" else ["holdings.csv", "--market", "yields.csv"]
    running = process(name, *arguments, "-o", "out.parquet", "--workers", "1", before=before)
    assert_stopped(running, number)
    assert not os.path.exists("out.parquet")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_a_finalizer_is_not_lost(example, process, number):
    before = IN_A_FINALIZER.format(number=int(number))
    assert_stopped(process("revalue", *example, before=before), number)


@pytest.mark.parametrize(
    "stack", [["_release_save", "wait"], ["__enter__", "result", "_csv_blocks"]], ids=" in ".join
)
def test_a_signal_in_a_lock_is_no_fault_and_no_hang(example, process, stack):
    running = process("revalue", *example, "-o", "out.csv", before=IN_A_LOCK.format(stack=stack))
    assert_stopped(running, signal.SIGTERM)
    assert not os.path.exists("out.csv")


def test_waiting_can_be_interrupted_at_any_step(monkeypatch, request):
    gc.disable()  # another test's finalizer could take the interrupt, and drop it
    request.addfinalizer(gc.enable)
    monkeypatch.setattr(threads, "_WAIT_SECONDS", 0.001)
    stopped = []

    def interrupt_at(step):
        steps, done, pending = itertools.count(), Future(), Future()
        done.set_result(None)

        def interrupting(frame, event, _):
            # Python handles signals as a function starts, and as one written in C returns.
            if event in ("call", "c_return") and next(steps) == step:
                raise KeyboardInterrupt

        try:
            sys.setprofile(interrupting)
            list(threads.as_finished([done, pending]))
        except KeyboardInterrupt:
            stopped.append(pending.cancel())

    for step in range(100):
        waiting = threading.Thread(target=interrupt_at, args=[step], daemon=True)
        waiting.start()
        waiting.join(10)
        assert stopped == [True] * (step + 1)
