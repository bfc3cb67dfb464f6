"""Ctrl-C and SIGTERM stop a command at once, wherever they land."""

import os
import signal

import pytest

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
