"""`simulate` and `front` on two Dask workers, each a process on loopback."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.rig import free_port
from planners.solve import warm_up
from tests.cli.conftest import CALLS, ROOT, TERMINAL, berthd  # noqa: F401

# ruff: noqa: F811


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    warm_up()  # Or each worker would compile the kernels for itself.
    port = free_port()
    command = [sys.executable, "-m", "tests.deploy.dask_node", str(port)]
    scratch = {"DASK_TEMPORARY_DIRECTORY": str(tmp_path_factory.mktemp("dask"))}
    nodes = [
        subprocess.Popen(command + role, cwd=ROOT, env=os.environ | scratch, stdout=subprocess.PIPE)
        for role in (["scheduler"], [])
    ]
    try:
        assert [node.stdout.readline() for node in nodes] == [b"ready\n"] * 2
        yield f"tcp://127.0.0.1:{port}"
    finally:
        for node in nodes:
            node.kill()
            node.communicate()


def jobs_done(scheduler):
    """By each worker."""
    from distributed import Client

    with Client(scheduler, set_as_default=False) as client:
        return list(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_simulate_gives_the_same_figures_on_both_workers(berthd, scheduler, monkeypatch, tmp_path):
    calls = tmp_path / "calls.csv"
    calls.write_text(
        "id,eta,length_m,moves\nA,2026-01-05T00:00,380,300\nB,2026-01-05T02:00,380,90\n"
    )
    monkeypatch.setattr(
        "daemon.experiments.policies.WorkerPool", lambda count: ThreadPoolExecutor(1)
    )
    options = "--policies", "fcfs,berthd", "--replications", 2, "--effort", 0.005, "--seed", 5
    command = "simulate", TERMINAL, calls, *options, "--review-hours", 48, "--json"
    before = jobs_done(scheduler)
    there, here = berthd(*command, "--dask", scheduler), berthd(*command)
    assert (there.code, there.out) == (0, here.out)
    runs = json.loads(there.out)["policies"]["berthd"]["runs"]
    assert runs[0] != runs[1]
    assert [now > then for now, then in zip(jobs_done(scheduler), before, strict=True)] == [
        True
    ] * 2


@pytest.mark.parametrize(
    ("options", "jobs"),
    [(["--risk", "delay"], 2), (["--risk", "robustness", "--ladders", 3], 3)],
    ids=["delay", "robustness"],
)
def test_front_gives_the_same_plans(berthd, scheduler, options, jobs, monkeypatch):
    monkeypatch.setattr("planners.front.INTENSIVE_CELLS", 0)
    command = "front", TERMINAL, CALLS, "--iterations", 3000, "--seed", 5, "--json", *options
    before = sum(jobs_done(scheduler))
    there, here = berthd(*command, "--dask", scheduler), berthd(*command)
    assert (there.code, there.out) == (0, here.out)
    assert len(json.loads(there.out)["plans"]) > 1
    assert sum(jobs_done(scheduler)) == before + jobs


def test_a_worker_of_another_version_is_refused(berthd, scheduler, monkeypatch):
    monkeypatch.setattr("adapters.cluster._local_versions", lambda: {"berthd": "0"})
    code, _, err = berthd("front", TERMINAL, CALLS, "--json", "--dask", scheduler)
    assert code == 2
    assert "and needs 0" in err


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://:8786", "http://127.0.0.1:1"])
def test_a_bad_address_is_refused_before_dask_sees_it(berthd, address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, err = berthd("simulate", TERMINAL, CALLS, "--json", "--dask", address)
    assert code == 2
    assert "--dask: should be a scheduler's address" in err


def test_a_missing_scheduler_or_extra_is_named(berthd, monkeypatch):
    command = "simulate", TERMINAL, CALLS, "--json", "--dask", f"127.0.0.1:{free_port()}"
    monkeypatch.setattr("adapters.cluster.TIMEOUT_SECONDS", 0.1)
    assert "cannot reach a scheduler" in berthd(*command).err
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, err = berthd(*command)
    assert code == 2
    assert "berthd[dask]" in err
