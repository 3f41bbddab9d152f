"""Dask clusters that cannot run a study, each set up here on loopback, are reported before any work is sent."""

import os
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from bayes_vsini import __version__
from bayes_vsini.errors import InputError
from bayes_vsini.studies import workers
from bayes_vsini.studies.outline import Key

distributed = pytest.importorskip("distributed")

KEYS = [Key("simulated", 10, number) for number in range(3)]
MISSING = "raise ModuleNotFoundError(\"No module named 'bayes_vsini'\")"
SCHEDULER = """
import asyncio, distributed
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed, sys
async def serve():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0") as node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve())
"""


@contextmanager
def node(folder, script, package, *arguments):
    """Run a scheduler or a worker in a process in which `package` is the whole source of bayes_vsini."""
    (folder / "bayes_vsini" / "studies").mkdir(parents=True)
    (folder / "bayes_vsini" / "__init__.py").write_text(package)
    (folder / "bayes_vsini" / "studies" / "trial.py").touch()
    command, environment = [sys.executable, "-c", script, *arguments], os.environ | {"PYTHONPATH": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.fixture
def cluster(monkeypatch):
    """A scheduler in this process, so far without workers. A trial gives back its key."""
    monkeypatch.setattr(workers, "WORKER_WAIT", 0.3)
    monkeypatch.setattr(workers, "run_trial", lambda design, key: key)
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster


def add_worker(cluster):
    cluster.scale(1)
    cluster.wait_for_workers(1)


def run(address):
    return list(workers.on_dask("", KEYS, address))


def test_a_sound_cluster_runs_every_trial(cluster):
    add_worker(cluster)
    assert sorted(map(tuple, run(cluster.scheduler_address))) == KEYS


def test_no_workers(cluster):
    with pytest.raises(InputError, match=r"has no workers.*dask worker"):
        run(cluster.scheduler_address)


def test_a_scheduler_without_the_package(tmp_path):
    with node(tmp_path, SCHEDULER, MISSING) as address, pytest.raises(InputError) as refusal:
        run(address)
    assert f"scheduler at {address} has no working bayes-vsini (No module named" in str(refusal.value)


@pytest.mark.parametrize(
    ("package", "found"), [(MISSING, "no working"), ("__version__ = '0.0.1'", "bayes-vsini 0.0.1")]
)
def test_one_worker_without_the_right_package(cluster, tmp_path, package, found):
    add_worker(cluster)
    with node(tmp_path, WORKER, package, cluster.scheduler_address) as worker, pytest.raises(InputError) as refusal:
        run(cluster.scheduler_address)
    assert f"worker {worker} has {found}" in str(refusal.value)
    assert f"Install bayes-vsini {__version__}" in str(refusal.value)


def test_another_python(cluster, monkeypatch):
    versions = {"scheduler": {"host": {"python": "3.9.1.final.0"}}, "workers": {}}
    monkeypatch.setattr(distributed.Client, "get_versions", lambda client: versions)
    with pytest.raises(InputError, match=r"scheduler runs Python 3\.9,"):
        run(cluster.scheduler_address)


@pytest.mark.parametrize(("lost", "message"), [("workers", "has no workers"), ("scheduler", "Lost the Dask cluster")])
def test_a_cluster_that_goes_away_meanwhile(cluster, monkeypatch, lost, message):
    add_worker(cluster)
    submit = distributed.Client.submit
    leaving = threading.Thread(target=cluster.close if lost == "scheduler" else lambda: cluster.scale(0))

    def submit_to_nobody(client, function, design, key, **options):
        future = submit(client, function, design, key, resources={"absent": 1}, **options)
        if key == KEYS[-1]:
            leaving.start()
        return future

    monkeypatch.setattr(distributed.Client, "submit", submit_to_nobody)
    monkeypatch.setattr(workers, "WORKER_WAIT", 2.0)
    with pytest.raises(InputError, match=message):
        run(cluster.scheduler_address)
    leaving.join()
