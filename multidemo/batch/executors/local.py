"""Pools that run tasks on this machine: in this process, or in worker processes.

The linear algebra library (BLAS) is limited to one thread wherever a task runs. So a task gives
exactly the same numbers with any number of workers.
"""

from __future__ import annotations

import concurrent.futures
import contextlib
import functools
import sys
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any, TypeVar

from multidemo.batch.executors.children import (
    MOST_ON_WINDOWS,
    end_workers,
    fresh_children,
    lost_a_worker,
    process_pool,
)
from multidemo.errors import NO_THREADS, MultidemoError, explained
from multidemo.machine import cpus, peak_memory, workers_that_fit

T = TypeVar("T")
R = TypeVar("R")
WORKER_DIED = MultidemoError(
    "The process that ran it died, most likely for lack of memory.",
    "Run fewer at once, or give them more memory.",
)
# Without `--jobs`, workers are started once this much work has been done or seems to be left.
_SECONDS_BEFORE_WORKERS = 3.0
_SECONDS_A_WAIT = 0.5


def attempt(task: Callable[[T], R], item: T) -> R | MultidemoError:
    """The task's answer for an item, or its error, which is returned and not raised."""
    try:
        return task(item)
    except Exception as error:
        return explained(error).with_traceback(None)


def in_worker(task: Callable[[T], R], item: T) -> R | MultidemoError:
    """Attempt a task in a worker, having first limited that worker to one thread."""
    _keep_one_thread()
    return attempt(task, item)


def one_thread() -> Any:
    """Limit BLAS to one thread, at once. If used in a `with`, the limit ends with the block."""
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


_keep_one_thread = functools.cache(one_thread)


class Pool:
    """Runs tasks one after another in this process. Its subclasses run them on workers."""

    def map(
        self, task: Callable[[T], R], items: Iterable[T], count: int
    ) -> Iterator[tuple[T, R | MultidemoError]]:
        """Each item and its answer or error, in order. `count` is at least the number of items."""
        return ((item, attempt(task, item)) for item in items)

    def get_ready(self, load: Callable[[], None]) -> None:
        """Let any workers import their code, by calling `load`, while the input is being read."""

    def close(self) -> None:
        """Stop whatever was started."""


class Workers(Pool, ABC):
    """A pool that sends its tasks to workers.

    Only about two tasks for each worker are submitted at a time, so that the data of the others
    need not be in memory.
    """

    @abstractmethod
    def size(self) -> int:
        """How many tasks can run at once."""

    @abstractmethod
    def submit(self, task: Callable[[T], R], item: T) -> Callable[[], R | MultidemoError]:
        """Start a task. The function that is returned waits for its answer."""

    def map(
        self, task: Callable[[T], R], items: Iterable[T], count: int
    ) -> Iterator[tuple[T, R | MultidemoError]]:
        pending: deque[tuple[T, Callable[[], R | MultidemoError]]] = deque()
        for item in items:
            pending.append((item, self.submit(task, item)))
            while len(pending) > 2 * self.size():
                first, wait = pending.popleft()
                yield first, wait()
        while pending:
            first, wait = pending.popleft()
            yield first, wait()


class Processes(Workers):
    """Worker processes on this machine.

    If no number of `jobs` is given, the work starts in this process. Workers take over only if it
    proves long enough to repay the time that they take to start.
    """

    def __init__(self, jobs: int | None) -> None:
        self.jobs, self._spent = jobs, 0.0
        self.executor: ProcessPoolExecutor | None = None

    def size(self) -> int:
        jobs = self.jobs or 1
        return min(jobs, MOST_ON_WINDOWS) if sys.platform == "win32" else jobs

    def get_ready(self, load: Callable[[], None]) -> None:
        for _ in range(min(self.size(), cpus()) if self.size() > 1 else 0):
            self.submit(_call, load)

    def map(
        self, task: Callable[[T], R], items: Iterable[T], count: int
    ) -> Iterator[tuple[T, R | MultidemoError]]:
        items, spent = iter(items), 0.0
        if self.jobs is None:
            for done, item in enumerate(items, 1):
                start = time.perf_counter()
                answer = attempt(task, item)
                spent += time.perf_counter() - start
                yield item, answer
                left = spent / done * (count - done) if spent > 0.5 else 0
                if max(left, self._spent + spent) > _SECONDS_BEFORE_WORKERS:
                    self.jobs = workers_that_fit(peak_memory())
                    break
            self._spent += spent  # Many short calls can add up to enough work.
        run = Workers.map if self.size() > 1 and count > 1 else Pool.map
        yield from run(self, task, items, count)

    def submit(self, task: Callable[[T], R], item: T) -> Callable[[], R | MultidemoError]:
        with fresh_children():
            try:
                self.executor = self.executor or process_pool(self.size())
                executor, future = self.executor, self.executor.submit(in_worker, task, item)
            except BrokenExecutor:
                self.close()
                return self.submit(task, item)

        def wait() -> R | MultidemoError:
            try:
                return _answer(executor, future)
            except BrokenExecutor:
                # When one worker dies, every task under way fails. So try this one again, alone.
                with process_pool(1) as alone, contextlib.suppress(BrokenExecutor):
                    with fresh_children():
                        again = alone.submit(in_worker, task, item)
                    return _answer(alone, again)
                return WORKER_DIED

        return wait

    def close(self) -> None:
        if self.executor is not None:
            # Idle workers would end by themselves, but an interrupted run must not wait.
            end_workers(self.executor)
            self.executor.shutdown()
            self.executor = None


def _answer(executor: ProcessPoolExecutor, future: Future[R]) -> R:
    """Wait for a task, a moment at a time, because Windows lets no Ctrl-C into a wait."""
    while not concurrent.futures.wait([future], _SECONDS_A_WAIT).done:
        # The pool's own thread ends if it may not start another, and then no answer will come.
        manager = vars(executor).get("_executor_manager_thread")
        if manager and not manager.is_alive() and not future.done():
            raise MultidemoError(*NO_THREADS)
        if manager and lost_a_worker(executor):
            end_workers(executor)
            manager.join()  # Only then does the pool refuse new tasks.
    return future.result()


def _call(function: Callable[[], None]) -> None:
    function()
