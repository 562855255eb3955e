"""Keeps a pool busy until every tally is done, or the user presses Ctrl-C."""

import contextlib
import queue
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from dataclasses import replace
from typing import Any

from .experiment import Batch, Experiment
from .points import SimulationPoint
from .pools import Pool, executor_pool
from .tally import Tally

Progress = Callable[[list[SimulationPoint]], object]

BATCHES_PER_WORKER = 2  # One runs while the next is on its way.
MAX_BATCHES_PER_SECOND = 500  # On a large cluster batches grow, to spare this thread.
POLL_SECONDS = 0.1
RECOUNT_SECONDS = 2.0  # A cluster can grow and shrink.


def drive(
    experiment: Experiment,
    tallies: list[Tally],
    executor: Any,
    workers: int | None,
    progress: Progress | None,
) -> list[SimulationPoint]:
    """Return each tally's point: finished, or else marked as interrupted."""

    def report() -> None:
        if progress is not None:
            progress([tally.point for tally in tallies])

    with contextlib.suppress(KeyboardInterrupt), _deferred_interrupt() as stop:
        try:
            with open_pool(experiment, executor, workers) as pool:
                _feed(pool, tallies, stop, report)
        except (BrokenExecutor, CancelledError) as error:
            if not stop.is_set():  # A terminal's Ctrl-C also ends the workers of a process pool.
                warnings.warn(
                    f"the executor failed with {type(error).__name__}; the remaining trials run "
                    "in this process",
                    RuntimeWarning,
                    stacklevel=3,
                )
                with open_pool(experiment, None, None) as pool:
                    _feed(pool, tallies, stop, report)
        report()
    return [replace(tally.point, interrupted=not tally.done) for tally in tallies]


def open_pool(
    experiment: Experiment, executor: Any, workers: int | None
) -> contextlib.AbstractContextManager[Pool]:
    """Return the pool for `simulate`'s arguments."""
    distributed = sys.modules.get("distributed")  # Whoever has a Dask client has imported it.
    if distributed and isinstance(executor, distributed.Client):
        from .cluster import cluster_pool

        return cluster_pool(experiment, executor, workers)
    return executor_pool(experiment, executor, workers)


@contextlib.contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into an event: an exception could strike while a future is locked."""
    stop = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield stop
        return

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    signal.signal(signal.SIGINT, handle)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _feed(
    pool: Pool, tallies: list[Tally], stop: threading.Event, report: Callable[[], None]
) -> None:
    """The tallies take turns, so that an interrupted run has some of every point."""
    for tally in tallies:
        tally.rewind()
    waiting = deque(tallies)
    unfinished = {tally for tally in tallies if not tally.done}
    running: dict[Future[Any], tuple[Tally, Batch]] = {}
    arrivals: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def submit(tally: Tally, batch: Batch, again: bool = False) -> None:
        future = pool.submit(batch, again)
        running[future] = tally, batch
        future.add_done_callback(arrivals.put)

    next_report = next_recount = time.monotonic()
    while unfinished and not stop.is_set():
        now = time.monotonic()
        if now >= next_recount:
            worker_count, next_recount = pool.count_workers(), now + RECOUNT_SECONDS
            seconds = max(pool.batch_seconds, worker_count / MAX_BATCHES_PER_SECOND)
        if now >= next_report:
            report()
            next_report = now + POLL_SECONDS

        while waiting and len(running) < BATCHES_PER_WORKER * worker_count:
            tally = waiting.popleft()
            if tally.has_batches:
                submit(tally, tally.take_batch(seconds, worker_count))
                waiting.append(tally)

        try:
            future = arrivals.get(timeout=POLL_SECONDS)
        except queue.Empty:
            continue
        tally, batch = running.pop(future)
        if (outcome := future.result()) is None:
            submit(tally, batch, again=True)
            continue
        tally.add(batch, outcome)
        if tally.done:
            unfinished.discard(tally)
