"""`sensitivity`: which rates matter to an outcome, and by how much."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from multidemo.commands.sensitivity import summary
from multidemo.commands.sensitivity.analysis import analyse_sensitivity
from multidemo.commands.sensitivity.baseline import uses_implied_rates
from multidemo.commands.sensitivity.decomposition import decompose
from multidemo.commands.sensitivity.one_rate import changed_rate
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.tables import (
    RateRanking,
    base_table,
    change_life_table,
    change_population,
    outcome_table,
    parameter_tables,
    target_table,
)
from multidemo.commands.sensitivity.target import reach_target
from multidemo.commands.shared.load_model import check_vital_rates, projection_model, read_model
from multidemo.commands.shared.model_notes import model_facts, note_rates
from multidemo.commands.shared.projection import projection_of, step_years
from multidemo.engine.core.migration_rates import Pairs
from multidemo.engine.core.vital_rates import RateConvention
from multidemo.log import Log
from multidemo.model.build import build_model, require, with_pairs
from multidemo.model.model import Model
from multidemo.model.plausibility import warn_if_implausible
from multidemo.model.purpose import Purpose
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block
from multidemo.schema.table_kinds import CLOSED, EVERYTHING, KINDS
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

# The names of the second model's tables start with this.
_VERSUS = "versus "


def read(options: SensitivityOptions, reader: Reader) -> Tables:
    """The tables that the outcome depends on, and with `--versus` the second model's too."""
    kinds = _kinds_needed(options)
    tables = read_model(options, reader, kinds)
    if options.versus is not None:
        # An option such as --mortality names a table of the first model only.
        no_files: dict[str, Any] = dict.fromkeys(KINDS)
        second = read_model(replace(options, data=options.versus, **no_files), reader, kinds)
        tables |= {_VERSUS + name: table for name, table in second.items()}
    return tables


def run(options: SensitivityOptions, tables: Tables, log: Log) -> Result:
    """Differentiate the outcome, and then answer `--versus`, `--target` and `--change`."""
    model = _build_model(options, tables, log)
    analysis = analyse_sensitivity(model, options)
    outcome = analysis.outcome
    note_rates(model, outcome.step_starts or [model.year])
    ranking = RateRanking(model, analysis.columns, "elasticity")
    outputs = {
        "sensitivity": Output(partial(parameter_tables, model, analysis.columns)),
        "totals": Output(ranking.totals),
        "outcome": Output(partial(outcome_table, analysis, options)),
    }
    if analysis.base_columns:
        outputs["base"] = Output(partial(base_table, analysis))

    sections: list[Callable[[], list[Block]]] = []
    if options.versus is None:
        sections.append(partial(summary.sensitivity_summary, analysis, ranking))
    else:
        difference = decompose(analysis, _second_model(options, tables, log, model), options)
        contributions = partial(parameter_tables, difference.model, difference.columns)
        outputs["contributions"] = Output(contributions)
        sections.append(partial(summary.difference_summary, analysis, difference))
    if options.target is not None:
        target = reach_target(analysis, options)
        outputs["target"] = Output(partial(target_table, target))
        sections.append(partial(summary.target_summary, outcome, target, options))
    if options.change:
        rate = changed_rate(model, options, closed=not _projects(options))
        if model.convention is not RateConvention.GROWTH:
            outputs["change_life_table"] = Output(partial(change_life_table, rate))
        if _projects(options):
            outputs["change_population"] = Output(partial(change_population, rate, options))
        elif model.convention is RateConvention.GROWTH:
            log.warn("--change changes nothing: a growth table has no life table. Add --steps N.")
        sections.append(partial(summary.change_summary, outputs, str(options.change)))

    def headline() -> list[Block]:
        return [block for section in sections for block in section()]

    return Result(f"Sensitivity of {outcome.name}", outputs, headline, model_facts(model))


def _projects(options: SensitivityOptions) -> bool:
    return options.to is not None or options.steps is not None


def _kinds_needed(options: SensitivityOptions) -> tuple[str, ...]:
    if _projects(options):
        return EVERYTHING
    return ("population", "mortality", "migration") if options.of == "expectancy" else CLOSED


def _build_model(options: SensitivityOptions, tables: Tables, log: Log) -> Model:
    needs_open_age_deaths = options.of != "population" or bool(options.change)
    if options.of == "expectancy" and not _projects(options):
        model = build_model(tables, options, log, Purpose.LIFE_TABLE)
        require(model, "mortality", "a life table needs")
    else:
        purpose = Purpose.PROJECTION if options.of == "population" else Purpose.LONG_RUN
        model = projection_model(
            tables, options, log, purpose, needs_open_age_deaths=needs_open_age_deaths
        )
    moves_are_sparse = "migration" in model.components and model.context.pairs.listed is not None
    if moves_are_sparse and uses_implied_rates(model, options):
        # Probabilities for a few pairs of regions imply rates for all of them.
        model = with_pairs(model, Pairs(len(model.axes.regions)))
    check_vital_rates(
        model, model.vital_rates(), needs_deaths=needs_open_age_deaths and model.axes.has_ages
    )
    warn_if_implausible(model, model.vital_rates(), model.year)
    if model.scenario.depends_on_population:
        log.note(
            "The rates that meet the scenario's totals are held as they are, when one is changed."
        )
        if _projects(options):
            projection_of(model, step_years(model, options))  # This gives it each year's people.
    return model


def _second_model(options: SensitivityOptions, tables: Tables, log: Log, first: Model) -> Model:
    """The model that `--versus` names, with its regions in the order of the first."""
    second = {
        name.removeprefix(_VERSUS): table
        for name, table in tables.items()
        if name.startswith(_VERSUS)
    }
    if "population" in second:
        second["population"] = second["population"].ordered("region", first.axes.regions)
    elif "region" in second.get("mortality", ()):
        second["mortality"] = second["mortality"].ordered("region", first.axes.regions)
    return _build_model(replace(options, data=options.versus), second, log)
