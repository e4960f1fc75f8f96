"""Transition matrices from tables of probabilities or of counts."""

import numpy as np

from multidemo.commands.reconcile_1y5y.transition_matrices import TransitionMatrices
from multidemo.engine.core.arrays import FloatArray, diagonal, ratio
from multidemo.engine.core.axis import DESTINATION, ORIGIN
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages, complete_ages
from multidemo.model.axes.align import match_labels, regions_of
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.components.migration_table import normalised
from multidemo.model.components.population import Population
from multidemo.model.limits import require_memory
from multidemo.phrases import listing, number
from multidemo.tables.core.label_text import FEMALE, MALE
from multidemo.tables.core.table import Table, Tables, in_year, years_of
from multidemo.tables.read.duplicates import sum_over

# The years that each table covers, unless it has an interval column.
DEFAULT_YEARS = {"one_year": 1.0, "five_year": 5.0}
_ENDS = ("origin", "destination")


def read_matrices(tables: Tables, log: Log) -> dict[str, TransitionMatrices]:
    """The matrices of "one_year", of "five_year" or of both, over the same regions."""
    given = {name: tables[name] for name in DEFAULT_YEARS if name in tables}
    first, *others = given.values()
    regions = regions_of([first])
    if len(regions) < 2:
        raise DataError(f"{first.source} has one region, so nobody can move.", "Give two or more.")
    for name in given:
        for key in _ENDS:
            given[name] = match_labels(given[name], key, regions, first.source, log)
    for other in others:  # Refuse a region that only the first table has, too.
        for key in _ENDS:
            match_labels(first, key, regions_of([other]), other.source, log)
    return {
        name: _as_matrices(table, regions, DEFAULT_YEARS[name], tables.get("population"), log)
        for name, table in given.items()
    }


def _as_matrices(
    table: Table, regions: tuple[str, ...], default_years: float, population: Table | None, log: Log
) -> TransitionMatrices:
    years = _interval(table, default_years)
    axes = _axes_of(table, regions)
    if len(listed := years_of(table)) > 1:
        log.note(
            f"{table.source}: its years, {listing(listed, most=4)}, are pooled; --where can pick "
            "one."
        )
    has_counts = table.value == "count"
    table = table if has_counts else normalised(table, log)
    lacks_stayers = has_counts and not table.numbers()[table.on_diagonal()].any()
    if lacks_stayers and population is None:
        raise DataError(
            f"{table.source} has counts of movers but none of stayers, so they cannot be made "
            "probabilities.",
            "Add --population FILE, or rows from each region to itself.",
        )
    at_risk = None
    if population is not None and (lacks_stayers or not has_counts):
        at_risk = _population_in_groups(population, table, axes, log)
    if lacks_stayers:
        log.note(f"{table.source}: the stayers are the population less in-migrants.")

    counts = _mean_counts(table, axes, at_risk, lacks_stayers=lacks_stayers)
    counts = counts.reshape(-1, len(regions), len(regions))
    people = counts.sum(DESTINATION)
    matrices = ratio(counts, people[..., None])
    diagonal(matrices)[people == 0] = 1
    counted = has_counts or at_risk is not None
    people = people if counted else np.minimum(people, 1)
    return TransitionMatrices(table.source, years, axes, matrices, people, counted=counted)


def _interval(table: Table, default: float) -> float:
    if "interval" not in table:
        return default
    years = float(table.numbers("interval")[0])
    if (other := table.numbers("interval") != years).any():
        raise table.error(
            other, "the interval differs from the first row's", "Give one interval a table."
        )
    return years


def _axes_of(table: Table, regions: tuple[str, ...]) -> Axes:
    ages = Ages(tuple(sorted(group.start for group in table.labels("age"))) or (0,))
    sexes = tuple(sex for sex in (FEMALE, MALE) if sex in table.labels("sex"))
    axes = Axes.of_population(regions, ages if "age" in table else None, sexes)
    require_memory(
        12.0 * np.prod(axes.shape) * len(regions),
        f"{table.source} as matrices",
        "Merge regions or ages.",
    )
    return axes


def _mean_counts(
    table: Table, axes: Axes, population: Population | None, *, lacks_stayers: bool
) -> FloatArray:
    """Movers and stayers, (sex, age, origin, destination), as a mean over the table's years.

    Probabilities are multiplied by the population, or by 1 if there is none. What a row of them
    lacks of 1 is taken as its stayers.
    """
    cell_axes, years = axes.select("sex", "age", *_ENDS), years_of(table)
    total = np.zeros(cell_axes.shape)
    for year in years:
        rows = in_year(table, year)
        cells = cell_axes.to_array(rows)
        people = population.counts(population.nearest(year))[:, 0] if population else np.ones(1)
        if lacks_stayers:
            _add_stayers(cells, people, rows, axes)
        elif table.value != "count":
            has_data = cells.any(DESTINATION)
            diagonal(cells)[...] += np.maximum(1 - cells.sum(DESTINATION), 0)
            cells *= (people * has_data)[..., None]
        total += cells
    total /= len(years)
    return total


def _add_stayers(cells: FloatArray, people: FloatArray, rows: Table, axes: Axes) -> None:
    """Fill the diagonal with the people at the end, less those who moved in."""
    diagonal(cells)[...] = people - cells.sum(ORIGIN)
    if (over := diagonal(cells) < 0).any():
        place = axes.select("sex", "age", "destination").locate(rows).describe(over)
        arrivals = cells.sum(ORIGIN)[over][0] - diagonal(cells)[over][0]
        raise DataError(
            f"{rows.source}: {place} has {number(arrivals)} in-migrants but "
            f"{number(people[over][0])} people.",
            "Correct the counts or the population.",
        )


def _population_in_groups(population: Table, table: Table, axes: Axes, log: Log) -> Population:
    """The population in the regions, sexes and ages of a table of transitions."""
    population = match_labels(population, "region", axes.regions, table.source, log)
    for key in ("sex", "age"):
        if key in table and key not in population:
            raise DataError(
                f"{table.source} is by {key}, but {population.source} is not.", f"Add {key} to it."
            )
        if key in population and key not in table:
            population = sum_over(population, [key], Log())
    if "sex" in table:
        population = population.select(population.has_label("sex", axes.sexes))
    if "age" in table:
        population, population_ages = complete_ages(population, log)
        stated = with_stated_ends(table, population_ages, open_top=True).labels("age")
        if unmatched := [group for group in stated if group.start not in population_ages.starts]:
            raise DataError(
                f"{table.source} has the age {unmatched[0]}, which starts no group of "
                f"{population.source}.",
                "Regroup one of them.",
            )
        kept = [
            group
            for group in population.labels("age")
            if any(each.start <= group.start < each.least_end for each in stated)
        ]
        population = population.select(population.has_label("age", kept))
    return Population(population, axes, log)
