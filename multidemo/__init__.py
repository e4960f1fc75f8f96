"""Multiregional and multistate demography.

Each command is a function here. It takes paths or DataFrames, and returns its tables by name:

    result = multidemo.project("us_1968", to=1998)
    result["population"]

The functions are built from the list in `commands/registry.py`. `help(multidemo.project)` explains
every parameter of one.
"""

from multidemo.api.functions import FUNCTIONS as _FUNCTIONS
from multidemo.api.functions import public_name as __getattr__  # noqa: F401
from multidemo.errors import (
    DataError,
    MultidemoError,
    MultidemoWarning,
    NoSolutionError,
    OutputError,
    UsageError,
)
from multidemo.version import __version__

__all__ = [
    "DataError",
    "MultidemoError",
    "MultidemoWarning",
    "NoSolutionError",
    "OutputError",
    "Result",
    "UsageError",
    "__version__",
]
__all__ += sorted(_FUNCTIONS)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
