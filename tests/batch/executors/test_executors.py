"""The same bits from one process, several, shards and Dask, whatever is killed on the way."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

import multidemo
from multidemo.batch.executors.local import WORKER_DIED, Processes
from multidemo.batch.executors.resources import cpus
from tests.builders import save, scenarios

OPTIONS = {"steps": 4, "by": "scenario", "draws": 20, "seed": 5}
TABLES = ["quantiles", "population", "total_quantiles"]
GROUPS = 24


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return save(scenarios(range(GROUPS)), tmp_path_factory.mktemp("data"), "parquet")


@pytest.fixture(scope="module")
def expected(data):
    return multidemo.project(data, jobs=1, **OPTIONS)


def assert_same(folder, expected):
    for name in TABLES:
        assert_frame_equal(
            pd.read_parquet(folder / f"{name}.parquet"), expected[name], check_exact=True
        )


def python(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options)


def project(data, output, *more, **how):
    options = [f"--{name}={value}" for name, value in OPTIONS.items()]
    return python(
        "multidemo",
        "project",
        data,
        *options,
        "-o",
        output,
        "--format=parquet",
        *more,
        stdout=subprocess.PIPE,
        text=True,
        **how,
    )


def wait_for(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.005)
    pytest.fail("It did not happen.")


def test_shards_make_one_data_set_and_resume_only_what_changed(data, expected, tmp_path):
    for shard in (3, 1, 2):
        multidemo.project(data, shard=f"{shard}/3", output=tmp_path / "out", jobs=1, **OPTIONS)
    assert_same(tmp_path / "out", expected)
    record, whole = json.loads((tmp_path / "out/run.json").read_text()), expected.record()
    assert record["facts"] == {**whole["facts"], "Groups": "24 of 24, in shards"}
    assert (record["headline"], record["notes"]) == (whole["headline"], whole["notes"])

    tables = scenarios(range(GROUPS))
    tables["deaths"].loc[0, "count"] += 1
    for name in ("deaths", "births"):
        tables[name] = tables[name].query("scenario != 5")
    parts = sorted((tmp_path / "out/population.parquet").iterdir())
    parts[1].write_bytes(b"cut short")
    parts[2].unlink()
    changed = save(tables, tmp_path / "changed", "parquet")
    result = multidemo.project(changed, resume=True, output=tmp_path / "out", **OPTIONS)
    assert ("Groups", "23; 20 done before and unchanged") in result.facts
    people = pd.read_parquet(tmp_path / "out/population.parquet")
    kept = expected["population"].query("scenario != 5").reset_index(drop=True)
    assert set(people.loc[people["count"] != kept["count"], "scenario"]) == {0}

    other = {**OPTIONS, "seed": 6, "shard": "1/12"}
    with pytest.warns(multidemo.MultidemoWarning, match="parts from other options"):
        result = multidemo.project(changed, resume=True, output=tmp_path / "out", **other)
    assert ("Groups", "2 of 23, in shard 1/12") in result.facts


def test_a_killed_run_on_processes_resumes_to_the_same_result(data, expected, tmp_path):
    with project(data, tmp_path, "--jobs=2") as run:
        wait_for(lambda: len(list(tmp_path.glob(".parts/_parts/part*.json"))) >= 2)
        run.kill()
        run.communicate(timeout=30)  # the pipe closes only when the workers have gone too
    assert not (tmp_path / "run.json").exists()
    with project(data, tmp_path, "--jobs=2", "--resume") as run:
        assert "done before and unchanged" in run.communicate()[0]
    assert_same(tmp_path, expected)


@pytest.mark.parametrize("where", [[], ["--scheduler=local"]])
def test_ctrl_c_gives_one_line(data, tmp_path, where):
    terminal = {"stderr": subprocess.PIPE, "start_new_session": True}
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # if ignored, it is inherited
    with project(data, tmp_path, "--jobs=2", *where, **terminal) as run:
        signal.signal(signal.SIGINT, before)
        wait_for(lambda: any(tmp_path.glob(".parts/_parts/part*.json")))
        os.killpg(run.pid, signal.SIGINT)
        errors = run.communicate(timeout=60)[1]
    assert (run.returncode, errors) == (130, "Error: Interrupted. Earlier results are intact.\n")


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
    there = multidemo.project(data, scheduler="local", jobs=1, **options)
    assert_frame_equal(here["quantiles"], there["quantiles"], check_exact=True)


def test_an_unreachable_scheduler(cli, data):
    run = cli("stable", data, "--by", "scenario", "--scheduler", free_address(), status=1)
    assert "No Dask scheduler answers at tcp://127.0.0.1" in run.stderr


def test_a_task_that_kills_its_process_costs_only_itself():
    pool = Processes(2)
    answers = pool.map(signal.raise_signal, [signal.SIGINT, signal.SIGKILL, signal.SIGINT], 3)
    assert [answer for _, answer in answers] == [None, WORKER_DIED, None]
    pool.close()


def test_the_default_respects_a_grant(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert cpus() == 1
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "100000")
    assert cpus() <= os.cpu_count()
