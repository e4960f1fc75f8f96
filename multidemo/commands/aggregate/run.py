"""`aggregate`: a smaller model, and what it costs in accuracy."""

from collections.abc import Callable
from functools import partial

from multidemo.commands.aggregate.comparison import compare_models
from multidemo.commands.aggregate.merge_plan import MAPPING, plan_merge
from multidemo.commands.aggregate.merged_inputs import merged_inputs
from multidemo.commands.aggregate.options import AggregateOptions
from multidemo.commands.aggregate.shrinking import migration_totals_model
from multidemo.commands.aggregate.summary import comparison_summary, groups_summary
from multidemo.commands.aggregate.tables import comparison_outputs, comparison_table
from multidemo.commands.aggregate.weights import WeightingPopulations
from multidemo.commands.shared.load_model import projection_model, read_model
from multidemo.commands.shared.model_notes import describe_axes, model_facts
from multidemo.log import Log
from multidemo.model.build import build_model
from multidemo.model.inputs import TOTALS_IN_DATA, TOTALS_READ_AS
from multidemo.model.plausibility import check_plausibility_of_tables
from multidemo.model.purpose import Purpose
from multidemo.model.unused_options import warn_of_unused_options
from multidemo.options.declare import is_given, texts
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block
from multidemo.schema.table_kinds import EVERYTHING
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read(options: AggregateOptions, reader: Reader) -> Tables:
    """The model's tables, any arrivals and departures, and the mapping of regions."""
    totals = TOTALS_READ_AS if options.shrink else {}
    if set(texts(options.shrink)) == {"biregional"} and not options.merges:
        totals = TOTALS_IN_DATA
    tables = read_model(options, reader, (*EVERYTHING, *totals))
    if options.regions is not None:
        tables["regions"] = reader.read(options.regions, MAPPING)
    return tables


def run(options: AggregateOptions, tables: Tables, log: Log) -> Result:
    """Plan the merging, make the smaller model's tables, and compare the projections if asked."""
    compares = options.compare or bool(texts(options.shrink))
    if compares or options.drop_age or options.weights == "stable":
        model = projection_model(tables, options, log)
    else:
        model = build_model(tables, options, log, Purpose.TABLES)
    plan = plan_merge(model, options, tables.get("regions"))
    outputs, facts = dict[str, Output](), model_facts(model)
    sections: list[Callable[[], list[Block]]] = []

    inputs = merged_inputs(model, plan, WeightingPopulations(model), options.weights)
    if is_given(options.weights) and not inputs.takes_means():
        log.warn("--weights changes nothing: counts are summed, and no rates are merged.")
    if options.merges:
        outputs |= {name: Output(build) for name, build in inputs.tables().items()}
        facts.append(("Smaller", describe_axes(plan.axes)))
    if options.regions is not None or options.into:
        # The first table is the main one, and groups that were found are the main result.
        groups = {"groups": Output(plan.mapping)}
        outputs = groups | outputs if options.into else outputs | groups
        sections.append(partial(groups_summary, model, plan))
    if compares:
        comparison = compare_models(options, inputs, migration_totals_model(options, tables, model))
        table = comparison_table(comparison)
        outputs = comparison_outputs(comparison, table) | outputs
        sections.append(partial(comparison_summary, comparison, table))
    else:
        # Summing counts would not show what is wrong with them. Making their rates does.
        check_plausibility_of_tables(model)
        warn_of_unused_options(model, options, [model.year])

    def headline() -> list[Block]:
        return [block for section in sections for block in section()]

    return Result("A smaller model", outputs, headline, facts)
