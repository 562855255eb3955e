"""One seed gives the same numbers wherever the trials run, and Ctrl-C keeps them."""

import multiprocessing
import os
import signal
import tempfile
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial

import pytest

import araext
from araext.simulation import pools
from araext.simulation.channel import make_channel
from araext.simulation.driver import BATCHES_PER_WORKER
from araext.simulation.experiment import Experiment
from araext.simulation.tally import Tally

from .samples import CODE, ENDLESS, ENSEMBLE, counts, once, under_way

run = partial(araext.simulate, ENSEMBLE, [0.4, 0.5, 0.45], 600, "peeling", n=300, failures=150)


@cache
def expected():
    return run(workers=1)


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


class Inline(Executor):
    """Runs each call at once, and notes the bytes among its arguments."""

    def __init__(self):
        self.sizes = []

    def submit(self, function, /, *arguments):
        self.sizes.append(sum(len(one) for one in arguments if isinstance(one, bytes)))
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.mark.parametrize("workers", [None, 2, 7])
def test_any_number_of_threads(workers):
    assert {point.failures == 150 for point in expected()} == {True, False}
    assert run(workers=workers) == expected()


@pytest.mark.parametrize("make", [partial(ThreadPoolExecutor, 3), process_pool, Inline])
def test_any_executor_which_stays_open(make):
    with make() as executor:
        assert run(executor=executor) == expected()
        points = araext.simulate(CODE, 0.5, 100, executor=executor)
        assert points == araext.simulate(CODE, 0.5, 100)


def test_every_usable_core_gets_a_thread(monkeypatch):
    together, original = threading.Barrier(3, timeout=60), Experiment.run

    def run_together(experiment, batch):
        together.wait()
        return original(experiment, batch)

    monkeypatch.setattr(pools, "usable_cores", lambda: 3)
    monkeypatch.setattr(Experiment, "run", run_together)
    assert araext.simulate(CODE, 0.5, 3)[0].trials == 3


def test_batches_count_in_order_however_they_arrive():
    experiment, tally = Experiment(CODE, False, 1000, 0), Tally(make_channel(0.5), 100, 10)
    for batch in reversed([tally.take_batch(1, 1) for _ in range(100)]):
        assert tally.point.trials == 0
        tally.add(batch, experiment.run(batch))
    assert [tally.point] == araext.simulate(CODE, 0.5, 100, failures=10)


@pytest.mark.parametrize("shared_disk", [True, False])
def test_batches_travel_without_the_code(monkeypatch, tmp_path, shared_disk):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path if shared_disk else tmp_path / "absent"))
    monkeypatch.setattr(pools, "_kept", {})
    executor = Inline()
    points = araext.simulate(CODE, 0.5, 1000, executor=executor, workers=1)
    assert points == araext.simulate(CODE, 0.5, 1000)
    assert len(executor.sizes) > 5
    # Without the file, it follows the batches that were on their way when the worker found none.
    copies = 0 if shared_disk else BATCHES_PER_WORKER
    assert sum(size > 100 for size in executor.sizes) == copies
    assert not list(tmp_path.iterdir())


def test_a_broken_pool_leaves_the_rest_to_this_process():
    with process_pool() as executor:
        crash = once(lambda _: True, partial(executor.submit, os._exit, 1))
        with pytest.warns(RuntimeWarning, match="BrokenProcessPool"):
            assert run(executor=executor, progress=crash) == expected()


def test_an_error_in_a_batch_reaches_the_caller_and_ends_the_threads(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(Experiment, "run", fail)
    before = set(threading.enumerate())
    with pytest.raises(MemoryError):
        run()
    assert set(threading.enumerate()) <= before


def raise_interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("press", [partial(signal.raise_signal, signal.SIGINT), raise_interrupt])
def test_ctrl_c_keeps_the_trials_so_far(ctrl_c, press):
    progress = once(lambda points: under_way(points) and points[1].failures == 5, press)
    with pytest.warns(RuntimeWarning, match="interrupted"):
        cut, whole = araext.simulate(CODE, [0, 0.5], ENDLESS, failures=5, progress=progress)
    assert (cut.interrupted, whole.interrupted) == (True, False)
    for point in (cut, whole):
        assert counts(point) == counts(araext.simulate(CODE, point.p, point.trials)[0])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_programs_own_signal_handler_stays(ctrl_c):
    calls = []
    signal.signal(signal.SIGINT, lambda *_: calls.append("handled"))
    press = once(lambda _: True, partial(signal.raise_signal, signal.SIGINT))
    assert run(progress=press) == expected()
    assert calls == ["handled"]


def test_a_simulation_can_start_from_any_thread():
    with ThreadPoolExecutor(1) as executor:
        assert executor.submit(run).result() == expected()
