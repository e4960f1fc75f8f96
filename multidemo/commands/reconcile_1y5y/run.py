"""`reconcile-1y5y`: migration over one span of years, from that over another."""

from multidemo.commands.reconcile_1y5y.options import ReconcileOptions
from multidemo.commands.reconcile_1y5y.read_matrices import DEFAULT_YEARS, read_matrices
from multidemo.commands.reconcile_1y5y.reconciliation import reconcile
from multidemo.commands.reconcile_1y5y.summary import facts, headline, title
from multidemo.commands.reconcile_1y5y.tables import outputs
from multidemo.commands.reconcile_1y5y.unused_options import warn_of_unused_options
from multidemo.log import Log
from multidemo.results.result import Result
from multidemo.schema.spec import Spec
from multidemo.schema.table_kinds import POPULATION
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_TRANSITIONS = [
    Spec(
        name,
        ("year", "sex", "origin", "destination", "age"),
        ("probability", "count"),
        required=("origin", "destination"),
        extras=("interval",),
        unfiltered_keys=("origin", "destination"),
    )
    for name in DEFAULT_YEARS
]
_POPULATION = Spec(
    "population",
    ("year", "sex", "region", "age"),
    ("count",),
    required=("region",),
    synonyms=POPULATION.spec.synonyms,
    unfiltered_keys=POPULATION.spec.unfiltered_keys,
)


def read(options: ReconcileOptions, reader: Reader) -> Tables:
    sources = ((spec, getattr(options, spec.name)) for spec in (*_TRANSITIONS, _POPULATION))
    return {spec.name: reader.read(source, spec) for spec, source in sources if source is not None}


def run(options: ReconcileOptions, tables: Tables, log: Log) -> Result:
    reconciliation = reconcile(options, read_matrices(tables, log), log)
    warn_of_unused_options(reconciliation, log)
    return Result(
        title(reconciliation),
        outputs(reconciliation),
        lambda: headline(reconciliation),
        facts(reconciliation),
    )
