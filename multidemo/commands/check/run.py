"""`check`: how each table was understood, and everything that is wrong with them."""

from multidemo.commands.check import summary
from multidemo.commands.check.options import CheckOptions
from multidemo.commands.check.problems import checked_model, collecting_problems
from multidemo.commands.check.sources import ANY_TABLE, sources_to_check
from multidemo.commands.shared.model_notes import model_facts
from multidemo.commands.shared.rate_tables import can_become_rates, input_outputs
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.inputs import spec_of
from multidemo.model.unused_options import warn_of_unused_options
from multidemo.results.result import Result
from multidemo.schema.table_kinds import KINDS, component_of
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read(options: CheckOptions, reader: Reader) -> Tables:
    """Read every table that can be read. Each of the others is logged as a problem."""
    sources = reader.find(lambda: sources_to_check(options, reader))
    tables = {}
    for name, source in sources.items():
        with collecting_problems(reader.log):
            spec = spec_of(name, options) if name in KINDS else ANY_TABLE
            tables[component_of(name)] = reader.read(source, spec)
    reader.incomplete = len(tables) < len(sources)
    return tables


def run(options: CheckOptions, tables: Tables, log: Log) -> Result:
    """Try the tables as a model, and describe them. They can be written if they have no problem."""
    inputs = {table.name: table for table in tables.values() if len(table)}
    model = checked_model(tables, options, log)
    if model is not None:
        warn_of_unused_options(model, options, [model.year])
        if options.as_rates and not any(map(can_become_rates, model.components.values())):
            log.warn("--as-rates changes nothing: no table has counts that a model divides.")
    if options.as_rates and model is None and not log.problems:
        log.problem(
            DataError(
                "--as-rates needs to know what the table is of.",
                "Give it as --deaths, --births or the like.",
            )
        )
    return Result(
        "Check of the input",
        input_outputs(inputs, model, as_rates=options.as_rates),
        lambda: summary.headline(inputs, log),
        model_facts(model) if model is not None and len(inputs) > 1 else [],
        usable=not log.problems,
    )
