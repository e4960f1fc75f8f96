"""People by single age: a table of them, and those who are at risk of a table's events."""

from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.graduation.pclm import shares_within_groups
from multidemo.model.components.population import Population
from multidemo.model.graduation.grouped_rows import GroupedRows, groups_to_fit
from multidemo.schema.table_kinds import component_of
from multidemo.tables.core.table import Table, years_of

_SLOWEST_DECLINE = 0.95  # from one age to the next, within the open group


def graduated_people(table: Table) -> Table:
    """A table of people in single ages, or the table itself if it has no wider closed group.

    The ends of its groups must be stated. The people whom a filter took are graduated too, at the
    ages that are kept, because counts may have to be divided by them.
    """
    own = table.labels("age")
    starts = [group.start for group in own]
    groups = groups_to_fit(own, min(starts), max(starts) + 1)
    if not groups:
        return table
    whole = table.whole
    if isinstance(whole, Table) and "age" in whole:
        stated = dict(zip(starts, own, strict=True))
        whole = whole.relabel("age", [stated.get(g.start, g) for g in whole.labels("age")])
        whole = _split(GroupedRows(whole, groups))
    return replace(_split(GroupedRows(table, groups)), whole=whole)


def _split(rows: GroupedRows) -> Table:
    shares = shares_within_groups(rows.sums(rows.table.numbers()), rows.widths)
    single = rows.split()
    return single.assign(single.value, single.numbers() * rows.at_single_ages(shares))


def people_of_rows(rows: GroupedRows, counts: FloatArray) -> FloatArray:
    """People whom a table of events counts itself, as (series, age), from `counts` by group.

    Nothing is known of a group for which a series has no row, so it has no say in the shape.
    """
    is_listed = (rows.sums(np.ones(len(rows.table))) > 0).repeat(rows.widths, -1)
    shares = shares_within_groups(counts, rows.widths, standard=is_listed.astype(np.float64))
    return shares * counts.repeat(rows.widths, -1)


def people_at_risk(rows: GroupedRows, population: Population, base_year: int | None) -> FloatArray:
    """The graduated population at risk of each series, as (series, age).

    It is the one that the model divides counts by. A table with no years takes the `base_year`.
    """
    series, women = rows.first_rows, component_of(rows.table.name) == "fertility"
    keys = ("sex", "birthplace", series.region_key)
    cell_index = population.axes.select(*keys).locate(series)
    sex, birthplace, region = (
        series.per_row(key, cell_index.positions(key))
        if key in series
        else np.zeros(len(series), int)
        for key in keys
    )
    measure = population.at_risk if series.meaning.is_by_cohort else population.exposure
    people = np.zeros((len(series), len(population.axes.ages)))
    for year in years_of(series):
        here = np.ones(len(series), bool) if year is None else series.has_label("year", [year])
        counts = measure(
            series, population.nearest(base_year) if year is None else year, women=women
        )
        people[here] = counts[sex[here], birthplace[here], :, region[here]]
    return _at_ages(people, rows.ages - population.axes.ages.starts[0])


def _at_ages(people: FloatArray, positions: IntArray) -> FloatArray:
    """The people at these positions on the age axis, which may reach beyond both of its ends.

    The open group is spread over its ages in a geometric series that goes on from the age below.
    """
    last, oldest = people.shape[-1] - 1, people[:, -1:]
    decline = ratio(oldest, people[:, -2:].sum(-1, keepdims=True)).clip(max=_SLOWEST_DECLINE)
    in_open_group = oldest * (1 - decline) * decline ** (positions - last).clip(0)
    return np.where(positions < last, people[:, positions.clip(0, last)], in_open_group)
