"""Simulations on a real Dask cluster, on loopback."""

import json
import os
import signal
from functools import partial

import pytest
from click.testing import CliRunner

import araext
from araext.commands import main
from araext.simulation.experiment import Experiment

from .samples import CODE, ENDLESS, counts, once, under_way

distributed = pytest.importorskip("distributed")
Client, LocalCluster = distributed.Client, distributed.LocalCluster

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
run = partial(araext.simulate, CODE, [0.45, 0.5], 6000)


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, **LOOPBACK) as cluster, Client(cluster) as client:
        yield client


def plugins(dask_worker):
    return [name for name in dask_worker.plugins if name.startswith("araext")]


def test_each_worker_gets_the_code_once(client):
    def count_arrivals(dask_worker):
        original, dask_worker.arrivals = Experiment.__post_init__, []
        Experiment.__post_init__ = lambda self: dask_worker.arrivals.append(original(self))

    client.run(count_arrivals)
    assert run(executor=client) == run()
    assert [*client.run(lambda dask_worker: len(dask_worker.arrivals)).values()] == [1, 1]
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count > 2).values())
    assert not any(client.run(plugins).values())


def test_the_command_takes_a_schedulers_address(client):
    def executed():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    line, before = ["simulate", "ARA-SM", "--n=300", "--p=0.5", "--trials=50", "--json"], executed()
    there = CliRunner().invoke(main, [*line, "--scheduler", client.scheduler.address])
    assert json.loads(there.stdout) == json.loads(CliRunner().invoke(main, line).stdout)
    assert executed() > before


def test_ctrl_c_leaves_the_cluster_clean(client, ctrl_c):
    press = once(under_way, partial(signal.raise_signal, signal.SIGINT))
    with pytest.warns(RuntimeWarning, match="interrupted"):
        [point] = araext.simulate(CODE, 0.5, ENDLESS, executor=client, progress=press)
    assert counts(point) == counts(araext.simulate(CODE, 0.5, point.trials)[0])
    assert not any(client.run(plugins).values())


def test_workers_that_lack_the_code_get_it_with_their_batches(client):
    def forget(dask_worker):
        for name in plugins(dask_worker):
            dask_worker.plugins[name] = None

    points = araext.simulate(
        CODE, 0.5, 20, executor=client, progress=once(bool, partial(client.run, forget))
    )
    assert points == araext.simulate(CODE, 0.5, 20)


def test_a_result_counts_if_its_worker_is_lost_just_after_the_fetch(client, monkeypatch):
    gather, lost = client._gather, []

    async def gather_and_lose(futures, *arguments, **options):
        results = await gather(futures, *arguments, **options)
        lost.extend(future._state.lose() for future in futures)
        return results

    monkeypatch.setattr(client, "_gather", gather_and_lose)
    assert run(executor=client) == run()
    assert lost


def test_a_fetch_that_fails_leaves_the_rest_to_this_process(client, monkeypatch):
    async def fail(*_, **__):
        raise ConnectionResetError

    monkeypatch.setattr(client, "_gather", fail)
    with pytest.warns(RuntimeWarning, match="remaining trials run in this process"):
        assert run(executor=client) == run()


def test_a_worker_is_killed_in_mid_run(client):
    """Its nanny starts another, which joins late and is given the code too."""
    address, pid = next(iter(client.run(os.getpid).items()))
    kill = once(
        lambda points: 0 < points[0].trials < 6000,
        partial(os.kill, pid, getattr(signal, "SIGKILL", signal.SIGTERM)),
    )
    assert run(executor=client, progress=kill) == run()
    assert kill.acted
    assert address not in client.nthreads()


@pytest.mark.parametrize("workers", [None, 1])
@pytest.mark.parametrize("victim", ["client", "cluster"])
def test_a_lost_cluster_leaves_the_rest_to_this_process(victim, workers):
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", **LOOPBACK}
    with LocalCluster(**options) as cluster, Client(cluster.scheduler_address, timeout=2) as client:
        close = once(under_way, client.close if victim == "client" else cluster.close)
        with pytest.warns(RuntimeWarning, match="remaining trials run in this process"):
            assert run(executor=client, workers=workers, progress=close) == run()
        client.close()
        with pytest.raises(ValueError, match="but it is closed"):
            run(executor=client)
