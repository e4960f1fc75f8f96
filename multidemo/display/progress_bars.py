"""Progress bars, which appear on a terminal once a run has taken a while."""

import contextlib
import sys
import threading
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

from multidemo.progress import listener

T = TypeVar("T")
_DELAY = 1.5  # seconds before the bars appear


class _Bars:
    """Shows a bar for each loop that reports through `progress.track`."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        self.bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.bars.add_task("Working", total=None)

    def track(self, items: Iterable[T], description: str, total: int | None) -> Iterator[T]:
        task = self.bars.add_task(
            description, total=len(items) if isinstance(items, Sized) else total
        )
        try:
            for item in items:
                yield item
                self.bars.advance(task)
        finally:
            self.bars.remove_task(task)


@contextlib.contextmanager
def progress_bars(*, wanted: bool) -> Iterator[None]:
    """Show progress bars within the block, if they are `wanted` and stderr is a terminal."""
    if not wanted or not sys.stderr.isatty():
        yield
        return
    shown = _Bars()
    timer = threading.Timer(_DELAY, shown.bars.start)
    timer.daemon = True
    timer.start()
    token = listener.set(shown)
    try:
        yield
    finally:
        listener.reset(token)
        timer.cancel()
        timer.join()
        if shown.bars.live.is_started:
            shown.bars.stop()
