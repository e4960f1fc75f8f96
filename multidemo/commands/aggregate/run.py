"""`aggregate`: a smaller model, and what it costs in accuracy."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from multidemo.commands.aggregate.comparison import compare_models
from multidemo.commands.aggregate.merge_plan import MAPPING, plan_merge
from multidemo.commands.aggregate.merged_inputs import merged_inputs
from multidemo.commands.aggregate.options import AggregateOptions
from multidemo.commands.aggregate.shrinking import TOTALS_READ_AS, migration_totals_model
from multidemo.commands.aggregate.summary import comparison_summary, groups_summary
from multidemo.commands.aggregate.tables import comparison_outputs, comparison_table
from multidemo.commands.aggregate.weights import WeightingPopulations
from multidemo.commands.shared.load_model import projection_model, read_model
from multidemo.commands.shared.model_notes import describe_axes, model_facts
from multidemo.log import Log
from multidemo.model.build import build_model
from multidemo.model.inputs import meaning_of
from multidemo.model.plausibility import check_plausibility_of_tables
from multidemo.model.purpose import Purpose
from multidemo.model.unused_options import warn_of_unused_options
from multidemo.options.declare import is_given, texts
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block
from multidemo.schema.table_kinds import EVERYTHING, KINDS
from multidemo.tables.core.table import Tables
from multidemo.tables.files.sources import find_tables
from multidemo.tables.read.reader import Reader

# The column that may stand for the region in each table of migration totals.
_REGION_COLUMN = {"arrivals": "destination", "departures": "origin"}


def read(options: AggregateOptions, reader: Reader) -> Tables:
    """The model's tables, the mapping of regions, and any arrivals and departures."""
    tables = read_model(options, reader, EVERYTHING)
    if options.regions is not None:
        tables["regions"] = reader.read(options.regions, MAPPING)
    sources = {
        name: source for name in TOTALS_READ_AS if (source := getattr(options, name)) is not None
    }
    if not sources and options.shrink and not {"migration", "growth"} & set(tables):
        sources = {**reader.find(lambda: _totals_in_folder(options.data))}
    for name, source in sources.items():
        like, column = KINDS[TOTALS_READ_AS[name]].spec, _REGION_COLUMN[name]
        like = replace(
            like, meaning=replace(meaning_of(TOTALS_READ_AS[name], options), emigration_as=None)
        )
        spec = replace(
            like, name=name, keys=(*like.keys, column), values=("rate", "count"), synonyms={}
        )
        tables[name] = reader.read(source, spec).rename(column, "region")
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


def _totals_in_folder(data: object) -> dict[str, str]:
    if isinstance(data, str | os.PathLike) and Path(data).is_dir():
        return find_tables(data, TOTALS_READ_AS)
    return {}
