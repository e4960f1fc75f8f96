"""Timing two things in turn, in this process or as commands."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

MULTIDEMO = (sys.executable, "-m", "multidemo")
# A command is started from a small process, because a child's peak memory begins at its parent's.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass
class Row:
    """`ratio` is ours over the yardstick's; `most` and `most_bytes` are the targets, if any."""

    job: str
    yardstick: str
    ratio: float
    most: float | None = None
    seconds: float | None = None
    peak_bytes: float | None = None
    most_bytes: float | None = None

    @property
    def met(self) -> bool:
        return self.ratio <= (self.most or self.ratio) and (self.peak_bytes or 0) <= (
            self.most_bytes or 1e30
        )


def peak_bytes() -> float:
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MAXRSS_UNIT


def race(
    ours: Callable[[], Any],
    yardstick: Callable[[], Any],
    agree: Callable[[Any, Any], object],
    rounds: int = 3,
) -> dict[str, float]:
    """The median ratio of times and our median time. `agree` raises if the answers differ."""
    times = []
    for _ in range(rounds):
        answers, pair = [], []
        for run in (ours, yardstick):
            start = time.perf_counter()
            answers.append(run())
            pair.append(time.perf_counter() - start)
        agree(*answers)
        times.append(pair)
    return _medians(times)


def command(*arguments: object) -> tuple[float, float]:
    """A command's seconds and peak bytes."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, arguments)]
    seconds, peak = subprocess.check_output(launch, text=True).split()
    return float(seconds), float(peak) * _MAXRSS_UNIT


def race_commands(
    ours: Sequence[object], yardstick: Sequence[object], rounds: int = 3
) -> dict[str, float]:
    runs = [(command(*ours), command(*yardstick)) for _ in range(rounds)]
    return _medians([(a[0], b[0]) for a, b in runs]) | {"peak_bytes": max(a[1] for a, _ in runs)}


def _medians(times: Sequence[Sequence[float]]) -> dict[str, float]:
    return {
        "ratio": statistics.median(ours / theirs for ours, theirs in times),
        "seconds": statistics.median(ours for ours, _ in times),
    }
