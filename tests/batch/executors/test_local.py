"""Worker processes give the same numbers as one process, whatever is killed on the way."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from types import SimpleNamespace

import pytest

import multidemo
from multidemo.batch.executors import local
from multidemo.batch.executors.children import fresh_children
from multidemo.batch.executors.local import WORKER_DIED, Processes
from tests.batch.sample_run import assert_same, project, wait_for
from tests.builders import scenarios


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


def send_half_an_answer(marker):
    """In a worker, stop halfway through the answer. Without a marker file to touch, die there."""

    def send(pipe, message):
        os.write(pipe.fileno(), message[: len(message) // 2])
        if marker is None:
            signal.raise_signal(signal.SIGKILL)
        marker.touch()
        signal.pause()

    Connection._send = send


def finish(work):
    """What `work` returns, in a list. The list is empty if the work hangs."""
    done = []
    thread = threading.Thread(target=lambda: done.append(work()), daemon=True)
    thread.start()
    thread.join(60)
    return done


def test_a_worker_that_dies_while_it_answers_costs_only_its_task():
    pool = Processes(2)
    assert finish(pool.submit(send_half_an_answer, None)) == [WORKER_DIED]
    assert finish(pool.submit(abs, -1)) == [1]
    pool.close()


def test_a_pool_closes_while_a_worker_answers(tmp_path):
    pool, marker = Processes(2), tmp_path / "half_sent"
    pool.submit(send_half_an_answer, marker)
    wait_for(marker.exists)
    assert finish(pool.close) == [None]


def test_a_daemonic_worker_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    for where in ({"jobs": 2}, {"scheduler": "local"}):
        result = multidemo.stable(scenarios([1, 2]), by="scenario", **where)
        assert set(result["summary"]["scenario"]) == {1, 2}
        assert any("runs in this process" in note for note in result.notes)


def test_windows_gets_no_more_workers_than_it_takes(monkeypatch):
    sizes = []

    def threads(jobs):
        sizes.append(jobs)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr(local, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(local, "process_pool", threads)
    monkeypatch.setattr(local, "_keep_one_thread", lambda: None)
    assert [answer for _, answer in Processes(128).map(abs, [-1, -2], 2)] == [1, 2]
    assert sizes == [61]


def test_blocks_that_overlap_give_the_main_script_back():
    main, first, second = sys.modules["__main__"], fresh_children(), fresh_children()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert sys.modules["__main__"] is not main
    second.__exit__(None, None, None)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)  # Real blocks overlap only on two threads.
    assert sys.modules["__main__"] is main
