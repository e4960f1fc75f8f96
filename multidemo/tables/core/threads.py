"""Threads for reading and writing. They run in parallel because Arrow releases Python's lock."""

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

import pyarrow as pa

T = TypeVar("T")
R = TypeVar("R")
# More threads would not help: each holds a chunk in memory, and a single thread feeds them all.
_MOST_THREADS = 16
_limit: ContextVar[int] = ContextVar("limit", default=_MOST_THREADS)


def threads() -> int:
    """How many threads may be used at present."""
    return min(int(pa.cpu_count()), _limit.get())


@contextlib.contextmanager
def at_most(count: int) -> Iterator[None]:
    """Use no more than `count` threads within the block."""
    token = _limit.set(min(count, _limit.get()))
    try:
        yield
    finally:
        _limit.reset(token)


def mapped(
    work: Callable[[T], R], items: Iterable[T], *, in_turn: bool = False
) -> Generator[R, None, None]:
    """Like `map`, but on threads. The answers keep their order.

    The items are taken in the caller's thread, and only a few ahead of the answers. With `in_turn`,
    they are worked on one at a time, which overlaps only with making the next item.
    """
    if threads() == 1:
        yield from map(work, items)
        return
    items = iter(items)
    first = deque(islice(items, 2))
    if len(first) < 2:  # Starting a thread takes longer than writing a small table.
        yield from map(work, first)
        return
    count = 1 if in_turn else threads()
    pending: deque[Future[R]] = deque()
    with ThreadPoolExecutor(count) as pool:
        for item in chain((first.popleft() for _ in range(2)), items):
            pending.append(pool.submit(work, item))
            if len(pending) > count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
