"""What happened after the origins: the later populations, and the life expectancy of each step."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from multidemo.commands.shared.accuracy.observed import ObservedYear, observed_years
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.projection.indicators import life_expectancy
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.build import build_model
from multidemo.model.components.population import Population
from multidemo.model.model import Model
from multidemo.model.purpose import Purpose
from multidemo.options.model import ModelOptions
from multidemo.tables.core.table import Tables

OLDEST_COMPARED = 85


class Outcomes:
    """The whole tables, with nothing hidden. Only the scoring may see them, and no method."""

    def __init__(self, tables: Tables, options: ModelOptions, log: Log) -> None:
        self.tables, self.options, self.log = tables, options, log
        self._people: dict[tuple[object, ...], ObservedYear] = {}
        self._expectancies: dict[range, FloatArray | None] = {}

    @cached_property
    def years(self) -> list[int]:
        """The years in which the population has people, in order."""
        table = self.tables["population"]
        if "year" not in table:
            return []
        totals = np.bincount(table.codes("year"), table.numbers())
        return sorted(year for year, n in zip(table.labels("year"), totals, strict=True) if n)

    def people(self, year: int, axes: Axes) -> ObservedYear:
        """One of the `years`, in the cells in which a forecast on these `axes` is compared."""
        key = (year, *axes.values())
        if key not in self._people:
            table = self.tables["population"]
            rows = table.select(table.has_label("year", [year]))
            population = Population(table, axes, self.log)
            (observed,) = observed_years(rows, population, [year - 1, year], self.log)
            self._people[key] = observed.with_open_age(OLDEST_COMPARED)
        return self._people[key]

    def life_expectancy(self, step: range, axes: Axes) -> FloatArray | None:
        """That of the mean observed death rates of a step's years, as (sex, 1, 1, region).

        It is None if none of those years has death rates, or if they are for other people than the
        `axes` have. It is infinite where nobody died at all.
        """
        if "mortality" not in self.tables:
            return None
        if step not in self._expectancies:
            self._expectancies[step] = self._life_expectancy(step)
        own, expectancies = self._model.axes, self._expectancies[step]
        if expectancies is None or own.sexes != axes.sexes or set(axes.regions) - set(own.regions):
            return None
        place = {region: at for at, region in enumerate(own.regions)}
        return expectancies[..., [place[region] for region in axes.regions]]

    def _life_expectancy(self, step: range) -> FloatArray | None:
        listed = self._model.components["mortality"].years
        yearly = [self._model.vital_rates(year) for year in step if year in listed]
        if not yearly:
            return None
        mean = np.mean([each.rates.mortality for each in yearly], axis=0)
        return life_expectancy(replace(yearly[0], rates=replace(yearly[0].rates, mortality=mean)))

    @cached_property
    def _model(self) -> Model:
        """The observed mortality alone, in the age groups that all the tables allow."""
        log = Log(collects=True)
        model = build_model(self.tables, self.options, log, Purpose.PROJECTION).by_year()
        mortality = model.components["mortality"].unpooled()
        return replace(model, components={"mortality": mortality}, sex_of_births=None)
