"""`infer-flows`: detailed migration from whatever totals exist."""

from dataclasses import replace
from typing import Any

from multidemo.commands.infer_flows.accuracy import measure_accuracy
from multidemo.commands.infer_flows.from_margins import from_margins
from multidemo.commands.infer_flows.from_net import from_net
from multidemo.commands.infer_flows.from_stocks import from_stocks
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.commands.infer_flows.summary import facts, headline
from multidemo.commands.infer_flows.tables import outputs
from multidemo.log import Log
from multidemo.model.axes.crosstab import ORDER
from multidemo.results.result import Result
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
    accuracy = None
    if "observed" in tables:
        accuracy = measure_accuracy(estimate, tables["observed"], log)
    return Result(
        estimate.title,
        outputs(estimate, accuracy, integer=options.integer),
        lambda: headline(estimate, accuracy),
        facts(estimate),
    )
