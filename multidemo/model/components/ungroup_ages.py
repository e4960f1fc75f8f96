"""Rows in wide age groups, spread over the model's narrower ones."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.components.population import KEYS, Population
from multidemo.phrases import listing
from multidemo.schema.table_kinds import component_of
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.codes import categorical
from multidemo.tables.core.table import Table, years_of


def split_ages(table: Table, axes: Axes, population: Population | None, log: Log) -> Table:
    """The table with each wide age group split into the model's groups.

    Counts are split in proportion to the population. A rate holds throughout its group, and a
    probability keeps the years that it covers as its `interval`.
    """
    if set(table.labels("age")) <= set(axes.ages.groups):
        return table
    parts = [
        [own for own in axes.ages.groups if group.overlaps(own)] for group in table.labels("age")
    ]
    wide = [group for group, own in zip(table.labels("age"), parts, strict=True) if len(own) > 1]
    if not wide:
        return table
    if crossing := [
        g
        for g, own in zip(table.labels("age"), parts, strict=True)
        if g in wide and (g.start, g.end) != (own[0].start, own[-1].end)
    ]:
        raise table.error(
            table.has_label("age", crossing),
            f"its age groups cut across the model's, {axes.ages}, as {crossing[0]} does",
            "Regroup the table.",
        )
    log.note(f"{table.source}: ages {listing(wide, most=4)} are spread over the model's groups.")
    if table.value == "probability" and "interval" not in table and not table.meaning.is_by_cohort:
        table = table.assign("interval", table.per_row("age", group_widths(table.labels("age"))))
    parts = [
        own if len(own) > 1 else [group]
        for group, own in zip(table.labels("age"), parts, strict=True)
    ]
    sizes = np.array([len(own) for own in parts])
    repeats = table.per_row("age", sizes)
    rows = np.arange(len(table)).repeat(repeats)
    within = np.arange(len(rows)) - (repeats.cumsum() - repeats)[rows]
    ages = categorical(
        table.per_row("age", sizes.cumsum() - sizes)[rows] + within,
        [g for own in parts for g in own],
    )
    split = table.with_frame(table.frame.iloc[rows]).assign("age", ages)
    if table.value != "count":
        return split
    people = np.ones(len(split)) if population is None else _people_by_row(split, population)
    shares = ratio(people, np.bincount(rows, people)[rows])
    for name in ("count", "exposure"):
        split = split.assign(name, split.numbers(name) * shares) if name in split else split
    return split


def group_widths(groups: list[AgeGroup]) -> list[float]:
    """The groups' widths in years. An open group counts as wide as the one below it."""
    closed = in_order(group for group in groups if group.end != OPEN) or [AgeGroup(0, 1)]
    own = (closed[-1] if group.end == OPEN else group for group in groups)
    return [float(group.least_end - group.start) for group in own]


def _people_by_row(table: Table, population: Population) -> FloatArray:
    """The people at risk of each row's events, and a trace more, so that no group has none."""
    keys = (*KEYS[:-1], table.region_key)
    women, people = component_of(table.name) == "fertility", np.zeros(len(table))
    for year in years_of(table):
        here = table.has_label("year", [year]) if year is not None else np.ones(len(table), bool)
        at_risk = population.at_risk(table, population.nearest(year), women=women)
        people[here] = population.axes.select(*keys).locate(table.select(here)).at_rows(at_risk)
    return people + 1e-9
