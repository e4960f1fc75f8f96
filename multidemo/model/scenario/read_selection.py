"""The sex, region, destination and ages of a scenario's row, as cells of a model."""

from collections.abc import Sequence

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.align import match_labels
from multidemo.model.components.base import ModelContext
from multidemo.model.ignored_columns import refuse_ignored_keys
from multidemo.model.scenario.measures import INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.selection import Selection
from multidemo.phrases import did_you_mean, quote, quoted
from multidemo.tables.core.age_labels import OPEN, AgeGroup
from multidemo.tables.core.label_text import FEMALE, fold, is_total
from multidemo.tables.core.table import Table
from multidemo.tables.words.time_labels import parse_times

# The measures whose region is the one that people move to.
_OF_ARRIVAL = ("in_migration", "immigration", "attraction")


def with_model_labels(table: Table, context: ModelContext) -> Table:
    """A scenario with its regions spelt as the model's. A region such as "Total" stands for all."""
    axes, log = context.axes, context.log
    refuse_ignored_keys(table, axes, {"kind": ("total", "add")})
    known = {*map(fold, axes.regions), ""}
    for key in (key for key in ("region", "destination") if key in table):
        labels = table.labels(key)
        if every := [x for x in labels if fold(x) not in known and is_total("region", x)]:
            log.note(f"{table.source}: the {key} {quoted(every)} is taken as all regions.")
            table = table.relabel(key, ["" if x in every else x for x in labels])
        if unknown := [x for x in table.labels(key) if fold(x) not in known]:
            raise table.error(
                table.has_label(key, unknown[:1]),
                f"{key} {quote(unknown[0])} is not in the model",
                f"{did_you_mean(unknown[0], axes.regions)}For all regions, leave the cell empty. A "
                "new region needs rows in the model's tables.",
            )
        table = match_labels(table, key, axes.regions, "the model", log)
    _warn_of_periods(table, log)
    return table


def _warn_of_periods(table: Table, log: Log) -> None:
    labels = table.unfiltered.get("year", ())
    for label, time in zip(labels, parse_times(labels), strict=True):
        if time and time.months > 12:
            log.warn(
                f"{table.source}: a period stands for its first year, and its value does not end "
                "with it. To hold a value through a period, give a row for its first year, its "
                "last year, and the year on each side.",
                f" See {quote(label)}.",
            )


def selection_of(
    row: ScenarioPath, ages: AgeGroup | None, context: ModelContext
) -> Selection | None:
    """The cells that a row selects. If the model has none of them, it is None, with a warning."""
    axes, sex = context.axes, row.cells["sex"]
    by_mother = row.component == "fertility"
    if sex and (not axes.sexes or (by_mother and sex != FEMALE)):
        raise DataError(
            f"{row.place}: {row.measure} is not by sex in this model.", "Leave the sex empty."
        )
    region, destination = _ends(row)
    if sex and sex not in axes.sexes:
        warn_of_no_match(row, f"the model has no {sex}s", context, sex="")
        return None
    if region and region == destination:
        warn_of_no_match(row, "nobody moves from a region to itself", context, region="")
        return None
    if ages is not None and (ages := _ages(row, ages, context)) is None:
        warn_of_no_match(row, f"the model starts at age {axes.ages.starts[0]}", context, age="")
        return None
    return Selection(
        axes.sexes.index(sex) if sex and not by_mother else None,
        axes.regions.index(region) if region else None,
        axes.regions.index(destination) if destination else None,
        None if ages == AgeGroup(axes.ages.starts[0], OPEN) else ages,
    )


def warn_of_bare_ages(table: Table, rows: Sequence[ScenarioPath], context: ModelContext) -> None:
    """Warn of ages such as 15, 20 and 25, which a model in single ages takes as three years."""
    bare = [each.start for each in table.labels("age") if each and each.end is None]
    is_in_fives = len(bare) > (0 if context.graduated else 1) and not any(age % 5 for age in bare)
    single = [AgeGroup(age, age + 1) for age in bare] if is_in_fives else []
    row = next((row for row in rows if row.selection.ages in single), None)
    if row is not None and (ages := row.selection.ages) is not None:
        group, value = AgeGroup(ages.start, ages.start + 5), row.values[0]
        example = row.row(row.years[0], "base" if value is None else value, age=str(group))
        context.log.warn(
            f"{row.place}: the model is in single ages, so an age such as {ages} is one year. If "
            f"it is a five-year group, write {example}. If not, write {ages}-{ages}."
        )


def warn_of_no_match(path: ScenarioPath, reason: str, context: ModelContext, **cells: str) -> None:
    """Say that a row has no effect. With these `cells` in place of its own, it would have one."""
    value = "base" if path.values[-1] is None else path.values[-1]
    other = f", or write {path.row(path.years[-1], value, **cells)}" if cells else ""
    context.log.warn(f"{path.place} matches nothing, as {reason}. Leave it out{other}.")


def _ends(row: ScenarioPath) -> tuple[str, str]:
    """A row's region and destination. For a measure of arrivals, either column names the region."""
    region, destination = row.cells["region"], row.cells["destination"]
    if destination and row.measure in _OF_ARRIVAL and region in ("", destination):
        return destination, ""
    if destination and (row.measure != "migration" or row.cells["cause"]):
        raise DataError(
            f"{row.place}: {row.name}{' of one cause' if row.cells['cause'] else ''} cannot be "
            "set for one destination.",
            "Leave the destination empty. For moves from one region to another, use the measure "
            "migration, with the origin as the region.",
        )
    return region, destination


def _ages(row: ScenarioPath, given: AgeGroup, context: ModelContext) -> AgeGroup | None:
    """A row's ages within the model's, with both ends stated. None if they all lie below.

    A bare number is the model's group that starts there, or else a single year.
    """
    ages, log = context.axes.ages, context.log
    if not context.axes.has_ages:
        raise DataError(f"{row.place}: the model has no ages.", "Leave the age empty.")
    if row.measure in INDICATORS:
        raise DataError(
            f"{row.place}: {row.measure} sums up all ages, so it cannot be set for age {given}.",
            f"Leave the age empty. To change some ages, give a factor on {row.component}.",
        )
    first, top = ages.starts[0], ages.starts[-1]
    if given.end is None and given.start in ages.starts:
        group = ages.groups[ages.index(given.start)]
        if group.least_end > given.least_end:
            log.note(
                "In the scenario, an age on its own is the group that starts there",
                f": {given} is {group}.",
            )
        return group
    if given.least_end <= first:
        return None
    if given.start > top:
        raise DataError(
            f"{row.place}: age {given} is only a part of the model's last group, {top}+.",
            f"Write {top}+, or give tables with older ages.",
        )
    chosen = AgeGroup(max(given.start, first), OPEN if given.least_end > top else given.least_end)
    if chosen.end != given.least_end:
        log.note(f"{row.place}: age {given} is taken to hold all of the last group, {top}+.")
    if not {chosen.start, chosen.end} <= {*ages.starts, OPEN}:
        if row.kind is PathKind.TOTAL:
            raise DataError(
                f"{row.place}: age {given} cuts across the model's groups, {ages}.",
                "Give a total for whole groups, or add --age-width 1.",
            )
        log.note(
            "In the scenario, a range that cuts through an age group has a share of it, by its "
            "years",
            f", as {given} does. For single ages, add --age-width 1.",
        )
    return chosen
