"""The loop over the steps of a projection, which `project` and `aggregate` share."""

from collections.abc import Iterator, Sequence
from itertools import groupby, repeat

import numpy as np
import pandas as pd

from multidemo.commands.shared.age_structure import (
    age_measures,
    history_view,
    persons,
    population_table,
)
from multidemo.commands.shared.leading_axes import draw_axis
from multidemo.commands.shared.load_model import check_vital_rates
from multidemo.commands.shared.rate_tables import pair_table
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.vital_rates import RateConvention
from multidemo.engine.projection import migration_history
from multidemo.engine.projection.accounts import accounts, flows
from multidemo.engine.projection.step import Step, StepStages
from multidemo.errors import DataError, NoSolutionError, UsageError
from multidemo.model.axes.axes import Axes
from multidemo.model.build import require
from multidemo.model.control_totals import ControlTotals
from multidemo.model.limits import MOST_STEPS, require_memory
from multidemo.model.model import Model
from multidemo.options.model import HorizonOptions
from multidemo.phrases import listing, number, plural, where_not
from multidemo.progress import track
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.partition.group_index import column_name

ABROAD = "Born abroad"
_CHUNK_CELLS = 1 << 20


class Projection:
    """Runs as it is made. `people` is (year, ..., sex, birthplace, age, region)."""

    def __init__(
        self,
        model: Model,
        years: range,
        control: ControlTotals | None = None,
        *,
        with_history: bool = False,
    ) -> None:
        self.model, self.years, self.control = model, years, control
        self.axes: Axes = model.axes
        base = base_population(model)
        self.by_birthplace = with_history or bool(self.axes.birthplaces)
        if with_history and not model.axes.has_ages:
            raise UsageError(
                "--history follows people from birth, so it needs ages.", "Leave it out."
            )
        birthplaces = len(self.axes.birthplaces or self.axes.regions) if self.by_birthplace else 1
        require_memory(
            (len(years) * (1 + with_history) + 20.0) * base[:, 0].size * birthplaces,
            f"A projection of {plural(len(years) - 1, 'step')}",
            "Project less far, or merge regions or ages.",
        )
        if with_history:
            base, settled = self._histories_at_start(base)
            self.settled: FloatArray | None = np.empty((len(years), *base.shape))
            self.settled[0] = settled
        else:
            self.settled = None
        self.people = np.empty((len(years), *model.context.batch, *base.shape))
        self.people[0] = base
        self._run()

    def _histories_at_start(self, base: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The base by birthplace, and the share of each cell that is stayers or established."""
        model, log = self.model, self.model.context.log
        assert model.population is not None
        settled = model.population.settled(model.population.nearest(model.year))
        if not self.axes.birthplaces:
            log.note(
                "With no birthplaces given, everyone starts as a stayer, born where they live."
            )
            abroad = (ABROAD,) * any(
                each.kind == "flow" and 1 in KINDS[name].external
                for name, each in model.components.items()
            )
            if abroad:
                log.note(f'Immigrants take the birthplace "{ABROAD}".')
            self.axes |= {"birthplace": (*self.axes.regions, *abroad)}
            base = base * np.eye(len(self.axes.birthplaces), base.shape[-1])[:, None, :]
        elif settled is None:
            log.note("At the start, natives count as stayers and all others as established.")
        return base, np.ones(1) if settled is None else settled

    def _steps(self) -> Iterator[Step]:
        return steps_through(self.model, self.years[:-1], birthplaces=self.by_birthplace)

    def _run(self) -> None:
        staying, short, first_short = None, 0.0, ""
        for at, step in enumerate(track(self._steps(), "Projecting", len(self.years) - 1)):
            with np.errstate(over="ignore", invalid="ignore"):
                stages = step.advance(self.people[at])
            if not stages.end.max() < 1e150:
                raise NoSolutionError(
                    f"The population passes all bounds by {self.years[at + 1]}.",
                    "Project less far, or look for extreme rates with `multidemo check`.",
                )
            end = stages.end
            self.people[at + 1] = (
                self.control.hold(self.years[at + 1], end) if self.control else end
            )
            if self.settled is not None:
                staying = (
                    staying
                    if staying and staying.step is step
                    else migration_history.MigrationHistory(step)
                )
                self.settled[at + 1] = staying.settled(stages, self.settled[at])
            if (
                step.flows[1].any()
                and (unmet := step.flows[1].sum(-3) - stages.departed.sum(-3)).max() > 1e-6
            ):
                short += unmet.sum()
                *_, age, region = np.unravel_index(int(unmet.argmax()), unmet.shape)
                first_short = first_short or (
                    f'{self.years[at]}, in "{self.axes.regions[region]}" at age '
                    f"{self.axes.ages.groups[age]}"
                )
        if short:
            self.model.context.log.warn(
                f"Emigration would have emptied some cells, and was capped: {number(short)} fewer "
                f"people leave than were given. It first happens in the step from {first_short}."
            )

    def _stages(self) -> Iterator[tuple[int, Step, StepStages]]:
        for at, step in enumerate(self._steps()):
            yield at, step, step.advance(self.people[at])

    def population(self) -> Iterator[pd.DataFrame]:
        axes, run = self.axes, max(1, _CHUNK_CELLS // self.people[0].size)
        for start in range(0, len(self.years), run):
            years, people = self.years[start : start + run], self.people[start : start + run]
            settled = None if self.settled is None else self.settled[start : start + run] * people
            yield population_table(
                Axes({"year": years}) | draw_axis(self.model), axes, people, settled
            )

    def accounts(self, *, by_age: bool) -> Iterator[pd.DataFrame]:
        axes = self.axes
        table_axes = {
            **axes.select("sex", "birthplace"),
            "region": axes.regions,
            "age": axes.select("age")["age"] if by_age else (),
        }
        for at, step, stages in self._stages():
            books = accounts(step, stages)
            if self.model.convention is RateConvention.GROWTH:
                books = {
                    "start": books.pop("start"),
                    "natural_change": books.pop("births") - books.pop("deaths"),
                    **books,
                }
            if self.control:
                end = books.pop("end")
                books |= {"adjustment": self.people[at + 1] - end, "end": self.people[at + 1]}
            columns = {
                name: (book if by_age else book.sum(-2, keepdims=True)).swapaxes(-1, -2)
                for name, book in books.items()
            }
            yield Axes({"year": [self.years[at]], **table_axes}).to_table(**columns)

    def flows(self) -> Iterator[pd.DataFrame]:
        axes, pairs = self.axes, self.model.context.pairs
        for at, step, stages in self._stages():
            leading = {"year": [self.years[at]], "sex": axes.sexes}
            counts = np.broadcast_to(flows(step, stages), (axes.shape[0], *pairs.shape))
            yield pair_table(leading, pairs, axes.regions, {"count": counts}).assign(
                interval=self.years.step
            )

    def summary(self, *keys: str) -> pd.DataFrame:
        """By year and these keys, and summed over the others."""
        axes = {**self.axes.select("sex", "birthplace"), "region": self.axes.regions}
        summed = tuple(at for key, at in zip(axes, (-4, -3, -1), strict=True) if key not in keys)
        people = self.people.sum(summed, keepdims=True) if summed else self.people
        groups = {key: labels if key in keys else () for key, labels in axes.items()}
        size = people.sum(-2)
        lived = self.years.step * (size[1:] + size[:-1]) / 2
        growth = ratio(np.diff(size, axis=0), lived)
        measures = age_measures(people, self.axes)
        return Axes({"year": self.years, **draw_axis(self.model), **groups}).to_table(
            population=size,
            share=ratio(size, size.sum((-3, -2, -1), keepdims=True)),
            **measures,
            growth_rate=np.concatenate([growth[:1], growth]),
            change=ratio(size - size[0], size[0]),
        )

    def group_summary(self) -> SummaryTable:
        total = self.summary()
        counts = persons(total["population"].max())
        columns = {
            "start": ("At the start", counts),
            "population": ("At the end", counts),
            "change": ("Change", "{:+.1%}"),
            "mean_age": ("Mean age\nat the end", "{:.1f}"),
        }
        return SummaryTable(
            "Population, in persons", total[-1:].assign(start=total["population"][0]), columns
        )

    def headline(self) -> list[Block]:
        first, last = self.years[0], self.years[-1]
        people = self.people[[0, -1]].sum((1, 2))
        people = np.concatenate([people, people.sum(-1, keepdims=True)], -1)
        start, end = people.sum(-2)
        measures = {name: values[1] for name, values in age_measures(people, self.axes).items()}
        frame = pd.DataFrame(
            {
                "region": [*self.axes.regions, "Total"],
                "start": start,
                "end": end,
                "change": np.where(start > 0, ratio(end - start, start), np.nan),
                "share": ratio(end, end[-1]),
                **measures,
            }
        )
        counts = persons(max(start[-1], end[-1]))
        columns = {
            "region": ("Region", "{}"),
            "start": (str(first), counts),
            "end": (str(last), counts),
            "change": ("Change", "{:+.1%}"),
            "share": (f"Share\n{last}", "{:.1%}"),
            "mean_age": (f"Mean age\n{last}", "{:.1f}"),
            "old_age_dependency": ("65+ per\n15-64", "{:.2f}"),
        }
        total = frame.iloc[-1].to_dict() if len(frame) > 2 else None
        blocks: list[Block] = [
            SummaryTable("Population, in persons", frame[:-1], columns, "end", total)
        ]
        if self.settled is not None:
            blocks.append(
                history_view(
                    self.axes, self.people[-1], self.settled[-1] * self.people[-1], f" in {last}"
                )
            )
        return blocks


_WORTH_INVERTING = 0.02  # steps at the same rates, per region


def projection_of(
    model: Model, years: range, control: ControlTotals | None = None, *, with_history: bool = False
) -> Projection:
    """Project a model's base population through these years."""
    return Projection(model, years, control, with_history=with_history)


def step_years(model: Model, options: HorizonOptions) -> range:
    """The years that a projection passes through, the first and the last included."""
    width, first = int(model.step), model.year
    if first is None and options.to is not None:
        raise DataError(
            f"--to {options.to} needs the year of the population, and the tables give none.",
            "Add --year, or give --steps in place of --to.",
        )
    first = first or 0
    steps = options.steps
    if steps is None:
        assert options.to is not None
        steps, over = divmod(options.to - first, width)
        if options.to <= first:
            raise DataError(
                f"--to {options.to} is not after the base year, {first}.",
                "Give a later year, or an earlier --year.",
            )
        if over and steps <= MOST_STEPS:
            raise DataError(
                f"--to {options.to} is not a whole number of {width}-year steps from {first}.",
                f"Use {f'--to {options.to - over} or ' * (steps > 0)}--to "
                f"{options.to - over + width}.",
            )
    if steps > MOST_STEPS:
        raise DataError(
            f"The projection would take {steps:,} steps, and the limit is {MOST_STEPS:,}.",
            "Project less far. `multidemo stable` gives the long run.",
        )
    return range(first, first + steps * width + 1, width)


def base_population(model: Model) -> FloatArray:
    require(model, "population", "a projection starts from")
    population = model.population
    assert population is not None
    if population.years != [None] and model.year not in population.years:
        if "year" in map(column_name, model.context.options.splitting()):
            raise DataError(
                f"{population.source} has no year {model.year} for the projection to start from.",
                f"Add that year, or leave it out with {where_not('year', [model.year])}.",
            )
        raise DataError(
            f"{population.source} has no year {model.year}. It has {listing(population.years)}.",
            "Choose one of those with --year.",
        )
    return population.counts(population.nearest(model.year))


def steps_through(model: Model, years: Sequence[int], *, birthplaces: bool) -> Iterator[Step]:
    """The step that starts in each year. Years with the same rates share one, and its inverses."""
    for _, run in groupby(years, model.rates_key):
        first, *later = run
        vital_rates = model.vital_rates(first)
        check_vital_rates(model, vital_rates, needs_deaths=vital_rates.stationary_open_age)
        yield from repeat(
            Step(
                vital_rates,
                by_birthplace=birthplaces,
                iterative=prefer_iteration(model, 1 + len(later)),
            ),
            1 + len(later),
        )
        del vital_rates  # a year's rates can fill much of the memory


def prefer_iteration(model: Model, steps: int) -> bool:
    """Whether so few steps at the same rates are quicker by iteration than by inverting."""
    return steps <= _WORTH_INVERTING * len(model.axes.regions)
