"""`--by`: a separate run for each group of rows."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

from multidemo.analyses.result import Block, Output, Result
from multidemo.log import Log
from multidemo.model.inputs import Tables
from multidemo.options.common import RunOptions
from multidemo.options.declare import texts
from multidemo.tables.names import key_name


def run_groups(
    run: Callable[[Any, Tables, Log], Result], options: RunOptions, tables: Tables, log: Log
) -> Result:
    columns = [key_name(word) or word for word in texts(options.by)]
    having = [t for t in tables.values() if all(column in t for column in columns)]
    groups = dict.fromkeys(
        row
        for t in having
        for row in t.frame[columns].drop_duplicates().itertuples(index=False, name=None)
    )
    results = {}
    for group in groups:
        parts = dict(tables)
        for column, label in zip(columns, group, strict=True):
            for name, table in parts.items():
                if column in table:
                    table = table.select(table.has_label(column, [label]))
                    parts[name] = table if key_name(column) else table.without(column)
        results[group] = run(options, parts, log)
    first = next(iter(results.values()))

    def chunks(name: str) -> Iterator[pd.DataFrame]:
        for group, result in results.items():
            for chunk in result.chunks(name):
                rest = chunk.drop(columns=columns, errors="ignore")
                yield pd.concat(
                    [pd.DataFrame(dict(zip(columns, group, strict=True)), rest.index), rest], axis=1
                )

    def headline() -> list[Block]:
        return [
            block
            for group, result in results.items()
            for block in (", ".join(map(str, group)), *result.blocks)
        ]

    outputs = {
        name: Output(partial(chunks, name), each.on_request) for name, each in first.outputs.items()
    }
    return Result(first.title, outputs, headline, first.facts)
