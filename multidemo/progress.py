"""Long loops report here. Nothing is shown unless the command line has set a listener."""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Protocol, TypeVar

T = TypeVar("T")


class Listener(Protocol):
    """Whatever shows the progress of loops, such as the bars on a terminal."""

    def track(self, items: Iterable[T], description: str, total: int | None) -> Iterator[T]: ...


listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """The items, with their progress shown under this description if anyone is listening."""
    shown = listener.get()
    return items if shown is None else shown.track(items, description, total)


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Hide the progress of inner loops, which would only flicker under that of an outer one."""
    token = listener.set(None)
    try:
        yield
    finally:
        listener.reset(token)
