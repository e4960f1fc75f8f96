"""The rates of a forecast's steps as the tables of a model, each under its step's first year."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from multidemo.commands.forecast.methods.fitted import Forecast
from multidemo.commands.shared.rate_tables import as_input, groups_of_array, pair_table
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import AGE, CHILD_REGION, CHILD_SEX, REGION
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.model.axes.axes import Axes
from multidemo.results.result import Output
from multidemo.schema.meaning import AgeAt, Meaning

_BY_COHORT = Meaning(age_at="end")


@dataclass(frozen=True)
class RateTables:
    """The `rates` of a forecast's steps, as they were fitted or as a scenario left them.

    Their deaths, births and emigration are rates, and their flows in persons are by cohort.
    """

    forecast: Forecast
    population: Meaning
    """What the table of the population means."""
    rates: Sequence[VitalRates]
    moves: Callable[[], Iterable[Moves]]
    """Gives the moves of each step, or only of the first if they are constant."""

    def outputs(self) -> dict[str, Output]:
        """The tables that apply, by name."""
        fitted, rates = self.forecast.rates[0], self.rates
        assert fitted.convention is not RateConvention.COHORT_PROBABILITIES
        tables = {"mortality": self._of_rates("mortality", [x.rates.mortality for x in rates])}
        if self.forecast.axes.ages.starts[0] == 0:
            tables["fertility"] = self._fertility()
        if not fitted.rates.migration.is_empty:
            tables["migration"] = Output(self._migration)
        return tables | self._external()

    def _fertility(self) -> Output:
        """Births of both sexes, with the sex ratio by which the model takes or divides them."""
        shares = self.forecast.sex_of_births.shares
        assert shares is not None
        sex_ratio = None if shares == (1.0,) else round(1 / shares[0] - 1, 13)
        meaning = Meaning(
            age_at=self._age_at("fertility"), sex_ratio=sex_ratio, covers=self.population.covers
        )
        rates = [each.fertility.sum((CHILD_SEX, CHILD_REGION)) for each in self.rates]
        return Output(partial(self._by_step, "fertility", "rate", rates, meaning))

    def _external(self) -> dict[str, Output]:
        """External migration by direction if the forecast has that, and otherwise net.

        A table holds either rates or persons. Persons who have no place beside the rates of their
        direction are written as net migration.
        """
        tables, net = {}, [np.zeros(1)] * len(self.rates)
        for name, array, sign in (("immigration", "arrivals", 1), ("emigration", "departures", -1)):
            rates = [getattr(each.rates, name) for each in self.rates]
            flows = [getattr(each, array) for each in self.rates]
            if _has_any(rates):
                tables[name] = self._of_rates(name, rates)
            elif self.forecast.has_gross_flows and _has_any(flows):
                meaning = replace(_BY_COHORT, emigration_as="flows" if sign < 0 else None)
                tables[name] = Output(partial(self._by_step, name, "count", flows, meaning))
                continue
            net = [so_far + sign * flow for so_far, flow in zip(net, flows, strict=True)]
        if _has_any(net) or not self.forecast.has_gross_flows:
            name = "net_migration"
            tables[name] = Output(partial(self._by_step, name, "count", net, _BY_COHORT))
        return tables

    def _of_rates(self, name: str, rates: Sequence[FloatArray]) -> Output:
        meaning = Meaning(age_at=self._age_at(name))
        return Output(partial(self._by_step, name, "rate", rates, meaning))

    def _age_at(self, name: str) -> AgeAt | None:
        rates = self.rates[0]
        if name == "migration" and rates.convention is RateConvention.CENSUS:
            return "census"
        return "end" if rates.is_by_cohort(name) and self.forecast.axes.has_ages else None

    def _by_step(
        self, name: str, column: str, arrays: Sequence[FloatArray], meaning: Meaning
    ) -> Iterator[pd.DataFrame]:
        axes = self.forecast.axes | ({"sex": ()} if name == "fertility" else {})
        cells, groups = (
            axes.select("sex", "birthplace", "region", "age"),
            groups_of_array(name, axes),
        )
        for year, array in zip(self.forecast.years, arrays, strict=False):
            values = np.broadcast_to(array, axes.shape).swapaxes(AGE, REGION)
            frame = (Axes({"year": [year]}) | cells).to_table(**{column: values})
            yield as_input(frame, name, meaning, groups)

    def _migration(self) -> Iterator[pd.DataFrame]:
        axes, meaning = self.forecast.axes, Meaning(age_at=self._age_at("migration"))
        are_rates = self.rates[0].convention.has_rates
        for year, moves in zip(self.forecast.years, self.moves(), strict=False):
            leading = {"year": [year], "sex": axes.sexes, "birthplace": (), "age": axes["age"]}
            column = "rate" if are_rates else "probability"
            frame = pair_table(leading, moves.pairs, axes.regions, {column: moves.values})
            if not are_rates:
                frame["interval"] = self.forecast.years.step
            yield as_input(frame, "migration", meaning, axes["age"])


def _has_any(arrays: Sequence[FloatArray]) -> bool:
    return any(each.any() for each in arrays)
