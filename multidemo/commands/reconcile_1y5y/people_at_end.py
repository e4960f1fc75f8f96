"""The population at the end of the interval, in the groups of a table of transitions."""

from dataclasses import dataclass
from functools import cached_property

from multidemo.engine.core.arrays import FloatArray
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages, complete_ages, gaps_in
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import with_stated_ends
from multidemo.model.components.population import Population
from multidemo.model.filters import end_of_kept_ages, matched_to_population
from multidemo.tables.core.age_labels import OPEN, AgeGroup, in_order
from multidemo.tables.core.label_text import FEMALE, MALE
from multidemo.tables.core.table import Table


def axes_of(table: Table, regions: tuple[str, ...]) -> Axes:
    """The sexes and ages that a table has, in these regions."""
    ages = Ages(tuple(sorted(group.start for group in table.labels("age"))) or (0,))
    sexes = tuple(sex for sex in (FEMALE, MALE) if sex in table.labels("sex"))
    return Axes.of_population(regions, ages if "age" in table else None, sexes)


@dataclass
class PeopleAtEnd:
    """The population of a table of `transitions`. It is matched to them only if it is needed."""

    table: Table | None
    transitions: Table
    axes: Axes
    log: Log
    is_used: bool = False

    def at_end(self, year: int | None) -> FloatArray:
        """The people in the table's own groups, (sex, 1, age, region)."""
        self.is_used = True
        population = self._matched
        return population.at_risk(self.transitions, year or population.nearest(None))

    @cached_property
    def _matched(self) -> Population:
        table, log = self.transitions, self.log
        if self.table is None:
            raise DataError(
                f"{table.source} has counts of movers, but not the stayers of every origin, so "
                "they cannot be made probabilities.",
                "Add --population FILE, or rows from each region to itself.",
            )
        population = match_labels(self.table, "region", self.axes.regions, table.source, log)
        matched_to_population({table.name: table}, population, log)
        for key in ("sex", "age"):
            if key in table and key not in population:
                raise DataError(
                    f"{table.source} is by {key}, but {population.source} is not.",
                    f"Add {key} to it.",
                )
        if "sex" in table:
            population = population.select(population.has_label("sex", self.axes.sexes))
        if "age" in table:
            population = self._at_own_ages(population)
        own = axes_of(population, self.axes.regions)
        return Population(
            population, own | {k: self.axes[k] for k in ("sex", "age") if k in table}, log
        )

    def _at_own_ages(self, population: Table) -> Table:
        """The population at the ages that the transitions have."""
        population, ages = complete_ages(population, self.log)
        groups = self.stated_ages(ages)
        if unmatched := [group for group in groups if group.start not in ages.starts]:
            raise DataError(
                f"{self.transitions.source} has the age {unmatched[0]}, which starts no group of "
                f"{population.source}.",
                "Regroup one of them.",
            )
        kept = [
            group
            for group in population.labels("age")
            if any(each.start <= group.start < each.least_end for each in groups)
        ]
        return population.select(population.has_label("age", kept))

    def stated_ages(self, reference: Ages) -> list[AgeGroup]:
        """The transitions' age groups. The last is open, unless it or a filter says otherwise."""
        table, end = self.transitions, end_of_kept_ages(self.transitions)
        top = max(table.labels("age"), key=lambda group: group.start)
        if self.is_used and not (top.end or end) and top.start < reference.starts[-1]:
            self.log.warn(
                f"{table.source}: its last age is taken as {top.start}+, though the population has "
                "older groups. If it is closed, write it as a range."
            )
        log = self.log if self.is_used else None
        groups = with_stated_ends(table, reference, open_top=True, log=log).labels("age")
        return in_order(AgeGroup(each.start, min(each.least_end, end or OPEN)) for each in groups)

    def ages_to_write(self) -> list[AgeGroup]:
        """The groups of a result. Ages that were bare, and were matched to nothing, stay so."""
        groups = in_order(self.transitions.labels("age"))
        if not groups:
            return []
        if self.is_used and self.table is not None:
            return self.stated_ages(complete_ages(self.table, Log())[1])
        starts = sorted({group.start for group in (*groups, *gaps_in(groups).values())})
        is_bare = not any(group.end for group in groups) and "age" not in self.transitions.narrowed
        return [] if is_bare else self.stated_ages(Ages(tuple(starts)))
