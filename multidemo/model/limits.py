"""Limits on the size of a model. Work that would not fit is refused before it starts."""

import contextlib
import os
from pathlib import Path

from multidemo.errors import DataError

MOST_REGIONS = 20_000
MOST_STEPS = 10_000
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory() -> int:
    """The bytes that this process may use: the machine's, or fewer where a scheduler says so."""
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _CGROUP_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(file).read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=16 << 30)


def require_memory(numbers: float, what: str, way_out: str) -> None:
    """Refuse work that holds this many numbers at once, if they would not fit."""
    needed = 8 * numbers
    if needed > 1 << 28 and needed > (limit := 0.8 * memory()):
        raise DataError(
            f"{what} would need {needed / 1e9:,.0f} GB of memory, and the limit here is "
            f"{limit / 1e9:,.1f} GB.",
            way_out,
        )
