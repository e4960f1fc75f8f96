"""`lifetable`: the multistate life table and the measures that follow from it."""

from dataclasses import replace

from multidemo.commands.lifetable import summary
from multidemo.commands.lifetable.options import LifetableOptions
from multidemo.commands.lifetable.tables import outputs_of
from multidemo.commands.shared.draws import draw_plan_of
from multidemo.commands.shared.life_table_cohorts import LifeTableCohorts
from multidemo.commands.shared.life_table_model import (
    life_table_model,
    radix_of,
    read_cohort,
    regional_shares,
)
from multidemo.commands.shared.model_notes import model_facts
from multidemo.engine.lifetable.table import LifeTable
from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.model.axes.align import find_regions
from multidemo.model.axes.axes import Axes
from multidemo.model.components.resampling import Draws
from multidemo.model.pool_birthplaces import pooled_over_birthplaces
from multidemo.options.declare import texts
from multidemo.phrases import listing, quote
from multidemo.results.result import Result
from multidemo.tables.core.table import Tables

_TABLES_WITH_QUANTILES = ("by_residence", "summary")

read = read_cohort


def run(options: LifetableOptions, tables: Tables, log: Log, draws: Draws | None = None) -> Result:
    """Build the model, and follow the cohort of each chosen origin through its life table."""
    model = life_table_model(tables, options, log, draws)
    axes = model.axes
    origins = find_regions(texts(options.origin) or axes.regions, axes, "--origin")
    life_table = LifeTable(model.vital_rates())
    cohorts = LifeTableCohorts(model, life_table, origins, _chosen_ages(options, axes))
    counts, how = radix_of(model, tables)
    radix = regional_shares(counts)
    if len(axes.regions) > 1:
        log.note(f"In the tables moves and population_based, people start in the regions {how}.")
    pooled = _at_pooled_rates(cohorts)
    return Result(
        summary.title(model),
        outputs_of(cohorts, pooled, radix),
        lambda: summary.headline(cohorts, pooled, radix if "radix" in tables else None),
        model_facts(model),
        draw_plan=draw_plan_of(
            model,
            _TABLES_WITH_QUANTILES,
            summary.QUANTILE_COLUMNS,
            takes_batches=not cohorts.has_rates_by_birthplace,
        ),
        group_summary=lambda: summary.group_summary(cohorts, pooled),
    )


def _chosen_ages(options: LifetableOptions, axes: Axes) -> list[int]:
    """The positions of the age groups that `--ages` names, or of all of them."""
    starts = axes.ages.starts
    if options.ages is None:
        return list(range(len(starts)))
    try:
        ages = sorted({int(age) for age in str(options.ages).split(",")})
    except ValueError:
        raise UsageError(
            f"--ages is {quote(options.ages)}.", "Give whole ages, as in 0,20,65."
        ) from None
    if unknown := [age for age in ages if age not in starts]:
        raise DataError(
            f"--ages: no age group starts at {listing(unknown, 'or')}.",
            f"The groups are {axes.ages}.",
        )
    return [starts.index(age) for age in ages]


def _at_pooled_rates(cohorts: LifeTableCohorts) -> LifeTableCohorts | None:
    """For rates by birthplace, the same cohorts as they would be if birthplace were not known."""
    model = cohorts.model
    if not cohorts.has_rates_by_birthplace:
        return None
    if model.population is None:
        model.context.log.note(
            "With no population to weight the birthplaces, there is no pooled table."
        )
        return None
    return replace(cohorts, table=LifeTable(pooled_over_birthplaces(model)))
