"""`infer-flows`: detailed migration from whatever totals exist."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.infer_flows.accuracy import Accuracy
from multidemo.commands.infer_flows.estimate import Estimate
from multidemo.commands.infer_flows.from_margins import from_margins
from multidemo.commands.infer_flows.from_net import from_net
from multidemo.commands.infer_flows.from_stocks import from_stocks
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.commands.shared.age_structure import persons
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.crosstab import ORDER
from multidemo.phrases import listing
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.schema.other_tables import DISTANCE
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import KINDS, NET_MIGRATION, POPULATION, component_of
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_COUNTS = Spec("margin", ORDER, ("count",), extras=("interval",), other_keys=True)
_STOCK = Spec(
    "start",
    ("year", "sex", "region", "age"),
    ("count",),
    required=("region",),
    synonyms=POPULATION.spec.synonyms,
)
_SPECS = {
    "start": _STOCK,
    "end": replace(_STOCK, name="end"),
    "net": replace(
        _COUNTS,
        name="net",
        required=("region",),
        synonyms=NET_MIGRATION.spec.synonyms,
        signed=True,
        other_keys=False,
    ),
    "prior": replace(
        _COUNTS, name="prior", values=("count", "rate", "probability", "weight"), generic="count"
    ),
    "fixed": replace(_COUNTS, name="fixed"),
    "observed": replace(_COUNTS, name="observed", values=("count", "observed"), generic="count"),
    "distance": DISTANCE,
    "attractiveness": Spec(
        "attractiveness",
        ("year", "region", "destination"),
        ("attractiveness", "weight", "count"),
        generic="weight",
    ),
    **{
        name: replace(KINDS[name].spec, values=("rate", "count"))
        for name in ("mortality", "deaths", "fertility", "births")
    },
}
_CHUNK_CELLS = 1 << 20


def read(options: InferFlowsOptions, reader: Reader) -> Tables:
    margins: Any = options.margin
    tables = {
        f"margin {number}": reader.read(source, _COUNTS) for number, source in enumerate(margins, 1)
    }
    for name, spec in _SPECS.items():
        if (source := getattr(options, name)) is not None:
            if name == "prior" and options.source == "start":
                spec = replace(spec, values=("rate", "count"), generic="rate", other_keys=False)
            tables[component_of(name)] = reader.read(source, spec)
    return tables


def run(options: InferFlowsOptions, tables: Tables, log: Log) -> Result:
    infer = {"margin": from_margins, "start": from_stocks, "net": from_net}[options.source]
    estimate = infer(options, tables, log)
    accuracy = Accuracy(estimate, tables["observed"], log) if "observed" in tables else None
    fit = {**estimate.fit, **(accuracy.measures if accuracy else {})}
    outputs = {
        "flows": Output(lambda: _flows(estimate, whole=options.integer)),
        "fit": Output(lambda: pd.DataFrame([fit])),
    }
    outputs |= {name: Output(table.copy) for name, table in estimate.tables.items()}
    if accuracy:
        outputs |= {
            "errors": Output(accuracy.cells),
            "by_size": Output(lambda: accuracy.breakdown("size")),
            "by_error": Output(lambda: accuracy.breakdown("error")),
            "by_size_and_error": Output(lambda: accuracy.breakdown("size", "error")),
        }

    def headline() -> list[Block]:
        return [*_headline(estimate), *(accuracy.headline() if accuracy else [])]

    sizes = " × ".join(f"{key} ({len(labels):,})" for key, labels in estimate.axes.items())
    return Result(estimate.title, outputs, headline, [("Flows", f"by {sizes}")])


def _flows(estimate: Estimate, *, whole: bool) -> Iterator[pd.DataFrame]:
    axes, shape = estimate.axes, estimate.counts.shape
    first = next(iter(axes))
    columns = {
        **estimate.leading,
        "count": estimate.counts.astype(np.int64) if whole else estimate.counts,
        **estimate.trailing,
    }
    listed = np.broadcast_to(estimate.listed, shape)
    run = max(1, _CHUNK_CELLS // estimate.counts[0].size)
    for start in range(0, shape[0], run):
        part = slice(start, start + run)
        values = {name: np.broadcast_to(array, shape)[part] for name, array in columns.items()}
        yield Axes({**axes, first: axes[first][part]}).to_table(**values)[listed[part].ravel()]


def _headline(estimate: Estimate) -> list[Block]:
    fit, axes = estimate.fit, estimate.axes
    total = float(estimate.counts.sum())
    form = persons(total)
    sentence = (
        f"{form.format(total)} moves. After {fit['iterations']:,} iterations, the largest miss "
        "of a "
        f"total is {fit['max_margin_miss']:.2g} persons."
    )
    shown = [key for key in axes if key in ("origin", "destination")] or list(axes)[:2]
    summed = tuple(axis for axis, key in enumerate(axes) if key not in shown)
    frame = Axes({key: axes[key] for key in shown}).to_table(count=estimate.counts.sum(summed))
    frame = frame[frame["count"] > 0].assign(share=lambda rows: rows["count"] / total)
    others = [key for key in axes if key not in shown]
    columns = {key: (key.capitalize(), "{}") for key in shown}
    columns |= {"count": ("Moves", form), "share": ("Share", "{:.1%}")}
    title = f"Flows, summed over {listing(others)}" if others else "Flows"
    return [sentence, SummaryTable(title, frame, columns, "count"), *estimate.views]
