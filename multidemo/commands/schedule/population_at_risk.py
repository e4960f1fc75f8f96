"""The population at risk of the events in each schedule."""

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.phrases import listing
from multidemo.tables.core.age_labels import OPEN, AgeGroup
from multidemo.tables.core.label_text import FEMALE, fold
from multidemo.tables.core.table import Table


def population_at_risk(
    events: Table,
    keys: pd.DataFrame,
    ages: list[AgeGroup],
    population: Table,
    population_ages: Ages,
    log: Log,
) -> FloatArray:
    """The people at risk, (schedule, age group), summed over any keys that the schedules lack.

    `keys` has a row for each schedule in the table of `events`. Migrants are at risk in their
    origin, and only women are at risk of giving birth.
    """
    source, women = events.source, events.name == "fertility"
    boundaries = {*population_ages.starts, OPEN}
    if unmatched := [group for group in ages if {group.start, group.end} - boundaries]:
        raise DataError(
            f"{source} has the age {unmatched[0]}, which cuts across the groups of "
            f"{population.source}.",
            "Regroup one of them.",
        )
    population = population.rename("region", "origin") if "origin" in keys else population
    if women and "sex" in population:
        population = population.select(population.has_label("sex", [FEMALE])).without("sex")
    _check_keys(keys, population, source, women=women)

    shared = [key for key in population.keys if key in keys]
    cells = [
        _cell_of_each_schedule(keys, population, shared, source, log),
        population.cells(shared),
    ]
    distinct, rows = np.unique(np.concatenate(cells), return_inverse=True)
    schedule_rows, population_rows = rows[: len(keys)], rows[len(keys) :]
    columns = [_containing(ages, group.start) for group in population.labels("age")]
    # The spare last column collects the ages that the schedules lack.
    people = np.zeros((len(distinct), len(ages) + 1))
    np.add.at(people, (population_rows, population.per_row("age", columns)), population.numbers())
    return people[schedule_rows, :-1]


def _containing(groups: list[AgeGroup], age: int) -> int:
    """The position of the group that an age is in, or −1."""
    return next((at for at, group in enumerate(groups) if group.start <= age < group.least_end), -1)


def _check_keys(keys: pd.DataFrame, population: Table, source: str, *, women: bool) -> None:
    """Refuse a population that does not say whom each schedule is about."""
    years = population.labels("year")
    if len(years) > 1 and "year" not in keys:
        raise DataError(
            f"{source} has no year, but {population.source} has several.",
            f"Pick one with --where year={max(years)}.",
        )
    if lacking := [
        key
        for key in ("region", "origin", "sex")
        if key in keys
        and key not in population
        and keys[key].nunique() > 1
        and not (women and key == "sex")
    ]:
        raise DataError(
            f"{source} is by {lacking[0]}, but {population.source} is not.",
            "Add the column, or give an exposure column.",
        )


def _cell_of_each_schedule(
    keys: pd.DataFrame, population: Table, shared: list[str], source: str, log: Log
) -> IntArray:
    """Each schedule's labels of the `shared` keys, numbered as `population.cells` numbers them."""
    years = population.labels("year")
    cell = np.zeros(len(keys), np.int64)
    for key in shared:
        labels = {fold(label): position for position, label in enumerate(population.labels(key))}
        wanted = keys[key].astype(object)
        if key == "year" and (unlisted := sorted(set(wanted) - set(years))):
            log.note(
                f"{population.source} has no {listing(unlisted, 'or')}, so the nearest year's "
                "population stands in."
            )
            wanted = wanted.map(lambda year: min(years, key=lambda listed: abs(listed - year)))
        positions = wanted.map(fold).map(labels)
        if positions.isna().any():
            unknown = wanted[positions.isna()].iloc[0]
            raise DataError(
                f'{source}: {key} "{unknown}" is not in {population.source}.',
                "Add it, or leave it out with --where.",
            )
        cell = cell * len(labels) + positions.to_numpy(np.int64)
    return cell
