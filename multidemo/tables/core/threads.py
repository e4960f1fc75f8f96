"""Threads for reading and writing, where Arrow does the work and lets go of the interpreter."""

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

import pyarrow as pa

T = TypeVar("T")
R = TypeVar("R")
_MOST = 16  # each holds a chunk in memory, and one thread feeds them all
_limit: ContextVar[int] = ContextVar("limit", default=_MOST)


def threads() -> int:
    return min(int(pa.cpu_count()), _limit.get())


@contextlib.contextmanager
def at_most(count: int) -> Iterator[None]:
    token = _limit.set(min(count, _limit.get()))
    try:
        yield
    finally:
        _limit.reset(token)


def mapped(
    work: Callable[[T], R], items: Iterable[T], *, in_turn: bool = False
) -> Generator[R, None, None]:
    """`map`, on threads and only a few items ahead. The items are made in the caller's thread.

    Work that is done `in_turn` overlaps only with the making of the next item.
    """
    if threads() == 1:
        yield from map(work, items)
        return
    count = 1 if in_turn else threads()
    pending: deque[Future[R]] = deque()
    with ThreadPoolExecutor(count) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
