"""The cohort-component projection of a model: its years, its steps, and the loop over them.

One step is `Step.advance` in the engine (Willekens 1977, §2; Rees 1989, §2–4).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, repeat

import numpy as np

from multidemo.commands.shared.load_model import check_vital_rates
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import BIRTHPLACE, REGION
from multidemo.engine.projection.birthplaces import native_cells
from multidemo.engine.projection.migration_history import MigrationHistory
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step
from multidemo.errors import DataError, NoSolutionError, UsageError
from multidemo.model.axes.axes import Axes
from multidemo.model.build import require
from multidemo.model.control_totals import ControlTotals
from multidemo.model.limits import MOST_STEPS, require_memory
from multidemo.model.model import Model, prefer_iteration
from multidemo.model.plausibility import warn_if_implausible
from multidemo.model.scenario.slips import warn_of_slips
from multidemo.model.special_population import special_population
from multidemo.options.model import HorizonOptions
from multidemo.phrases import listing, number, plural, where_not
from multidemo.progress import track
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.table import Table
from multidemo.tables.partition.group_index import column_name

_BORN_ABROAD = "Born abroad"
_LARGEST_COUNT = 1e150  # beyond this, the product of two counts would overflow


@dataclass(frozen=True, kw_only=True)
class Projection:
    """A model's population in each of the `years`, of which the first is the base year."""

    model: Model
    years: range
    axes: Axes
    """The model's axes, with birthplaces added if migration histories need them."""
    people: FloatArray
    """Persons, (year, ..., sex, birthplace, age, region). Any draws follow the year."""
    settled_shares: FloatArray | None
    """With migration histories, the share of each cell that is stayers or established incomers."""
    control: ControlTotals | None
    by_birthplace: bool
    """Whether each child enters the birthplace of the region in which it is born."""
    special: FloatArray | None = None
    """Those of the `people` whom the steps leave out, with no axis of draws."""

    def at_risk(self, at: int) -> FloatArray:
        """The people who enter the step from the year in this position."""
        if self.special is None:
            return np.asarray(self.people[at])
        return np.asarray(np.maximum(self.people[at] - self.special[at], 0))

    def steps(self) -> Iterator[Step]:
        """The step from each year but the last."""
        return steps_through(self.model, self.years[:-1], by_birthplace=self.by_birthplace)


# Is called after each step, with the projection so far and the position of the step's first year.
AfterStep = Callable[[Projection, int, Step, StepStages], None]


def projection_of(
    model: Model,
    years: range,
    control: ControlTotals | None = None,
    *,
    with_history: bool = False,
    special: Table | None = None,
    after_step: AfterStep | None = None,
) -> Projection:
    """Project a model's base population through these years.

    After each step, the population is scaled to any `control` totals of that year. `with_history`
    also follows who has stayed, returned or moved in (Philipov and Rogers 1981, §5). A `special`
    population is taken out before each step, and put back after it.
    """
    axes, base = model.axes, base_population(model)
    by_birthplace = with_history or bool(axes.birthplaces)
    if with_history and not axes.has_ages:
        raise UsageError("--history follows people from birth, so it needs ages.", "Leave it out.")
    birthplaces = len(axes.birthplaces or axes.regions) if by_birthplace else 1
    arrays_per_year = 1 + with_history + (special is not None)
    require_memory(
        (len(years) * arrays_per_year + 20.0) * base[:, 0].size * birthplaces,
        f"A projection of {plural(len(years) - 1, 'step')}",
        "Project less far, or merge regions or ages.",
    )
    note_birthplace_of_immigrants(model)
    settled_shares = None
    if with_history:
        axes, base, settled_at_start = _histories_at_start(model, base)
        settled_shares = np.empty((len(years), *base.shape))
        settled_shares[0] = settled_at_start
    people = np.empty((len(years), *model.context.batch, *base.shape))
    people[0] = base
    assert model.population is not None
    log = model.context.log
    projection = Projection(
        model=model,
        years=years,
        axes=axes,
        people=people,
        settled_shares=settled_shares,
        control=control,
        by_birthplace=by_birthplace,
        special=None
        if special is None
        else special_population(special, model.population, base, years, log),
    )
    warn_of_slips(model, years[0])
    _fill_later_years(projection, after_step)
    return projection


def _histories_at_start(model: Model, base: FloatArray) -> tuple[Axes, FloatArray, FloatArray]:
    """The axes and the base population by birthplace, and the settled share of each cell."""
    axes, log = model.axes, model.context.log
    assert model.population is not None
    settled = model.population.settled(model.population.nearest(model.year))
    if not axes.birthplaces:
        log.note("With no birthplaces given, everyone starts as a stayer, born where they live.")
        axes = axes_for_histories(model, with_immigrants=_has_immigrants(model))
        base = base * native_cells(len(axes.birthplaces), base.shape[REGION])
    elif settled is None:
        log.note("At the start, natives count as stayers and all others as established.")
    return axes, base, np.ones(1) if settled is None else settled


def axes_for_histories(model: Model, *, with_immigrants: bool) -> Axes:
    """The axes of a model that has no birthplaces, with one for each region and for immigrants."""
    birthplaces = model.axes.regions
    if with_immigrants:
        model.context.log.note(f'Immigrants take the birthplace "{_BORN_ABROAD}".')
        birthplaces = (*birthplaces, _BORN_ABROAD)
    return model.axes | {"birthplace": birthplaces}


def note_birthplace_of_immigrants(model: Model) -> None:
    """In a model with birthplaces, say which one a rate of immigration for all of them adds to."""
    axes, log = model.axes, model.context.log
    for name, component in model.components.items() if axes.birthplaces else ():
        table = component.table
        if 1 not in KINDS[name].external or component.kind == "flow" or "birthplace" in table:
            continue
        if len(axes.birthplaces) > len(axes.regions):
            log.note(f'Immigrants in {table.source} take the birthplace "{axes.birthplaces[-1]}".')
        else:
            log.warn(
                f"Any immigrants in {table.source} take the birthplaces of the residents whom they "
                "join, because every birthplace is a region. To keep them apart, give the "
                f'population a birthplace such as "{_BORN_ABROAD}".'
            )


def _has_immigrants(model: Model) -> bool:
    return any(1 in KINDS[name].external for name in model.components)


def _fill_later_years(projection: Projection, after_step: AfterStep | None) -> None:
    """Take every step in turn, and write each year's result into the projection's arrays."""
    model, years, control = projection.model, projection.years, projection.control
    settled_shares, history = projection.settled_shares, None
    settled = None if settled_shares is None else settled_shares[0]
    shortfall, first_shortfall = 0.0, ""
    model.set_people(years[0], projection.at_risk(0))
    for at, step in enumerate(track(projection.steps(), "Projecting", len(years) - 1)):
        with np.errstate(over="ignore", invalid="ignore"):
            stages = step.advance(projection.at_risk(at))
        if not stages.end.max() < _LARGEST_COUNT:
            raise NoSolutionError(
                f"The population passes all bounds by {years[at + 1]}.",
                "Project less far, or look for extreme rates with `multidemo check`."
                + model.scenario.likely_slip,
            )
        special = None if projection.special is None else projection.special[at + 1]
        end = control.hold(years[at + 1], stages.end, special) if control else stages.end
        projection.people[at + 1] = end if special is None else end + special
        if settled_shares is not None and settled is not None:
            if history is None or history.step is not step:
                history = MigrationHistory(step)
            settled_shares[at + 1] = settled = history.settled(stages, settled)
            if special is not None:  # They keep the histories of the base year.
                mixed = settled * end + settled_shares[0] * special
                settled_shares[at + 1] = ratio(mixed, end + special)
        if (unmet := _unmet_emigration(step, stages)) is not None:
            shortfall += unmet.sum()
            first_shortfall = first_shortfall or f"{years[at]}, {_largest_cell(unmet, projection)}"
        if after_step:
            after_step(projection, at, step, stages)
        model.set_people(years[at + 1], projection.at_risk(at + 1))
    if shortfall:
        model.context.log.warn(
            f"Emigration would have emptied some cells, and was capped: {number(shortfall)} fewer "
            f"people leave than were given. It first happens in the step from {first_shortfall}."
        )


def _unmet_emigration(step: Step, stages: StepStages) -> FloatArray | None:
    """The emigrants who were not there to leave, (..., sex, age, region), or None if all were."""
    _, departures = step.external_migrants
    if not departures.any():
        return None
    unmet = departures.sum(BIRTHPLACE) - stages.departed.sum(BIRTHPLACE)
    return unmet if unmet.max() > 1e-6 else None


def _largest_cell(counts: FloatArray, projection: Projection) -> str:
    """The region and age of the largest count, for a message."""
    *_, age, region = np.unravel_index(int(counts.argmax()), counts.shape)
    return f'in "{projection.axes.regions[region]}" at age {projection.axes.ages.groups[age]}'


def step_years(model: Model, options: HorizonOptions) -> range:
    """The years that a projection passes through, the first and the last included.

    If the tables give no year, the years count from 0.
    """
    return years_from(model.year, int(model.step), options)


def years_from(base_year: int | None, width: int, options: HorizonOptions) -> range:
    """The `step_years` of a model with this base year, whose steps are `width` years long."""
    if base_year is None and options.to is not None:
        raise DataError(
            f"--to {options.to} needs the year of the population, and the tables give none.",
            "Add --year, or give --steps in place of --to.",
        )
    first, steps = base_year or 0, options.steps
    if steps is None:
        assert options.to is not None
        steps = _steps_between(first, options.to, width, can_interpolate=hasattr(options, "annual"))
    if steps > MOST_STEPS:
        raise DataError(
            f"The projection would take {steps:,} steps, and the limit is {MOST_STEPS:,}.",
            "Project less far. `multidemo stable` gives the long run.",
        )
    return range(first, first + steps * width + 1, width)


def _steps_between(first: int, last: int, width: int, *, can_interpolate: bool) -> int:
    """The number of steps from the base year to that of `--to`, in which a step must end."""
    if last <= first:
        raise DataError(
            f"--to {last} is not after the base year, {first}.",
            "Give a later year, or an earlier --year.",
        )
    steps, remainder = divmod(last - first, width)
    if remainder and steps <= MOST_STEPS:
        earlier, later = f"--to {last - remainder}", f"--to {last - remainder + width}"
        raise DataError(
            f"--to {last} is not a whole number of {width}-year steps from {first}.",
            (f"Use {earlier} or {later}." if steps > 0 else f"Use {later}.")
            + (" Or add --annual, for the years inside a step." if can_interpolate else ""),
        )
    return steps


def base_population(model: Model) -> FloatArray:
    """The population in the model's base year. It is an error if the tables do not have it."""
    require(model, "population", "a projection starts from")
    population = model.population
    assert population is not None
    if population.years != [None] and model.year not in population.years:
        if "year" in map(column_name, model.context.options.grouping_columns()):
            raise DataError(
                f"{population.source} has no year {model.year} for the projection to start from.",
                f"Add that year, or leave it out with {where_not('year', [model.year])}.",
            )
        raise DataError(
            f"{population.source} has no year {model.year}. It has {listing(population.years)}.",
            "Choose one of those with --year.",
        )
    return population.counts(population.nearest(model.year))


def steps_through(model: Model, years: Sequence[int], *, by_birthplace: bool) -> Iterator[Step]:
    """The step that starts in each year.

    Successive years with the same rates share one step, so its matrices are inverted only once.
    """
    for _, same_rates in groupby(years, model.rates_key):
        first, *later = same_rates
        count = 1 + len(later)
        vital_rates = model.vital_rates(first)
        check_vital_rates(model, vital_rates, needs_deaths=vital_rates.stationary_open_age)
        if years[0] == first or years[-1] in (first, *later):
            warn_if_implausible(model, vital_rates, first)
        step = Step(
            vital_rates, by_birthplace=by_birthplace, iterative=prefer_iteration(model.axes, count)
        )
        yield from repeat(step, count)
        del step, vital_rates  # One year's rates can fill much of the memory.
