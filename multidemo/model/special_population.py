"""People who do not age in place, such as soldiers, prisoners and boarders."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_shares import shares_of_groups
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.components.listed_years import ListedYears
from multidemo.model.components.population import KEYS, Population
from multidemo.model.filters import require_same_people, within_kept_ages
from multidemo.model.ignored_columns import refuse_ignored_keys
from multidemo.phrases import number, quoted
from multidemo.tables.core.age_labels import OPEN, AgeGroup
from multidemo.tables.core.table import Table
from multidemo.tables.words.time_labels import parse_times

_ROUNDING = 0.002  # the share by which a total may differ from the sum of its parts
_FOR_OTHER_PEOPLE = "Give them by {key}, or project everyone and pick from the result."


def special_population(
    table: Table, population: Population, base: FloatArray, years: Sequence[int], log: Log
) -> FloatArray:
    """The special population in each of the years, as (year, sex, birthplace, age, region).

    It is a part of the `base` population, and is spread as that is over any keys that the table
    lacks, and over the ages within its groups. Its years hold as those of a table of rates do.
    """
    axes, table = population.axes, _matched(table, population, log)
    listed = ListedYears.of(table)
    if "year" in table and not ("year" in table.narrowed and table.narrowed["year"].is_own):
        # A year is still listed if a filter took all its rows.
        years_in_file = {each.year for each in parse_times(table.unfiltered["year"]) if each}
        listed = replace(listed, listed=[*sorted(years_in_file | {*table.labels("year")})])
    of_year = cache(lambda year: _spread(_rows_of(table, year), axes, base))
    special = np.zeros((len(years), *base.shape))
    for at, year in enumerate(years):
        for each, weight in listed.weights(year):
            special[at] += weight * of_year(each)
    _require_part_of_base(table, axes, special[0], base, population.source)
    _note(table, axes, special, listed, years[0], log)
    return special


def _rows_of(table: Table, year: int | None) -> Table:
    return table if year is None else table.select(table.has_label("year", [year]))


def _matched(table: Table, population: Population, log: Log) -> Table:
    """The table with the model's labels, and an age group with stated ends in every row."""
    axes = population.axes
    refuse_ignored_keys(table, axes, {})
    if "region" in table:
        table = match_labels(table, "region", axes.regions, "the model", log)
    every_age = AgeGroup(axes.ages.starts[0], OPEN)
    if "age" in table:
        groups = [label for label in table.labels("age") if label]
        listed = table.select(table.has_label("age", groups))
        stated = with_stated_ends(listed, axes.ages, open_top=False, log=log)
        ends = dict(zip(listed.frame["age"], stated.frame["age"], strict=True))
    for key in (key for key in ("sex", "age") if "" in table.labels(key)):
        # Such a row is of all sexes or ages, as is a table without the key.
        rows = table.select(table.has_label(key, [""])).without(key)
        require_same_people(
            replace(rows, narrowed={}, unfiltered={}), population.table, _FOR_OTHER_PEOPLE, log
        )
    require_same_people(table, population.table, _FOR_OTHER_PEOPLE, log)
    if "age" in table:
        table = table.relabel("age", [ends.get(x, every_age) for x in table.labels("age")])
    table = _without_subtotals(within_kept_ages(table, population.table, log), log)
    if axes.sexes and (others := set(table.labels("sex")) - {*axes.sexes, ""}):
        log.note(f"{table.source}: left out the {min(others)} rows, as the model has none.")
        table = table.select(~table.has_label("sex", others))
    if not axes.has_ages:
        return table.without("age")
    if young := [group for group in table.labels("age") if group.start < every_age.start]:
        raise table.error(
            table.has_label("age", young),
            f"age {young[0]} starts below the model's ages, {axes.ages}",
            "Leave out those who are younger.",
        )
    return table


def _without_subtotals(table: Table, log: Log) -> Table:
    """Drop each row that is the sum of the rows that it covers. Any other such row is added."""
    ages, nowhere = table.labels("age"), np.zeros(len(table), bool)
    wide = {
        a for a, b in permutations(ages, 2) if a.start <= b.start and b.least_end <= a.least_end
    }
    of_both = table.has_label("sex", [""]) if len(table.labels("sex")) > 1 else nowhere
    may_cover = of_both | (table.has_label("age", wide) if wide else nowhere)
    places = table.cells(key for key in ("year", "region") if key in table)
    sexes = table.codes("sex") if "sex" in table else nowhere
    starts = table.per_row("age", [each.start for each in ages]) if ages else nowhere
    ends = table.per_row("age", [each.least_end for each in ages]) if ages else nowhere
    counts, is_subtotal = table.numbers(), nowhere.copy()
    for at in sorted(
        np.flatnonzero(may_cover).tolist(),
        key=lambda at: (int(ends[at]) - int(starts[at]), of_both[at]),
    ):
        parts = (places == places[at]) & (starts >= starts[at]) & (ends <= ends[at]) & ~is_subtotal
        parts &= (of_both[at] | (sexes == sexes[at])) & (np.arange(len(table)) != at)
        # Two groups may well be of one size, so a row that covers just one must be of all.
        is_of_all = of_both[at] or (ends[at] == OPEN and starts[at] <= starts.min())
        if parts.sum() > (0 if is_of_all else 1) and np.isclose(
            counts[parts].sum(), counts[at], rtol=_ROUNDING
        ):
            is_subtotal[at] = True
        elif parts.any():
            log.warn(
                f"{table.source}: a row whose sexes and ages cover those of others is added to "
                "them. If it is their total, leave it out.",
                f" See row {table.places.row(int(table.index[at]))}.",
            )
    if is_subtotal.any():
        log.note(f"{table.place(is_subtotal)} and any like it are the totals of other rows.")
    return table.set_aside(is_subtotal, "that cover other rows", "total")


def _spread(rows: Table, axes: Axes, base: FloatArray) -> FloatArray:
    spread, top = np.zeros(base.shape), axes.ages.starts[-1]
    for sex, group in product(
        rows.labels("sex") or [""], rows.labels("age") or [AgeGroup(0, OPEN)]
    ):
        own = rows
        for key, label in (("sex", sex), ("age", group)):
            own = own.select(own.has_label(key, [label])) if key in own else own
        own = own.without("age", *([] if sex else ["sex"]))
        lacking = [axis for key, axis in (("sex", SEX), ("region", REGION)) if key not in own]
        ages = group if group.least_end <= top else AgeGroup(min(group.start, top), OPEN)
        # The trace gives a place to those who come where nobody was.
        weights = (base + 1e-12) * shares_of_groups(axes.ages, ages)[:, None]
        shares = weights / weights.sum((BIRTHPLACE, AGE, *lacking), keepdims=True)
        spread += axes.select(*KEYS).to_array(own) * shares
    return spread


def _require_part_of_base(
    table: Table, axes: Axes, special: FloatArray, base: FloatArray, source: str
) -> None:
    special, base = (each.sum(BIRTHPLACE, keepdims=True) for each in (special, base))
    if (excess := special - base * (1 + 1e-9)).max() > 1e-9:
        at = int(excess.argmax())
        raise DataError(
            f"{table.source} has {number(special.flat[at])} people of "
            f"{axes.describe(at, base.shape)} in the base year, but {source} has only "
            f"{number(base.flat[at])}.",
            "The population must include them. If they come later, give the table a column year, "
            "with a count of 0 in the base year.",
        )


def _note(
    table: Table, axes: Axes, special: FloatArray, listed: ListedYears, first_year: int, log: Log
) -> None:
    first, last = (number(special[at].sum()) for at in (0, -1))
    size = first if first == last else f"{first} at the start and {last} at the end"
    log.note(
        f"{table.source}: these people, {size}, are taken out before each step and put back after "
        "it. They do not age, die, move or give birth, and the others keep the tables' rates."
    )
    present = {"region": len(axes.regions) > 1, "sex": axes.sexes, "age": axes.has_ages}
    spread = [key for key, has in present.items() if has and "" in (table.labels(key) or [""])]
    if spread or not set(table.labels("age")) <= set(axes.ages.groups):
        log.note(f"{table.source}: spread over the model's cells as the base population is.")
    if listed.changing:
        log.applied.add("--interpolate")
    if (since := listed.listed[0]) is not None and since > first_year and special[0].any():
        log.warn(
            f"{table.source} starts in {since}, and those rows hold from {first_year} already. If "
            f"the people come later, add a row for {first_year} with a count of 0."
        )
    for year in listed.changing if "region" in table else ():
        if absent := set(table.labels("region")) - set(_rows_of(table, year).labels("region")):
            log.warn(
                f"{table.source}: a region with no rows in a listed year has no such people then. "
                "To keep them, repeat their rows in every year that the table lists.",
                f" See {quoted(sorted(absent), most=3)} in {year}.",
            )
