"""Census transitions: people by where they live, and where they lived one interval ago."""

from collections.abc import Callable

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, BIRTHPLACE, SEX
from multidemo.engine.core.migration_rates import Moves
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component, EventsAndExposure, ModelContext
from multidemo.model.components.from_counts import are_many
from multidemo.model.components.from_rates import step_error
from multidemo.model.components.left_out_moves import CORRECTION
from multidemo.phrases import number, plural, quoted
from multidemo.tables.core.table import Table, in_year


class CensusTransitions(Component):
    """The probability of moving, from census counts, by age at the census.

    It is an origin's movers to each destination, divided by all its movers and `stayers`. Where the
    stayers are not listed, they are the population less the in-migrants.
    """

    kind = "probability"

    def __init__(self, movers: Table, stayers: Table, context: ModelContext) -> None:
        super().__init__("migration", movers, context)
        self.stayers = stayers
        widths = context.axes.ages.widths
        width = float(widths[0, 0])
        if np.ptp(widths) or ("interval" in movers and (movers.numbers("interval") != width).any()):
            raise step_error(movers, width)
        self.log.note(
            f"{movers.source}: census transitions over {plural(int(width), 'year')}, by age at the "
            "census."
        )

    def measure(self, rows: Table, year: int | None) -> EventsAndExposure:
        measured = self._observed(rows, year)
        if draws := self.context.draws:
            all_causes = self._observed(
                in_year(self.table, year), year
            )  # `rows` may be of one cause
            assert all_causes.exposure is not None
            movers = Moves(all_causes.events, self.context.pairs)
            measured.events = measured.events * draws.multinomial(year, movers, all_causes.exposure)
        return measured

    def needs_its_stayers_listed(self) -> bool:
        """Whether a filter has left a population from which the stayers can no longer be found."""
        population = self.context.population
        is_wider = (
            population is not None and population.denominator_of(self.table) is not population
        )
        return is_wider or CORRECTION in self.stayers

    def stayers_in(self, year: int | None) -> FloatArray:
        """The stayers of a listed year, whether the table lists them or they are derived."""
        measured = self._observed(in_year(self.table, year), year)
        assert measured.exposure is not None
        return measured.exposure - Moves(measured.events, self.context.pairs).out

    def _observed(self, rows: Table, year: int | None) -> EventsAndExposure:
        moves = Moves(self.cell_index(rows).sum(rows.numbers()), self.context.pairs)
        stayers = all_stayers(
            moves,
            in_year(self.stayers, year),
            self.context.axes,
            lambda: self.at_risk(year, "to derive the stayers from"),
            self.log,
            has_population=self.context.population is not None,
        )
        return EventsAndExposure(moves.values, stayers + moves.out)

    def finish(self, measured: EventsAndExposure) -> FloatArray:
        assert measured.exposure is not None
        empty = measured.exposure == 0
        empty[..., 0, :] = False
        if empty.any():
            self.log.note(
                f"{self.table.source}: nobody moves from a cell with no people counted",
                f", such as {self.origin_index(self.table).describe(empty)}.",
            )
        return super().finish(measured)


def all_stayers(
    moves: Moves,
    listed: Table,
    axes: Axes,
    people: Callable[[], FloatArray],
    log: Log,
    *,
    has_population: bool,
) -> FloatArray:
    """One year's stayers, (sex, birthplace, age, origin), from the rows that are `listed`.

    An origin may lack its row of stayers in any sex or age. They are then the `people` at the end
    of the interval, less those who moved in. With no population, a few such rows are taken as zero.
    """
    cells = axes.select("sex", "birthplace", "age", "origin")
    stayers, source = cells.to_array(listed), listed.source
    counted = listed.select(listed.numbers(CORRECTION) == 0) if CORRECTION in listed else listed
    unlisted = ~cells.locate(counted).listed()
    lists_none = unlisted.all((SEX, BIRTHPLACE, AGE))
    leavers = moves.out + np.maximum(stayers, 0) * unlisted
    needed = unlisted & ((lists_none & has_population) | (leavers > 0))
    if not needed.any():
        return np.maximum(stayers, 0)
    describe = cells.locate(listed).describe
    if not has_population and not (needed & lists_none).any():
        cause = f"{source} has movers but no row of stayers for {describe(needed)}"
        if are_many(leavers, needed):
            raise DataError(
                f"{cause}.", "Add the row, with a count of 0 if nobody stayed, or add a population."
            )
        log.warn(f"{cause}, so nobody stays there.")
        return np.maximum(stayers, 0)
    regions = np.array(axes.regions)[needed.any((SEX, BIRTHPLACE, AGE))]
    which = "" if len(regions) == len(axes.regions) else f" of {quoted(regions, most=3)}"
    which += "" if (needed == lists_none).all() else " who are not listed"
    log.note(f"{source}: the stayers{which} are the population less in-migrants.")
    at_end, arrived = people(), moves.apply(np.ones((1, len(axes.regions))))
    stayers = np.where(unlisted, at_end - arrived, 0) + stayers
    if (over := needed & (stayers < -1e-9)).any():
        raise DataError(
            f"{source}: {describe(over).replace('origin', 'destination')} has "
            f"{number((at_end - stayers)[over][0])} in-migrants but {number(at_end[over][0])} "
            "people.",
            "Correct the counts, or list the stayers as rows from each region to itself.",
        )
    return np.maximum(stayers, 0)


def with_infants(probabilities: FloatArray, component: Component) -> FloatArray:
    """A component's array, with a census's value for those who were born during the interval.

    A census cannot ask where they lived before their birth. If the table has no movers of the first
    age group, they get half the probability of the next group, as they had half the time to move.
    """
    movers, context, ages = component.table, component.context, component.context.axes.ages
    if movers.meaning.age_at != "census" or not component.paired:
        return probabilities
    listed = {ages.index(group.start) for group in movers.labels("age")}
    if len(ages) < 2 or (0 in listed and not _infants_are_all_zero(movers, context)):
        return probabilities
    context.log.note(
        f"{movers.source}: no movers aged {ages.groups[0]}, so infants get half the moves of the "
        "next cohort."
    )
    shape = (*probabilities.shape[:-3], len(ages), *probabilities.shape[-2:])
    completed = np.broadcast_to(probabilities, shape).copy()
    completed[..., 0, :, :] = completed[..., 1, :, :] / 2
    return completed


def _infants_are_all_zero(movers: Table, context: ModelContext) -> bool:
    """Whether the first age group's rows are only zeros that fill out the table."""
    first = [g for g in movers.labels("age") if context.axes.ages.index(g.start) == 0]
    return movers.value == "count" and not movers.numbers()[movers.has_label("age", first)].any()
