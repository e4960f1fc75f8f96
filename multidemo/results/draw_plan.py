"""What the code for `--draws`, `--across` and `--paths` needs to know about an analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from multidemo.engine.core.arrays import FloatArray

DRAW = "draw"  # the column that numbers the draws, where a table holds several

# Runs the sample paths with some numbers. For each named table, it gives the columns that vary, as
# (path, row). It is sent to the workers, and so holds only what the paths need.
RunPaths = Callable[[Sequence[str], range], Mapping[str, Mapping[str, FloatArray]]]


@dataclass(frozen=True)
class QuantileColumn:
    """A column whose quantiles the summary shows, for the last year of its table.

    The `form` is the format of its numbers, such as "{:.1f}".
    """

    title: str
    table: str
    column: str
    form: str


@dataclass(frozen=True)
class DrawPlan:
    """How to repeat an analysis over draws, and which of its results to take quantiles of."""

    tables: Sequence[str]
    """The result tables that get quantiles, the main one first."""
    shown: Sequence[QuantileColumn]
    """The columns whose quantiles the summary shows."""
    together: int
    """How many draws one run of the analysis can take at once, as a leading axis of its arrays."""
    sampled: Sequence[str]
    """The input files whose counts `--draws` resamples."""
    fixed: Sequence[str]
    """The input files whose values are the same in every draw."""
    run_paths: RunPaths | None = None
    """How to run sample paths, if they take the place of repeating the whole analysis."""
    pooled_keys: Sequence[str] = ()
    """The keys of the tables that the sample paths do not tell apart, such as "birthplace"."""
