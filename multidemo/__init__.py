"""Multiregional and multistate demography.

Each command is a function here. It takes paths or DataFrames, and returns its tables by name:

    result = multidemo.project("us_1968", to=1998)
    result["population"]
"""

from typing import TYPE_CHECKING

from multidemo.api import (
    MultidemoWarning,
    aggregate,
    check,
    infer_flows,
    lifetable,
    project,
    reconcile_1y5y,
    report,
    schedule_causes,
    schedule_fit,
    schedule_generate,
    sensitivity,
    simulate,
    stable,
)
from multidemo.errors import DataError, MultidemoError, NoSolutionError, OutputError, UsageError
from multidemo.version import __version__

if TYPE_CHECKING:
    from multidemo.results.result import Result

__all__ = [
    "DataError",
    "MultidemoError",
    "MultidemoWarning",
    "NoSolutionError",
    "OutputError",
    "Result",
    "UsageError",
    "__version__",
    "aggregate",
    "check",
    "infer_flows",
    "lifetable",
    "project",
    "reconcile_1y5y",
    "report",
    "schedule_causes",
    "schedule_fit",
    "schedule_generate",
    "sensitivity",
    "simulate",
    "stable",
]


def __getattr__(name: str) -> object:
    """`Result` needs pandas, which `--help` must not load."""
    if name == "Result":
        from multidemo.results.result import Result

        return Result
    raise AttributeError(f"module 'multidemo' has no attribute {name!r}")
