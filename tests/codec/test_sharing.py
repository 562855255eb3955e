"""Codecs across threads and processes: `threads=`, shared objects, the GIL and pickling."""

import copy
import multiprocessing
import os
import pickle
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from araext import ARACode, ARADecoder, ARAEncoder, CauchyCode, DecodeError
from tests.children import needs_fork, needs_the_gil
from tests.reference import DefaultCode
from tests.timers import needs_a_timer, timer

from .blocks import Block, assert_partial, damaged, outcome, random_mask, random_symbols


def together(work, count=4):
    """Run work(0) to work(count - 1) in threads that start at the same moment."""
    barrier = threading.Barrier(count)

    def start(index):
        barrier.wait()
        work(index)

    with ThreadPoolExecutor(count) as pool:
        list(pool.map(start, range(count)))


@pytest.mark.parametrize(
    ("k", "symbol_bytes"), [(1, 1), (300, 63), (6000, 1280), (200, 40_001), (5, 2_000_003)]
)
def test_any_number_of_threads_gives_the_same_bytes(k, symbol_bytes):
    block = Block.random(k, k + k // 4 + 6, symbol_bytes, k // 4 + 4)
    for threads in [2, 3, 16]:
        assert_array_equal(
            ARAEncoder(block.code, threads=threads).encode(block.message), block.word
        )
        decoder = ARADecoder(block.code, threads=threads)
        assert_array_equal(decoder.decode(block.received, block.erased), block.message)
        message, *arguments = block.recovery_arguments()
        decoder.recover(message, *arguments)
        assert_array_equal(message, block.message)


def test_a_failure_with_threads_is_the_same_failure():
    block = Block.random(100, 130, 100_000, 31)
    decoder = ARADecoder(block.code, threads=3)
    partial, missing = outcome(decoder.decode, block.received, block.erased)
    assert missing == block.undetermined()
    assert_partial(partial, missing, block.message)


@needs_a_timer
@pytest.mark.parametrize("backend", ["portable"], indirect=True)  # It is slow enough on any CPU.
@pytest.mark.parametrize("threads", [1, 2])
def test_no_part_outlives_a_call_that_is_interrupted(backend, threads):
    encoder = ARAEncoder(CauchyCode(128, 256), threads=threads)
    message, out = (
        np.broadcast_to(np.ones(1 << 19, np.uint8), (128, 1 << 19)),
        np.zeros((128, 1 << 19), np.uint8),
    )
    with pytest.raises(KeyboardInterrupt), timer(0.02):
        encoder.repair(message, out=out)
    written = out.copy()
    time.sleep(0.2)
    assert np.array_equal(out, written)
    assert out[:, 0].any()
    assert not out[:, -1].any()


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_no_thread_is_left_running():
    code, before = ARACode(100, 130), set(os.listdir("/proc/self/task"))
    encoder, decoder = ARAEncoder(code, threads=4), ARADecoder(code, threads=4)
    decoder.decode(encoder.encode(random_symbols(100, 200_000)), [2, 3])
    time.sleep(0.05)  # The system lists a thread for a moment after it has been joined.
    assert set(os.listdir("/proc/self/task")) <= before


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_use_an_encoder_that_has_run_threads():
    encoder, message = ARAEncoder(ARACode(100, 130), threads=2), random_symbols(100, 100_000)
    expected = encoder.repair(message)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: assert_array_equal(encoder.repair(message), expected)
    )
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def test_threads_share_a_fresh_encoder_and_decoder():
    """Each thread asks for other layers, so whatever the code builds lazily is raced for."""
    k, reference = 400, DefaultCode(400)
    messages = [random_symbols(k, 200 + index, index) for index in range(4)]
    windows = [range(k + 350 * index, k + 350 * index + 500) for index in range(4)]
    repairs = [reference.symbols(*pair) for pair in zip(messages, windows, strict=True)]

    def round_trips(encoder, decoder):
        def work(index):
            message, ids, erased = messages[index], windows[index], random_mask(k, 300, index)
            assert_array_equal(encoder.repair(message, ids), repairs[index])
            received = damaged(message, erased)
            decoder.recover(received, erased, repairs[index], ids)
            assert_array_equal(received, message)

        together(work)

    for _ in range(30):
        code = ARACode(k, k + 10)
        round_trips(ARAEncoder(code), ARADecoder(code))


def test_threads_share_a_plan():
    code, erased = ARACode(400, 800), random_mask(800, 398)
    encoder, plan = ARAEncoder(code), ARADecoder(code).plan(erased)

    def work(index):
        message = random_symbols(400, 1000 + index, index)
        for _ in range(20):
            word = encoder.encode(message)
            word[erased] = index
            assert np.array_equal(plan.decode(word), message)

    together(work)


@pytest.mark.parametrize("name", ["repair", "recover", "plan"])
@needs_the_gil
def test_long_calls_let_other_threads_run(name):
    """With forced switches off, a second thread runs only while the first has given up the GIL.

    numpy gives it up too, but briefly: each turn of the watcher ends in a wait of a millisecond.
    """
    k = 50_000
    code, message, erased = ARACode(k, k + 10_005), random_symbols(k, 512), random_mask(k, 10_000)
    encoder, decoder = ARAEncoder(code), ARADecoder(code)
    repair, plan = encoder.repair(message), decoder.plan_recovery(erased)
    call = {
        "repair": lambda: encoder.repair(message, out=repair),
        "recover": lambda: plan.recover(message, repair),
        "plan": lambda: decoder.plan_recovery(erased),
    }[name]
    finished, turns = threading.Event(), []

    def watch():
        while not finished.wait(0.001):
            turns.append(None)

    def turns_during_call():
        before = len(turns)
        call()
        return len(turns) - before

    watcher, interval = threading.Thread(target=watch), sys.getswitchinterval()
    sys.setswitchinterval(100)
    watcher.start()
    try:
        assert any(turns_during_call() >= 3 for _ in range(100))
    finally:
        finished.set()
        watcher.join()
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("clone", [lambda item: pickle.loads(pickle.dumps(item)), copy.deepcopy])
class TestCopies:
    def test_used_encoders_and_decoders(self, clone):
        block = Block.random(50, 80, 9, 27, seed=2**63 + 1)
        encoder, decoder = ARAEncoder(block.code, threads=2), ARADecoder(block.code, threads=2)
        decoder.decode(encoder.encode(block.message), block.erased)
        assert_array_equal(clone(encoder).encode(block.message), block.word)
        assert_array_equal(clone(decoder).decode(block.received, block.erased), block.message)

    @pytest.mark.parametrize("options", [{"method": "peeling"}, {"max_inactivations": 5}])
    def test_a_decoder_keeps_its_options(self, clone, options):
        code, erased = ARACode(3000, 6000), random_mask(6000, 2997)
        assert clone(ARADecoder(code)).can_decode(erased)
        assert not clone(ARADecoder(code, **options)).can_decode(erased)

    def test_an_error_keeps_its_partial_result(self, clone):
        block = Block.random(50, 80, 9, 35)
        with pytest.raises(DecodeError) as caught:
            ARADecoder(block.code).decode(block.received, block.erased)
        error = clone(caught.value)
        assert str(error) == str(caught.value)
        assert list(error.missing) == block.undetermined()
        assert_partial(error.partial, error.missing, block.message)


def test_a_copy_keeps_its_subclass():
    code = ARACode(3, 5)
    for base, arguments in [(ARACode, (3, 5)), (ARAEncoder, (code,)), (ARADecoder, (code,))]:
        subclass = type("Mine", (base,), {})
        assert type(copy.copy(subclass(*arguments))) is subclass
