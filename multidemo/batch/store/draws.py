"""The values of many draws, held in a bounded amount of memory until their quantiles are taken."""

import contextlib
import shutil
import tempfile
from collections.abc import Sequence
from typing import IO

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.errors import OutputError

MOST_HELD = 1 << 24  # numbers that wait in memory
_MOST_SORTED = 1 << 21  # numbers that are sorted at once
_BYTES = 8
_WAY_OUT = (
    "Ask for less, as with --table summary_quantiles, or use fewer draws or paths. Or name a "
    "folder with more room in the environment variable TMPDIR."
)


class DrawStore:
    """Room for so many `draws` of so many `numbers` each.

    Memory holds `held` draws at a time. If those are not all, the others go to a temporary file,
    which the system removes however the run ends.
    """

    def __init__(self, draws: int, numbers: int) -> None:
        self.held = min(draws, max(MOST_HELD // max(numbers, 1), 1))
        self._file: IO[bytes] | None = None
        self._end = 0
        if self.held < draws:
            folder, needed = tempfile.gettempdir(), _BYTES * draws * numbers
            if needed > (free := shutil.disk_usage(folder).free):
                raise OutputError(
                    f"Quantiles of {draws:,} runs would need {needed / 1e9:,.1f} GB in {folder}, "
                    f"which has {free / 1e9:,.1f} GB free.",
                    _WAY_OUT,
                )

    def write(self, values: FloatArray) -> int:
        """Append an array to the file, and return the position of its first number."""
        try:
            self._file = self._file or tempfile.TemporaryFile(prefix="multidemo-")  # noqa: SIM115
            self._file.seek(_BYTES * self._end)
            self._file.write(np.ascontiguousarray(values).data)
            self._file.flush()
        except OSError as error:
            raise OutputError(
                f"The runs cannot be kept in {tempfile.gettempdir()}: {error.strerror}.", _WAY_OUT
            ) from None
        start, self._end = self._end, self._end + values.size
        return start

    def read(self, start: int, count: int) -> FloatArray:
        assert self._file is not None
        self._file.seek(_BYTES * start)
        return np.frombuffer(self._file.read(_BYTES * count))

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):  # A full disk was reported when it was written to.
                self._file.close()


class DrawColumn:
    """One column of a table with so many `rows`, in each of `size` draws.

    The file holds each batch of draws as (row, draw), so that a few rows are one read.
    """

    def __init__(self, store: DrawStore, rows: int) -> None:
        self.store, self.rows, self.size = store, rows, 0
        self._held = np.empty((store.held, rows))
        self._starts: list[int] = []

    @property
    def _waiting(self) -> int:
        return self.size - len(self._starts) * len(self._held)

    def add(self, values: FloatArray) -> None:
        """Append some draws, (draw, row)."""
        while len(values):
            if self._waiting == len(self._held):
                self._starts.append(self.store.write(self._held.T))
            room = self._held[self._waiting :][: len(values)]
            room[:], values = values[: len(room)], values[len(room) :]
            self.size += len(room)

    def quantiles(self, levels: Sequence[float]) -> FloatArray:
        """Each row's quantiles, (row, level)."""
        found, held = np.empty((self.rows, len(levels))), len(self._held)
        together = max(_MOST_SORTED // self.size, 1)
        for first in range(0, self.rows, together):
            rows = slice(first, first + together)
            latest = self._held[: self._waiting, rows].T
            values = np.empty((len(latest), self.size))
            for at, start in enumerate(self._starts):
                batch = self.store.read(start + first * held, len(values) * held)
                values[:, at * held : (at + 1) * held] = batch.reshape(-1, held)
            values[:, self.size - self._waiting :] = latest
            values.sort()
            found[rows] = _quantiles_of_sorted(values, levels)
        return found


def _quantiles_of_sorted(values: FloatArray, levels: Sequence[float]) -> FloatArray:
    """What `np.quantile` gives along the last axis. Sorting is quicker than its own selection."""
    places = (values.shape[-1] - 1) * np.array(levels)
    below, above = (values[:, each(places).astype(int)] for each in (np.floor, np.ceil))
    share, gap = places % 1, above - below
    between = np.where(share < 0.5, below + gap * share, above - gap * (1 - share))
    return np.where(np.isnan(values[:, -1:]), np.nan, between)
