"""One run of an analysis, in a form that can be sent to another process."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from multidemo.command import Analysis
from multidemo.log import Log
from multidemo.options.running import RunOptions
from multidemo.results.result import Result, table_names
from multidemo.tables.core.table import Tables
from multidemo.tables.write.destination import Target


@dataclass(frozen=True)
class TableSelection:
    """The result tables that a batch is to make.

    A batch must know them beforehand, because to get another table it has to run again.
    """

    named: Sequence[str] = ()
    """The tables that the user asked for by name."""
    usual: int | None = 0
    """How many of the usual tables to make too, counted from the main one. None means all. The
    usual tables are those that `-o FOLDER` writes."""

    @classmethod
    def of(cls, options: RunOptions, *, keep_all_tables: bool) -> TableSelection:
        """The tables that `-o`, `--table` and `--plot` need.

        With `keep_all_tables`, all the usual ones are made, as the caller may ask for them later.
        """
        named = table_names(options.table)
        usual = None if keep_all_tables or options.plot else 0
        if options.output is not None and not named and usual == 0:
            usual = 1 if Target.of(options.output, options.format).holds_one_table else None
        return cls((*named, *options.side_outputs()), usual)

    def among(self, usual: Sequence[str]) -> list[str]:
        """The names of the selected tables, for a result that has these usual tables."""
        return list(dict.fromkeys([*usual[: self.usual], *self.named]))


@dataclass(frozen=True)
class Job:
    """A command with its options and its input tables, ready to be run."""

    command: Analysis[Any]
    options: Any
    tables: Tables
    log: Log
    digest: str = ""
    """A digest of the tables, for `--resume`. It is empty where none is needed."""

    def run(self, *draws: object) -> Result:
        """Run the analysis. If `Draws` are passed, its counts are resampled with them."""
        result = self.command.load_calculation().run(self.options, self.tables, self.log, *draws)
        return replace(result, log=self.log)


def portable(options: RunOptions) -> RunOptions:
    """The options with their DataFrames emptied, so that they are cheap to send to a worker.

    The DataFrames have been read by then, and a worker is sent only its own rows.
    """

    def without_data(value: object) -> object:
        if isinstance(value, tuple):
            return tuple(map(without_data, value))
        if isinstance(value, pd.DataFrame):
            return pd.DataFrame()
        return {} if isinstance(value, Mapping) else value

    values: dict[str, Any] = {
        name: without_data(getattr(options, name)) for name, *_ in options.declared()
    }
    return replace(options, **values)
