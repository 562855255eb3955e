"""A process that ends, or forks, while other threads are inside calls."""

import threading
import time

import numpy as np
import pytest

import araext
from tests.children import needs_fork, needs_the_gil, run_python
from tests.timers import needs_a_timer, switch_interval, timer

LEAVE_AMID_LONG_CALLS = """
import sys, threading, time
import araext

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)

def work(encoder=araext.ARAEncoder(araext.CauchyCode(128, 256), threads=2), data=bytes(128 << 20)):
    while True:
        encoder.repair(data)

for _ in range(8):
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.5)
sys.slow = Slow()
"""


def test_python_ends_while_daemon_threads_share_work():
    """The fault shows only if a call looks for signals, and its helper ends, in those 0.3 s."""
    backend = "avx2" if "avx2" in araext.backends() else araext.backend()
    for _ in range(3):
        result = run_python("-c", LEAVE_AMID_LONG_CALLS, env={"ARAEXT_BACKEND": backend})
        assert (result.returncode, result.stderr) == (0, "")


@needs_the_gil
def test_another_thread_finishes_its_work_without_the_gil():
    """If it asked for the GIL halfway, Python could end it there."""
    encoder = araext.ARAEncoder(araext.CauchyCode(128, 256), threads=2)
    message, out = np.ones((128, 1 << 20), np.uint8), np.zeros((128, 1 << 20), np.uint8)
    expected = encoder.repair(message[:, :256]).tobytes()
    samples = memoryview(out.reshape(-1))[::4096]  # Reading these keeps the GIL.
    thread = threading.Thread(target=encoder.repair, args=[message], kwargs={"out": out})
    deadline = time.monotonic() + 60
    try:
        with switch_interval(100):
            thread.start()
            while samples.tobytes() != expected:
                assert time.monotonic() < deadline
    finally:
        thread.join()


INTERRUPT_A_LONG_CALL = """
import importlib, os, signal, sys, threading, time

def interrupt_a_long_call():
    import araext
    encoder, out = araext.ARAEncoder(araext.CauchyCode(128, 256)), bytearray(128 << 20)
    message = b"x" * len(out)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    try:
        encoder.repair(message, out=out)
    except KeyboardInterrupt:
        print("stopped early" if out.count(0) > len(out) // 2 else "too late", flush=True)

def fork():
    if not os.fork():
        interrupt_a_long_call()
        os._exit(0)
    os.wait()

def on_a_thread(function, *arguments):
    thread = threading.Thread(target=function, args=arguments)
    thread.start()
    thread.join()
"""


@needs_a_timer
@pytest.mark.parametrize(
    "program",
    [
        "on_a_thread(importlib.import_module, 'araext'); interrupt_a_long_call()",
        pytest.param("import araext; on_a_thread(fork)", marks=needs_fork),
    ],
)
def test_the_main_thread_is_the_one_that_answers_signals(program):
    result = run_python("-c", INTERRUPT_A_LONG_CALL + program, env={"ARAEXT_BACKEND": "portable"})
    assert result.stdout == "stopped early\n", result.stderr


# A thread stays inside `receiver.flush`, and holds its lock, until `may_go_on` is set.
HOLD_A_RECEIVER = """
import sys, threading
import araext

receiver, is_inside, may_go_on = araext.StreamDecoder(), threading.Event(), threading.Event()
receiver.add(araext.StreamEncoder(33).write(b"ab")[1])

def stay(frame, event, _):
    if event == "call" and frame.f_code is araext.Gap.__init__.__code__:
        is_inside.set()
        may_go_on.wait()

def flush():
    sys.setprofile(stay)
    receiver.flush()

thread = threading.Thread(target=flush, daemon=True)
thread.start()
is_inside.wait()
"""


@needs_a_timer
def test_waiting_for_a_lock_answers_signals():
    exec(HOLD_A_RECEIVER, held := {})
    receiver = held["receiver"]
    try:
        for seconds in 0.001, 0.1:
            with pytest.raises(KeyboardInterrupt), timer(seconds):
                receiver.flush()
        with timer(0.01, lambda *_: held["may_go_on"].set()):  # A handler that lets the wait go on.
            assert receiver.flush() == []
    finally:
        held["may_go_on"].set()
        held["thread"].join()
    assert (receiver.stats.lost, receiver.stats.arrived) == (1, 1)


FORK = """
import os, signal
idle = araext.Reassembler()
if not os.fork():
    signal.alarm(60)
    print(idle.add_many(araext.encode(b"hi")))
    try:
        receiver.flush()
    except RuntimeError as error:
        print(error, flush=True)
    os._exit(0)
os.wait()
may_go_on.set()
print(receiver.stats.lost)
"""


@needs_fork
def test_a_forked_child_is_told_what_it_cannot_use():
    usable, refusal, parent = run_python("-c", HOLD_A_RECEIVER + FORK).stdout.splitlines()
    assert (usable, parent) == ("[b'hi']", "1")
    assert "when the process was forked" in refusal


FLUSH_AT_THE_END = """
import os

class Flusher:
    def __del__(self, receiver=receiver, write=os.write):
        try:
            receiver.flush()
        except RuntimeError as error:
            write(1, str(error).encode())

sys.flusher = Flusher()
"""


def test_a_finalizer_does_not_wait_for_a_thread_that_python_has_stopped():
    result = run_python("-c", HOLD_A_RECEIVER + FLUSH_AT_THE_END)
    assert (result.returncode, result.stdout[:23]) == (0, "Python is shutting down"), result.stderr
