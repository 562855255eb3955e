"""Where batches run: on threads, or on an executor whose workers are other processes."""

import contextlib
import hashlib
import os
import pickle
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from ..base.threads import usable_cores
from .experiment import Batch, Experiment, Outcome

# Batches this long hide the cost of handing them out, and still let Ctrl-C feel immediate.
THREAD_BATCH_SECONDS = 0.04
REMOTE_BATCH_SECONDS = 0.2
KEPT_EXPERIMENTS = 4  # Per worker process, so that simulations can share a pool.


class Pool(NamedTuple):
    """Runs the batches of one experiment.

    `submit(batch, again)` gives None for an outcome if its worker lacked the experiment. The batch
    must then be submitted `again`.
    """

    submit: Callable[[Batch, bool], "Future[Outcome] | Future[Outcome | None]"]
    count_workers: Callable[[], int]
    batch_seconds: float


def executor_pool(
    experiment: Experiment, executor: Any, workers: int | None
) -> contextlib.AbstractContextManager[Pool]:
    """Return a pool on the user's executor, which is left open, or for None on new threads."""
    if executor is None:
        return _own_threads(experiment, workers or usable_cores())
    if not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a dask.distributed.Client, "
            f"got {type(executor).__name__}"
        )
    # Executors have no public size, but nearly all of them have this one.
    count = workers or getattr(executor, "_max_workers", None) or usable_cores()
    if type(executor) is ThreadPoolExecutor:  # Its subclass for interpreters shares no objects.
        return contextlib.nullcontext(_threads(experiment, executor, count))
    return _processes(experiment, executor, count)


def _threads(experiment: Experiment, executor: Executor, count: int) -> Pool:
    return Pool(
        lambda batch, _: executor.submit(experiment.run, batch), lambda: count, THREAD_BATCH_SECONDS
    )


@contextlib.contextmanager
def _own_threads(experiment: Experiment, count: int) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(count, thread_name_prefix="araext")
    try:
        yield _threads(experiment, executor, count)
    finally:
        executor.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _processes(experiment: Experiment, executor: Executor, count: int) -> Iterator[Pool]:
    """An executor cannot address a worker, so each fetches the experiment from a file, once.

    A worker that cannot read the file, as on another machine, gets the experiment with a batch.
    Unwanted batches are left to finish: in Python 3.11, cancelling them can hang a broken pool.
    """
    pickled = pickle.dumps(experiment)
    digest = hashlib.sha256(pickled).digest()
    with contextlib.ExitStack() as stack:
        try:
            folder = tempfile.TemporaryDirectory(prefix="araext-", ignore_cleanup_errors=True)
            path = os.path.join(stack.enter_context(folder), "experiment")
            Path(path).write_bytes(pickled)
        except OSError:
            path = os.devnull

        def submit(batch: Batch, again: bool) -> "Future[Outcome | None]":
            return executor.submit(_run_in_worker, digest, pickled if again else path, batch)

        yield Pool(submit, lambda: count, REMOTE_BATCH_SECONDS)


_kept: dict[bytes, Experiment] = {}  # By digest, from the least recently used.
_kept_lock = threading.Lock()


def _run_in_worker(digest: bytes, source: str | bytes, batch: Batch) -> Outcome | None:
    with _kept_lock:
        experiment = _kept.pop(digest, None) or _load(digest, source)
        if experiment is None:
            return None
        _kept[digest] = experiment
        if len(_kept) > KEPT_EXPERIMENTS:
            del _kept[next(iter(_kept))]
    return experiment.run(batch)


def _load(digest: bytes, source: str | bytes) -> Experiment | None:
    try:
        pickled = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError:
        return None
    # On another machine, anyone may have put a file at that path.
    if hashlib.sha256(pickled).digest() != digest:
        return None
    experiment: Experiment = pickle.loads(pickled)
    return experiment
