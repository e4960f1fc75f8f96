"""What the machine, or its batch queue, lets this run use."""

import contextlib
import math
import os
import sys
from pathlib import Path

from multidemo.model.limits import memory

# The variables in which Slurm, Grid Engine, PBS and LSF say how many CPUs a job was granted.
_GRANTS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",
    "NCPUS",
    "PBS_NUM_PPN",
    "LSB_DJOB_NUMPROC",
)
# The files in which Linux control groups, of version 2 and of version 1, hold a CPU quota.
_QUOTAS = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])


def cpus() -> int:
    """How many CPUs this run may use: the least that the machine, queue or container allows."""
    limits = [os.cpu_count() or 1]
    if hasattr(os, "sched_getaffinity"):
        limits.append(len(os.sched_getaffinity(0)))
    limits += [int(text) for name in _GRANTS if (text := os.environ.get(name, "")).isdecimal()]
    for files in _QUOTAS:
        with contextlib.suppress(OSError, ValueError):
            text = " ".join(Path("/sys/fs/cgroup", file).read_text() for file in files)
            quota, period = map(int, text.split())
            limits.append(math.ceil(quota / period))
    return min(limit for limit in limits if limit > 0)


def copies_that_fit() -> int:
    """How many more processes would fit in memory, each as large as this one at its peak."""
    if sys.platform == "win32":
        return cpus()
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return int(0.8 * memory() / (peak if sys.platform == "darwin" else peak * 1024)) - 1
