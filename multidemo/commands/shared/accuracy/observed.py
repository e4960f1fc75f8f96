"""A table of later estimates, matched to a model so that the two count the same people."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from multidemo.commands.shared.accuracy.ages import compared_ages
from multidemo.engine.core.arrays import FloatArray, by_region, total_population
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.components.population import Population
from multidemo.model.filters import follows_filter_on, require_same_people
from multidemo.phrases import listing, number, quote, quoted
from multidemo.schema.table_kinds import POPULATION
from multidemo.tables.core.age_labels import AgeGroup
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table, in_year

OBSERVED = replace(
    POPULATION.spec, name="observed", required=("year",), by_year="all", unfiltered_keys=()
)

_ALL_REGIONS = "Total"
_COMPARED_KEYS = ("sex", "age", "region")
_SUSPECT = 0.3  # an error in the total, beyond which the two may not count the same people
_FOR_OTHER_PEOPLE = "Give the observed population by {key}, or project everyone."


@dataclass(frozen=True)
class ObservedYear:
    """The people who were observed in one year, in the cells that a model has too."""

    source: str
    year: int
    axes: Axes
    """The sexes, age groups and regions that are compared. One with no labels is summed over."""
    counts: FloatArray
    """Persons, (sex, 1, age, region)."""

    @property
    def regions(self) -> tuple[str, ...]:
        return self.axes.regions or (_ALL_REGIONS,)

    def with_open_age(self, age: int) -> ObservedYear:
        """The same year, with the groups that start at this age or later made into one."""
        groups = self.axes["age"]
        at = sum(group.start < age for group in groups)
        if at >= len(groups) - 1:
            return self
        merged = [*groups[:at], AgeGroup(groups[at].start, groups[-1].end)]
        counts = np.add.reduceat(self.counts, range(at + 1), AGE)
        return replace(self, axes=self.axes | {"age": merged}, counts=counts)

    def compared_with(self, people: FloatArray, axes: Axes, log: Log) -> ComparedYear:
        """This year beside projected `people`, (..., sex, birthplace, age, region) on `axes`."""
        projected = self.in_same_cells(people, axes)
        total, expected = self.counts.sum(), total_population(projected).mean()
        if abs(expected - total) > _SUSPECT * total:
            log.warn(
                f"{self.source} is far from the projection; check its units, and that it counts "
                "the same people",
                f". In {self.year} it has {number(total)}, against {number(expected)}.",
            )
        return ComparedYear(self, projected)

    def in_same_cells(self, people: FloatArray, axes: Axes) -> FloatArray:
        """Projected `people` on `axes`, summed into the cells of `counts`."""
        people = people.sum(BIRTHPLACE, keepdims=True)
        for key, axis in (("sex", SEX), ("region", REGION)):
            place = {label: at for at, label in enumerate(axes[key])}
            kept = [place[label] for label in self.axes[key]]
            people = people.take(kept, axis) if kept else people.sum(axis, keepdims=True)
        starts, groups = axes.ages.starts, self.axes["age"]
        end = np.searchsorted(starts, groups[-1].end)
        firsts = np.searchsorted(starts, [group.start for group in groups])
        return np.add.reduceat(people[..., :end, :], firsts, AGE)


@dataclass(frozen=True)
class ComparedYear:
    """One year's observed population, and the projected one in the same cells."""

    observed: ObservedYear
    projected: FloatArray
    """Persons, (..., sex, 1, age, region). Any draws lead."""


def observed_years(
    table: Table, population: Population, years: Sequence[int], log: Log
) -> list[ObservedYear]:
    """The observed population in each of the projected `years` that the table has.

    The first of the `years` is the base year, which is not compared. Each year is matched on its
    own, because its regions and age groups may differ from the next's.
    """
    require_same_people(table, population.table, _FOR_OTHER_PEOPLE, log)
    _require_same_filters(table, population.table)
    _warn_if_counted_at_other_dates(table, population.table, log)
    table = _in_model_sexes(_in_model_regions(table, population, log), population, log)
    listed, base_year, years = sorted(table.labels("year")), years[0], years[1:]
    compared = [year for year in listed if year in years and in_year(table, year).numbers().any()]
    if not compared:
        are_between = any(base_year < year < years[-1] and year not in years for year in listed)
        raise DataError(
            f"{table.source} has people in none of the projected years, {listing(years, most=4)}. "
            f"It lists {listing(listed, most=4)}.",
            "Choose another base year with --year, or project further."
            + (" For years inside a step, add --annual." if are_between else ""),
        )
    left_out = [year for year in listed if year not in compared]
    if left_out:
        log.note(
            f"{table.source}: left out {listing(left_out, most=4)}. A year is compared only if it "
            "has people, is after the base year, and is in the projection."
        )
    return [_one_year(in_year(table, year), year, population, log) for year in compared]


def _require_same_filters(table: Table, population: Table) -> None:
    """Refuse a filter that took people from one of the two, if they must stay in the other.

    They need not stay if both have the key and it is compared, as a region is.
    """
    for key in POPULATION.spec.keys:
        if key == "year" or (key in _COMPARED_KEYS and key in table and key in population):
            continue
        for narrowed, other in ((table, population), (population, table)):
            narrowing = narrowed.narrowed.get(key)
            if narrowing is None or narrowing.is_negligible or key in other.narrowed:
                continue
            lost = f"The run leaves {key} {quoted(narrowing.lost, most=3)} out of {narrowed.source}"
            if set(map(fold, narrowing.lost)) & set(map(fold, other.unfiltered.get(key, ()))):
                raise DataError(
                    f"{lost}, but not out of {other.source}.", f"Filter both by {key}, or neither."
                )
            if narrowed is table and not (narrowing.is_own or follows_filter_on(population, key)):
                raise DataError(
                    f"{lost}, but {population.source} has no {key}, so it may count those people.",
                    "If it does not, say so by naming the table in the filter, as in --where "
                    f"{table.name}.{key}=LABEL.",
                )


def _warn_if_counted_at_other_dates(table: Table, population: Table, log: Log) -> None:
    own, theirs = table.meaning.population_at, population.meaning.population_at or "middle"
    if own not in (None, theirs):
        log.warn(
            f"{table.source} is counted at the {own} of the year, and {population.source} at the "
            f"{theirs}. So the errors include half a year's change."
        )


def _in_model_regions(table: Table, population: Population, log: Log) -> Table:
    """The rows of the model's regions, spelt as the model spells them."""
    if "region" not in table:
        if len(population.axes.regions) > 1:
            log.note(f"{table.source} has no region, so it is compared with the sum of them all.")
        return table
    spelling = {fold(region): region for region in population.axes.regions}
    labels = table.labels("region")
    others = [label for label in labels if fold(label) not in spelling]
    if "region" not in population.table and others == labels:
        log.note(f"{table.source}: its regions are added up, as {population.source} has none.")
        return table.without("region")
    unobserved = [spelling[name] for name in spelling if name not in set(map(fold, labels))]
    relabel = f"If they are other names, add --relabel {table.name}.region:OLD=NEW."
    if others == labels:
        raise DataError(
            f"{table.source} has none of the model's regions, {quoted(unobserved, most=4)}. It has "
            f"{quoted(labels, most=4)}.",
            f"{relabel} To compare only the sum of all regions, leave out its column of regions.",
        )
    if others:
        text = f"{table.source}: left out {quoted(others, most=4)}, which the model does not have."
        if unobserved:
            log.warn(f"{text} It lacks {quoted(unobserved, most=4)}. {relabel}")
        else:
            log.note(text)
    table = table.select(~table.has_label("region", others))
    return table.relabel("region", [spelling[fold(label)] for label in table.labels("region")])


def _in_model_sexes(table: Table, population: Population, log: Log) -> Table:
    """The rows of the model's sexes. If it has none, the table's are added up."""
    sexes, labels = population.axes.sexes, table.labels("sex")
    if not labels:
        if len(sexes) == 1 and "sex" not in population.table.narrowed:
            log.warn(
                f"{table.source} has no sex, and is taken to be for sex {quote(sexes[0])} alone, "
                f"as {population.source} is."
            )
        return table
    if not sexes:
        if len(labels) > 1:
            log.note(f"{table.source}: its sexes are added up, as {population.source} has none.")
        elif "sex" not in table.narrowed:
            log.warn(
                f"{table.source} is for sex {quote(labels[0])} alone, and {population.source}, "
                "which has no sex, is taken to be too."
            )
        return table.without("sex")
    if not set(sexes) & set(labels):
        raise DataError(
            f"{table.source} is for sex {quoted(labels)}, and the model for {quoted(sexes)}.",
            "Give the observed population of the model's sex.",
        )
    if others := [label for label in labels if label not in sexes]:
        log.note(f"{table.source}: left out the {others[0]} rows, as {population.source} has none.")
    return table.select(table.has_label("sex", sexes))


def _one_year(rows: Table, year: int, population: Population, log: Log) -> ObservedYear:
    """One year's rows as an array, on the model's labels that they have."""
    labels: dict[str, list[str]] = {}
    for key in ("sex", "region"):
        listed = set(rows.labels(key))
        labels[key] = [label for label in population.axes[key] if label in listed]
        if listed and (absent := [label for label in population.axes[key] if label not in listed]):
            log.note(
                f"{rows.source} has no {key} {quoted(absent, 'or', 4)}",
                f" in {year}. Whatever a year lacks is left out of its errors.",
            )
    if len(population.axes.regions) == 1:
        labels["region"] = [*population.axes.regions]
    groups = compared_ages(rows, population, log)
    if not population.axes.has_ages:
        rows = rows.without("age") if "age" in rows else rows
    elif "age" in rows:
        inside = [
            g for g in rows.labels("age") if groups[0].start <= g.start < groups[-1].least_end
        ]
        rows = rows.select(rows.has_label("age", inside))
    axes = Axes({"sex": labels["sex"], "birthplace": (), "age": groups, "region": labels["region"]})
    rows = rows.without(*(key for key in ("birthplace", "history") if key in rows))
    _warn_of_absent_rows(rows, year, axes, log)
    observed = ObservedYear(rows.source, year, axes, axes.to_array(rows))
    sizes = zip(observed.regions, by_region(observed.counts), strict=True)
    if empty := [region for region, size in sizes if not size]:
        log.note(
            f"{rows.source}: a region with nobody in it has no relative error, and counts only in "
            "cell_error",
            f", as {quote(empty[0])} does in {year}.",
        )
    return observed


def _warn_of_absent_rows(rows: Table, year: int, axes: Axes, log: Log) -> None:
    """Warn if a region lacks a sex or an age that the others have."""
    own_ages = sorted(rows.labels("age"), key=lambda group: group.start)
    cell_index = (axes | {"age": own_ages}).locate(rows)
    if (absent := ~cell_index.listed()).any():
        log.warn(
            f"{rows.source}: cells that have no row are taken as 0",
            f", such as {cell_index.describe(absent)} in {year}.",
        )
