"""The tables and the summary of a stable population."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from multidemo.commands.shared.age_structure import (
    age_measures,
    history_summary,
    persons,
    population_table,
)
from multidemo.commands.shared.leading_axes import leading_axes
from multidemo.commands.shared.solve_stable import StableSolution, solve_stable
from multidemo.engine.core.arrays import FloatArray, Numbers, ratio, total_population
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.projection.accounts import accounts
from multidemo.engine.projection.migration_history import MigrationHistory
from multidemo.engine.projection.step import Step, children
from multidemo.engine.stable import convergence
from multidemo.engine.stable.net_reproduction import daughters, reproduction
from multidemo.engine.stable.population import under_fixed_flows
from multidemo.errors import NoSolutionError, UsageError
from multidemo.model.axes.axes import Axes
from multidemo.model.limits import require_memory
from multidemo.model.model import Model
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.schema.table_kinds import EXTERNAL

CLOSE = 0.01  # the distance at which a population counts as stable
_QUICK_CELLS = 5000


class StableTables:
    """The long run of one schedule. `people` is the stable equivalent, or shares that sum to 1."""

    def __init__(self, model: Model, vital_rates: VitalRates, *, with_history: bool) -> None:
        self.model, self.axes, self.log = model, model.axes, model.context.log
        if with_history and not self.axes.birthplaces:
            self.axes |= {"birthplace": self.axes.regions}
        require_memory(30.0 * np.prod(self.axes.shape), "A split by birthplace", "Merge regions.")
        self.long_run: StableSolution = solve_stable(model, vital_rates, len(self.axes.birthplaces))
        self.step, stable = self.long_run.step, self.long_run.stable
        self.multiplier = self._each(stable.multiplier)
        self.growth_rate = np.log(self.multiplier) / model.step
        self.observed = self._observed()
        self.people = stable.people if self.observed is None else stable.equivalent(self.observed)
        self.held_by_flows = False
        if vital_rates.arrivals.any() or vital_rates.departures.any():
            self._hold_by_flows(replace(self.step, vital_rates=vital_rates))
        elif not self.people.any():
            raise NoSolutionError(
                "Today's population has nobody who can have descendants in the fastest-growing "
                "regions, so it never reaches their stable structure.",
                "Leave those regions out with --where, or leave out the population to see the "
                "shares.",
            )
        if vital_rates.by_cohort:  # only these can be periodic, which the user must be told
            _ = self._approach
        self.settled = None
        if with_history:
            if self.held_by_flows:
                raise UsageError(
                    "--history does not follow a population that fixed flows keep up.",
                    "Leave out --history or --external.",
                )
            self.settled = MigrationHistory(self.step).stable(self.people, stable.multiplier)

    def _each(self, values: Numbers) -> Numbers:
        """One number, or one for each draw."""
        return np.reshape(values, self.model.context.batch)[()]

    def _observed(self) -> FloatArray | None:
        population, model = self.model.population, self.model
        if population is None:
            self.log.note("With no population, counts are shares of 1.")
            return None
        year = population.nearest(model.year)
        if year not in (None, model.year):
            self.log.note(
                f"{population.source} has no {model.year}, so today's population is that of {year}."
            )
        counts = population.counts(year)
        if self.axes.birthplaces != model.axes.birthplaces:
            return counts * np.eye(counts.shape[-1])[:, None, :]
        return counts

    def _hold_by_flows(self, step: Step) -> None:
        rate = f"{self.growth_rate:+.3%} a year"
        if self.growth_rate > -1e-9:
            self.log.warn(
                "There is no stationary population: without its fixed flows the population does "
                "not "
                f"shrink ({rate}), so they become ever less of it. The tables give its stable "
                "structure, with emigration rates but without the flows."
            )
            return
        people = under_fixed_flows(step, self.people.shape)
        if people is None or people.min() < -1e-9 * np.abs(people).max():
            raise NoSolutionError(
                "There is no stationary population: the fixed flows take more people out of some "
                "regions or ages than stay or arrive.",
                "Give emigration as rates, or leave out --external.",
            )
        self.people, self.step, self.held_by_flows = np.maximum(people, 0), step, True
        self.log.note(
            f"Left alone the population would shrink ({rate}). The tables give the stationary "
            "population at which fixed immigration makes up for that."
        )

    @property
    def _lead(self) -> Axes:
        return leading_axes(self.model)

    def population(self) -> pd.DataFrame:
        columns = {"reproductive_value": self.long_run.stable.values}
        if self.observed is not None and self.settled is None:
            columns["observed_share"] = ratio(self.observed, self.observed.sum())
        return population_table(self._lead, self.axes, self.people, self.settled, **columns)

    @cached_property
    def _books(self) -> dict[str, FloatArray]:
        return {
            name: book.sum(-2)
            for name, book in accounts(self.step, self.step.advance(self.people)).items()
        }

    def summary(self, *, merged: bool) -> pd.DataFrame:
        """By region, and unless `merged`, by sex and birthplace too."""

        def grouped(array: FloatArray, sex: int = -4) -> FloatArray:
            return array.sum((sex, sex + 1), keepdims=True) if merged else array

        people = grouped(self.people)
        books = {name: grouped(book, -3) for name, book in self._books.items()}
        size = people.sum(-2)
        lived = self.model.step * (books["start"] + books["end"]) / 2
        events = {"birth_rate": books["births"], "death_rate": books["deaths"]}
        if self.model.convention is RateConvention.GROWTH:
            events = {"natural_change_rate": books["births"] - books["deaths"]}
        events |= {
            "out_migration_rate": books["out_migrants"],
            "in_migration_rate": books["in_migrants"],
        }
        if set(EXTERNAL) & set(self.model.components):
            events |= {
                "immigration_rate": books["immigrants"],
                "emigration_rate": books["emigrants"],
            }
        measures = age_measures(people, self.axes)
        columns = {"population": size, "share": size / total_population(people)[..., 0]}
        columns |= {name: measures.pop(name) for name in ["mean_age"] if name in measures}
        columns |= {name: ratio(counts, lived) for name, counts in events.items()} | measures
        if renewal := self.long_run.renewal:
            vital_rates = self.step.vital_rates
            columns["births"] = ratio(books["births"], lived) * size
            gross = (vital_rates.fertility[..., :1, :, :, :, :].sum(-1) * vital_rates.widths).sum(
                -2
            )
            weights = self.people[..., :1, :, :, :].sum(-2) + 1e-300
            columns["gross_reproduction"] = (
                grouped(gross * weights, -3) / grouped(weights, -3) if merged else gross
            )
            net = daughters(renewal.step, renewal.shape[0])
            columns["net_reproduction"] = net[..., None, None, :]
        if self.observed is not None and (merged or self.axes == self.model.axes):
            today = grouped(self.observed).sum(-2)
            columns |= {"observed_population": today, "observed_share": ratio(today, today.sum())}
        groups = (
            Axes({"sex": (), "birthplace": ()}) if merged else self.axes.select("sex", "birthplace")
        )
        return Axes({**self._lead, **groups, "region": self.axes.regions}).to_table(**columns)

    def reproduction(self) -> pd.DataFrame:
        renewal, regions = self.long_run.renewal, self.axes.regions
        assert renewal is not None
        net = reproduction(renewal.step, renewal.shape[0]).net
        return Axes({**self._lead, "birthplace": regions, "region": regions}).to_table(
            net_reproduction=net
        )

    @cached_property
    def _growth(self) -> dict[str, Numbers]:
        rate = self.growth_rate
        row = {"growth_rate": rate, "multiplier": self.multiplier}
        if renewal := self.long_run.renewal:
            born = children(self.long_run.stable.people, self.step.fertility[1]).sum((-4, -3, -1))
            middles = self.axes.ages.middles - self.step.vital_rates.by_cohort * self.model.step / 2
            mean_age, net = born @ middles / born.sum(-1), renewal.net_reproduction
            row["net_reproduction"] = net
            length = np.where(np.abs(rate) > 1e-9, ratio(np.log(net), rate), mean_age)
            row["generation_length"] = self._each(length)
            row["mean_age_of_childbearing"] = mean_age
        return row

    @cached_property
    def _approach(self) -> dict[str, float]:
        """How fast the stable structure is reached. A measure that has no value is left out."""
        stable, width = self.long_run.stable, self.model.step
        if self.model.context.draws:  # it would take longer than all the rest
            return {}
        if self.axes != self.model.axes:  # today's birthplaces are not known
            return StableTables(self.model, self.step.vital_rates, with_history=False)._approach

        def advance(people: FloatArray) -> FloatArray:
            return self.long_run.step.advance(people).end

        generation = max(1, round(self._growth.get("generation_length", width) / width))
        second = convergence.second_root(advance, stable, generation)
        row = {"damping_ratio": 1 / second} if second > 1e-12 else {}
        if second > 1 - 1e-9:
            self.log.warn(
                "Growth is periodic: the population circles round the stable structure, which is "
                "its mean over a cycle, and does not settle on it."
            )
        if self.observed is not None and self.observed.any():
            row["distance"] = convergence.distance(self.observed, self.people)
            if not self.held_by_flows:
                steps = convergence.steps_to_stability(
                    advance, self.observed, stable, CLOSE, second
                )
                row |= {} if steps is None else {"years_to_stability": steps * width}
        return row

    def system(self) -> pd.DataFrame:
        row = {
            **self._growth,
            **self._approach,
            "population": self._each(total_population(self.people)),
        }
        if self.axes.has_ages:
            start, births, end = (
                self._books[name].sum((-3, -2, -1)) for name in ("start", "births", "end")
            )
            row["births"] = births / (self.model.step * (start + end) / 2) * row["population"]
        if self.observed is not None:
            row["observed_population"] = self.observed.sum()
        columns = {name: np.asarray(value, np.float64)[..., None] for name, value in row.items()}
        return Axes({**self._lead, "": ()}).to_table(**columns)

    def group_summary(self) -> SummaryTable:
        columns = {
            "growth_rate": ("Intrinsic\ngrowth rate", "{:.6f}"),
            "net_reproduction": ("Net\nreproduction", "{:.3f}"),
            "generation_length": ("Generation,\nin years", "{:.1f}"),
        }
        return SummaryTable("The long run", pd.DataFrame([self._growth]), columns)

    def headline(self) -> list[Block]:
        growth, frame = self._growth, self.summary(merged=True)
        rate = round(self.growth_rate, 9) + 0.0
        sentences = [f"Intrinsic growth rate {rate:.6f} ({rate:+.2%} a year)."]
        if "net_reproduction" in growth:
            sentences.append(
                f"Net reproduction {growth['net_reproduction']:.3f}; a generation is "
                f"{growth['generation_length']:.1f} years."
            )
        approach = (
            self._approach if self.people.size <= _QUICK_CELLS or not self.axes.has_ages else {}
        )
        if "years_to_stability" in approach:
            sentences.append(
                f"Today's population is {approach['distance']:.1%} away from this structure, and "
                f"comes within {CLOSE:.0%} of it in {approach['years_to_stability']:,.0f} years."
            )
        rates = [name for name in frame.columns if name.endswith("_rate")]
        frame[rates] *= 1000
        if len(frame) > 1:
            frame["net_moves"] = frame["in_migration_rate"] - frame["out_migration_rate"]
        sized = self.observed is not None or self.held_by_flows
        name = "Stationary\npopulation" if self.held_by_flows or not rate else "Stable\nequivalent"
        columns = {
            "region": ("Region", "{}"),
            **({"population": (name, persons(self.people.sum()))} if sized else {}),
            "share": ("Long-run\nshare", "{:.2%}"),
            "observed_share": ("Share\ntoday", "{:.2%}"),
            "mean_age": ("Mean\nage", "{:.1f}"),
            "birth_rate": ("Births", "{:.1f}"),
            "death_rate": ("Deaths", "{:.1f}"),
            "natural_change_rate": ("Natural\nchange", "{:+.1f}"),
            "net_moves": ("Net\nmoves", "{:+.1f}"),
        }
        total = (
            {"region": "Total", "population": self.people.sum()}
            if sized and len(frame) > 1
            else None
        )
        view = SummaryTable(
            "By region, with events per 1,000 a year", frame, columns, "share", total
        )
        histories = (
            [] if self.settled is None else [history_summary(self.axes, self.people, self.settled)]
        )
        return [" ".join(sentences), view, *histories]
