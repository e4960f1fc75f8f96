"""`check`: how each table was understood, and everything that is wrong with them."""

from multidemo.commands.check import summary
from multidemo.commands.check.options import CheckOptions
from multidemo.commands.check.problems import checked_model, collecting_problems
from multidemo.commands.check.sources import ANY_TABLE, sources_to_check
from multidemo.commands.check.tables import outputs_of
from multidemo.commands.shared.model_notes import model_facts
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.inputs import BOTH_SEXES, add_both_sexes, spec_of
from multidemo.model.model import Model
from multidemo.phrases import listing
from multidemo.results.result import Result
from multidemo.schema.table_kinds import KINDS, component_of
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read(options: CheckOptions, reader: Reader) -> Tables:
    """Read every table that can be read. Each of the others is logged as a problem."""
    sources = reader.find(lambda: sources_to_check(options, reader.log))
    tables = {}
    for name, source in sources.items():
        with collecting_problems(reader.log):
            spec = spec_of(name, options) if name in KINDS else ANY_TABLE
            tables[component_of(name)] = reader.read(source, spec)
    reader.incomplete = len(tables) < len(sources)
    if not reader.log.problems:
        add_both_sexes(tables, reader)
    return tables


def run(options: CheckOptions, tables: Tables, log: Log) -> Result:
    """Try the tables as a model, and describe them. They can be written if they have no problem."""
    inputs = {
        table.name: table for name, table in tables.items() if name != BOTH_SEXES and len(table)
    }
    model = checked_model(tables, options, log)
    if model is not None and options.output is not None:
        _warn_if_sexes_would_be_mixed(model, inputs, log)
    if options.as_rates and model is None and not log.problems:
        log.problem(
            DataError(
                "--as-rates needs to know what the table is of.",
                "Give it as --deaths, --births or the like.",
            )
        )
    return Result(
        "Check of the input",
        outputs_of(inputs, model, as_rates=options.as_rates),
        lambda: summary.headline(inputs, log),
        model_facts(model) if model is not None and len(inputs) > 1 else [],
        usable=not log.problems,
    )


def _warn_if_sexes_would_be_mixed(model: Model, inputs: Tables, log: Log) -> None:
    """Warn if `--where` keeps one sex, and a table that is not by sex is written beside it."""
    had_both_sexes = any(len(table.unfiltered.get("sex", ())) > 1 for table in inputs.values())
    not_by_sex = [table.source for table in inputs.values() if "sex" not in table]
    if len(model.axes.sexes) == 1 and had_both_sexes and not_by_sex:
        log.warn(
            f"{listing(not_by_sex)} will still count both sexes, and read back as if of the one "
            "that is kept. Write both sexes, and pick one with --where in each run."
        )
