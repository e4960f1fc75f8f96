"""Rows in wide age groups, spread over the model's narrower ones."""

from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import ratio
from multidemo.model.components.population import KEYS, Population
from multidemo.phrases import listing
from multidemo.tables.core.table import Table, categorical, years_of


def split_ages(table: Table, population: Population) -> Table:
    """The table with each wide age group split into the model's groups.

    Counts are split in proportion to the population. A rate holds throughout its group.
    """
    axes = population.axes
    parts = [
        [
            own
            for own in axes.ages.groups
            if group.start < own.least_end and own.start < group.least_end
        ]
        for group in table.labels("age")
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
            f"age {crossing[0]} cuts across the model's groups, {axes.ages}",
            "Regroup the table.",
        )
    population.log.note(
        f"{table.source}: ages {listing(wide, most=4)} are spread over the model's groups."
    )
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
    split = replace(table, frame=table.frame.iloc[rows]).assign("age", ages)
    if table.value != "count":
        return split
    people = np.zeros(len(split))
    for year in years_of(split):
        here = split.has_label("year", [year]) if year is not None else np.ones(len(split), bool)
        at_risk = population.at_risk(split, population.nearest(year))
        people[here] = axes.select(*KEYS).locate(split.select(here)).at_rows(at_risk) + 1e-9
    shares = ratio(people, np.bincount(rows, people)[rows])
    for name in ("count", "exposure"):
        split = split.assign(name, split.numbers(name) * shares) if name in split else split
    return split
