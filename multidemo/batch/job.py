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
    """The tables to make now: those `named`, and so many of the `usual` ones, or all."""

    named: Sequence[str] = ()
    usual: int | None = 0

    @classmethod
    def of(cls, options: RunOptions, *, keep_all_tables: bool) -> TableSelection:
        """A result is `keep_all_tables` where its user may ask for any table afterwards."""
        named = table_names(options.table)
        usual = None if keep_all_tables or options.plot else 0
        if options.output is not None and not named and usual == 0:
            usual = 1 if Target.of(options.output, options.format).holds_one_table else None
        return cls((*named, *options.side_outputs()), usual)

    def among(self, usual: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([*usual[: self.usual], *self.named]))


@dataclass(frozen=True)
class Job:
    command: Analysis[Any]
    options: Any
    tables: Tables
    log: Log
    inputs: str = ""  # a digest of the tables, where one is wanted

    def run(self, *draws: object) -> Result:
        result = self.command.load_calculation().run(self.options, self.tables, self.log, *draws)
        return replace(result, log=self.log)


def portable(options: RunOptions) -> RunOptions:
    """The options without the DataFrames in them, which have been read."""

    def light(value: object) -> object:
        if isinstance(value, tuple):
            return tuple(map(light, value))
        if isinstance(value, pd.DataFrame):
            return pd.DataFrame()
        return {} if isinstance(value, Mapping) else value

    values: dict[str, Any] = {
        name: light(getattr(options, name)) for name, *_ in options.declared()
    }
    return replace(options, **values)
