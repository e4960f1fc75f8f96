"""Dask gives the same numbers as one process. Every cluster here is on the loopback address."""

import socket
import subprocess
import sys

from distributed import Client
from pandas.testing import assert_frame_equal

import multidemo
from tests.batch.sample_run import assert_same, project, python, wait_for


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return f"tcp://127.0.0.1:{server.getsockname()[1]}"


def test_dask_survives_the_death_of_a_worker(data, expected, tmp_path):
    file, quiet = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    local = [
        "--host=127.0.0.1",
        "--dashboard-address=127.0.0.1:0",
        "--no-dashboard",
        f"--scheduler-file={file}",
    ]
    cluster = [python("distributed.cli.dask_scheduler", "--port=0", *local, **quiet)]
    cluster += [
        python("distributed.cli.dask_worker", "--no-nanny", "--nthreads=1", *local, **quiet)
        for _ in range(2)
    ]
    try:
        with Client(scheduler_file=str(file), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            with project(data, tmp_path / "out", "--scheduler", client.scheduler.address) as run:
                wait_for(lambda: any(tmp_path.glob("out/.parts/_parts/part*.json")))
                cluster[-1].kill()
                assert not (tmp_path / "out/run.json").exists()
                run.communicate(timeout=120)
            assert len(client.nthreads()) == 1
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert run.returncode == 0
    assert_same(tmp_path / "out", expected)


def test_draws_of_one_model_on_a_local_cluster(data):
    options = {"where": "scenario=3", "steps": 2, "history": True, "draws": 6, "seed": 1}
    here = multidemo.project(data, jobs=1, **options)
    there = multidemo.project(data, scheduler="local", **options)
    assert_frame_equal(here["quantiles"], there["quantiles"], check_exact=True)


def test_an_unreachable_scheduler(cli, data, monkeypatch):
    monkeypatch.setattr("multidemo.batch.executors.dask._TIMEOUT", 0.5)
    run = cli("stable", data, "--by", "scenario", "--scheduler", free_address(), status=1)
    assert "No Dask scheduler answers at tcp://127.0.0.1" in run.stderr


UNGUARDED = """
import os, signal
from multidemo.batch.executors.dask import Cluster

with open("runs", "a") as log:
    log.write("run")
pool = Cluster("local", 1)
os.kill(pool.client.run(os.getpid).popitem()[1], signal.SIGKILL)
print(pool.submit(abs, -7)())
pool.close()
"""


def test_a_worker_that_restarts_does_not_run_the_script_again(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert ((tmp_path / "runs").read_text(), run.stdout) == ("run", "7\n")
