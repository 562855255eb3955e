"""Batches on a Dask cluster. This module is imported only for a user who has a client."""

import asyncio
import contextlib
import uuid
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from distributed import WorkerPlugin, get_worker

from .experiment import Batch, Experiment, Outcome
from .pools import REMOTE_BATCH_SECONDS, Pool


class ExperimentPlugin(WorkerPlugin):
    """Carries the experiment to each worker once, also to those that join or restart later.

    Scattered data would not do: it is lost with the workers that hold it.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment


def run_batch(name: str, batch: Batch) -> Outcome | None:
    plugin = get_worker().plugins.get(name)
    return plugin.experiment.run(batch) if isinstance(plugin, ExperimentPlugin) else None


@contextlib.contextmanager
def _connection(client: Any) -> Iterator[None]:
    """Report a lost scheduler as executors do. Dask has a different error for each stage of it."""
    try:
        yield
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise BrokenExecutor from error


async def _relay(client: Any, remote: Any, local: Future[Outcome | None]) -> None:
    """Pass the result of a Dask future on to a standard one.

    Dask's own executor would misread a result whose worker is lost just after it is fetched, and
    never report a fetch that fails.
    """
    try:
        with _connection(client):
            outcome = await remote
    except asyncio.CancelledError:
        local.cancel()
    except Exception as error:
        local.set_exception(error)
    else:
        local.set_result(outcome)


@contextlib.contextmanager
def cluster_pool(experiment: Experiment, client: Any, workers: int | None) -> Iterator[Pool]:
    """The scheduler itself runs a lost worker's batches again."""
    if client.asynchronous or client.status != "running":
        state = "asynchronous" if client.asynchronous else client.status
        raise ValueError(f"executor must be a running, blocking Dask client, but it is {state}")
    name = f"araext-{uuid.uuid4().hex}"
    pending: set[Any] = set()

    def count_workers() -> int:
        with _connection(client):
            threads = client.nthreads()  # Also notices a scheduler that is gone.
        return workers or max(sum(threads.values()), 1)

    def submit(batch: Batch, again: bool) -> Future[Outcome | None]:
        task = (experiment.run,) if again else (run_batch, name)
        local: Future[Outcome | None] = Future()
        with _connection(client):
            remote = client.submit(*task, batch, pure=False)
            pending.add(remote)
            local.add_done_callback(lambda _: pending.discard(remote))
            client.loop.add_callback(_relay, client, remote, local)
        return local

    try:
        client.register_plugin(ExperimentPlugin(experiment), name=name)
        yield Pool(submit, count_workers, REMOTE_BATCH_SECONDS)
    finally:
        # Whatever state the cluster is in, tidying up must not cost the results.
        with contextlib.suppress(Exception):
            if client.status == "running":
                client.cancel(list(pending))
                client.unregister_worker_plugin(name)
