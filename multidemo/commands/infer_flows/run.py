"""`infer-flows`: detailed migration from whatever totals exist."""

from dataclasses import replace
from typing import Any

from multidemo.commands.infer_flows.accuracy import measure_accuracy
from multidemo.commands.infer_flows.from_margins import from_margins
from multidemo.commands.infer_flows.from_net import from_net
from multidemo.commands.infer_flows.inputs.ages import warn_of_other_ages
from multidemo.commands.infer_flows.inputs.same_people import require_same_people
from multidemo.commands.infer_flows.options import InferFlowsOptions
from multidemo.commands.infer_flows.stocks.from_stocks import from_stocks
from multidemo.commands.infer_flows.summary import facts, headline
from multidemo.commands.infer_flows.tables import outputs
from multidemo.commands.infer_flows.unused_options import warn_of_unused_options
from multidemo.log import Log
from multidemo.model.axes.crosstab import ORDER
from multidemo.options.declare import if_given
from multidemo.results.result import Result
from multidemo.schema.meaning import Meaning
from multidemo.schema.other_tables import DISTANCE
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import KINDS, NET_MIGRATION, POPULATION, component_of
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_RATES_FIRST = ("rate", "count", "probability")
_COUNTS = Spec("margin", ORDER, ("count",), extras=("interval",), other_keys=True)
_STOCK = Spec(
    "start",
    ("year", "sex", "birthplace", "region", "age"),
    ("count",),
    required=("region",),
    synonyms=POPULATION.spec.synonyms,
    unfiltered_keys=POPULATION.spec.unfiltered_keys,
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
    **{name: replace(KINDS[name].spec, values=_RATES_FIRST) for name in ("mortality", "deaths")},
    **{name: KINDS[name].spec for name in ("fertility", "births")},
}
_STANDARD_RATES = replace(
    _SPECS["prior"],
    values=_RATES_FIRST,
    extras=("exposure", "interval"),
    generic="rate",
    other_keys=False,
)


def read(options: InferFlowsOptions, reader: Reader) -> Tables:
    margins: Any = options.margin
    tables = {
        f"margin {number}": reader.read(source, _COUNTS) for number, source in enumerate(margins, 1)
    }
    for name, spec in _SPECS.items():
        if (source := getattr(options, name)) is not None:
            tables[component_of(name)] = reader.read(source, _as_meant(spec, options))
    if "observed" in tables and tables["observed"].value == "observed":
        tables["observed"] = tables["observed"].rename("observed", "count")
    return tables


def _as_meant(spec: Spec, options: InferFlowsOptions) -> Spec:
    """A table's spec, with what the options say of the events between two stocks."""
    component = component_of(spec.name)
    if options.source != "start" or component not in ("prior", "mortality", "fertility"):
        return spec
    meaning = Meaning(
        age_at="end" if options.cohort else None,
        sex_ratio=if_given(options.sex_ratio) if component == "fertility" else None,
    )
    return replace(_STANDARD_RATES if component == "prior" else spec, meaning=meaning)


def run(options: InferFlowsOptions, tables: Tables, log: Log) -> Result:
    infer = {"margin": from_margins, "start": from_stocks, "net": from_net}[options.source]
    estimate = infer(options, tables, log)
    warn_of_unused_options(options, estimate, log)
    accuracy = None
    if (observed := tables.get("observed")) is not None:
        require_same_people([observed], estimate.totals, log)
        require_same_people(estimate.totals, [observed], log)
        warn_of_other_ages(observed, estimate.meaning, log)
        accuracy = measure_accuracy(estimate, estimate.interval.scaled_flows(observed, log), log)
    return Result(
        estimate.title,
        outputs(estimate, accuracy, integer=options.integer),
        lambda: headline(estimate, accuracy),
        facts(estimate),
    )
