"""How worker processes are started, so that they work in any script and end with their parent."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import connection, resource_tracker
from types import ModuleType

_THREAD_COUNTS = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS")]
# On Windows, a pool waits for its workers in one call, which takes no more than this many.
MOST_ON_WINDOWS = 61


def may_have_children() -> bool:
    """Whether this process may start others. A worker of `multiprocessing.Pool` may not."""
    return not multiprocessing.current_process().daemon


def process_pool(jobs: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)


def lost_a_worker(pool: ProcessPoolExecutor) -> bool:
    return bool(connection.wait([worker.sentinel for worker in list(pool._processes.values())], 0))


def end_workers(pool: ProcessPoolExecutor) -> None:
    """End a pool's workers at once. Its unfinished tasks then fail with `BrokenExecutor`."""
    for worker in list(pool._processes.values()):
        worker.terminate()
    # A worker may have sent half an answer. The pool would wait for the rest as long as anyone
    # could write to the pipe, and this process is the last that can.
    vars(pool)["_result_queue"]._writer.close()


def _start_worker() -> None:
    """Make a worker ignore Ctrl-C, which its parent handles, and exit when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


class _WorkerSettings:
    """Within a `with` block, a new process gets one thread for BLAS and has no main script.

    Python would otherwise run the user's script again in each worker. The settings are those of the
    whole process, so blocks that overlap share them, and the last to end puts the old ones back.
    """

    def __init__(self) -> None:
        self._guard, self._blocks = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._guard:
            if not self._blocks:
                self._main = sys.modules["__main__"]
                self._counts = {x: os.environ[x] for x in _THREAD_COUNTS if x in os.environ}
                sys.modules["__main__"] = ModuleType("__main__")
                os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
            self._blocks += 1

    def __exit__(self, *_: object) -> None:
        with self._guard:
            self._blocks -= 1
            if not self._blocks:
                sys.modules["__main__"] = self._main
                for name in _THREAD_COUNTS:
                    os.environ.pop(name, None)
                os.environ.update(self._counts)


worker_settings = _WorkerSettings()


@contextlib.contextmanager
def fresh_children() -> Iterator[None]:
    """A block in which to start workers. They get the `worker_settings`, and never get Ctrl-C."""
    with worker_settings, _interrupts_blocked():
        yield


@contextlib.contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. Threads and processes started in it never get it."""
    if sys.platform == "win32":
        yield
        return
    # Starting the resource tracker unblocks the signal, so it must be started beforehand.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
