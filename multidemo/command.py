"""How a command is declared. The list of all commands is in `commands/registry.py`.

A declaration names its heavy code only through functions that import it. So `--help` loads
neither pandas nor SciPy, and a run loads only its own command.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from multidemo.options.declare import Options
from multidemo.options.running import RunOptions

if TYPE_CHECKING:
    from pathlib import Path

    from multidemo.display.figures.primitives import Figures
    from multidemo.log import Log
    from multidemo.results.result import Result
    from multidemo.tables.core.table import Tables
    from multidemo.tables.read.reader import Reader

AnyOptions = TypeVar("AnyOptions", bound=Options)
AnalysisOptions_contra = TypeVar("AnalysisOptions_contra", bound=RunOptions, contravariant=True)
AnalysisOptions = TypeVar("AnalysisOptions", bound=RunOptions)


class Calculation(Protocol[AnalysisOptions_contra]):
    """The two functions of an analysis. A command's module `run.py` has them."""

    def read(self, options: AnalysisOptions_contra, reader: Reader, /) -> Tables:
        """Read the command's input tables, and return them by name.

        Under `--by`, this is called again for every group, perhaps on a machine that cannot see
        the files. So it must ask for the same tables in the same order each time, and it may look
        at folders only inside `reader.find`.
        """

    def run(self, options: AnalysisOptions_contra, tables: Tables, log: Log, /) -> Result:
        """Calculate the result, and note every assumption in the `log`.

        A command whose options include `DrawOptions` takes a fourth, optional argument: the
        `Draws` with which to resample its counts.
        """


@dataclass(frozen=True, kw_only=True)
class Command(Generic[AnyOptions]):
    """What the command line and the Python function of one command are built from.

    The `name` is as it is typed, such as "infer-flows" or "schedule fit". The first line of `help`
    is its summary. The `example` is command lines to type, and the Python example is made from it.
    """

    name: str
    options: type[AnyOptions]
    help: str
    example: str


@dataclass(frozen=True, kw_only=True)
class Analysis(Command[AnalysisOptions]):
    """A command that reads tables and returns a `Result`.

    Writing, summaries and batches come with that, and need no code of its own. With
    `collects_problems`, a fault in the input is listed and the run goes on to look for more.
    """

    load_calculation: Callable[[], Calculation[AnalysisOptions]]
    load_figures: Callable[[], Figures] | None = None
    collects_problems: bool = False


@dataclass(frozen=True, kw_only=True)
class Utility(Command[AnyOptions]):
    """A command that has no result tables, such as `report`.

    `in_terminal` runs it and prints what it has to say. With `in_python` it is a Python function
    too: that returns the file that was written, and the warnings.
    """

    in_terminal: Callable[[AnyOptions], None]
    in_python: Callable[[AnyOptions], tuple[Path, list[str]]] | None = None


@dataclass(frozen=True, kw_only=True)
class CommandGroup:
    """Commands that share their first word, such as `schedule fit` and `schedule generate`."""

    name: str
    help: str
    example: str
    commands: Sequence[Analysis[Any]]
