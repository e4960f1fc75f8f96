"""Worker processes give the same numbers as one process, whatever is killed on the way."""

import os
import signal
import subprocess

import pytest

from multidemo.batch.executors.local import WORKER_DIED, Processes
from tests.batch.sample_run import assert_same, project, wait_for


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


def test_a_task_that_kills_its_process_costs_only_itself():
    pool = Processes(2)
    answers = pool.map(signal.raise_signal, [signal.SIGINT, signal.SIGKILL, signal.SIGINT], 3)
    assert [answer for _, answer in answers] == [None, WORKER_DIED, None]
    pool.close()
