"""The years that a projection shows: those of the steps, or every one with `--annual`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from multidemo.commands.shared.projected.options import ProjectionOptions
from multidemo.commands.shared.projection import Projection, years_from
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.structure.cohort_interpolation import interpolate_cohorts
from multidemo.model.control_totals import ControlTotals
from multidemo.model.limits import require_memory
from multidemo.phrases import listing, plural


@dataclass(frozen=True)
class PopulationSeries:
    """A projection's population in each of the `years` that its tables show."""

    projection: Projection
    years: range
    people: FloatArray
    """Persons, (year, ..., sex, birthplace, age, region). Any draws follow the year."""
    settled_shares: FloatArray | None
    is_annual: bool = False

    def marked(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A table by year, with the last column `interpolated` under `--annual`."""
        if not self.is_annual:
            return frame
        return frame.assign(interpolated=~frame["year"].isin(self.projection.years))


def projected_and_shown_years(
    first: int | None, width: int, options: ProjectionOptions
) -> tuple[range, range]:
    """The years that the steps pass through, and those that the tables show.

    Under `--annual`, the last step may end after `--to`.
    """
    last = options.to
    if options.annual and first is not None and last is not None and last > first:
        options = replace(options, to=last + (first - last) % width)
    steps = years_from(first, width, options)
    if not options.annual:
        return steps, steps
    return steps, range(steps[0], (steps[-1] if last is None else last) + 1)


def step_series(projection: Projection) -> PopulationSeries:
    """The population in the years of the steps alone."""
    return PopulationSeries(
        projection, projection.years, projection.people, projection.settled_shares
    )


def annual_series(projection: Projection, years: range) -> PopulationSeries:
    """The population in every one of the `years`, held to any control totals.

    A special population does not age, so it is interpolated in place.
    """
    _note_interpolation(projection, years)
    if projection.years.step == 1:
        return replace(step_series(projection), is_annual=True)
    people, shares = every_year(
        projection.people,
        projection.years,
        years,
        projection.control,
        projection.special,
        projection.settled_shares,
    )
    return PopulationSeries(projection, years, people, shares, is_annual=True)


def every_year(
    known: FloatArray,
    steps: range,
    years: range,
    control: ControlTotals | None,
    special: FloatArray | None,
    known_shares: FloatArray | None = None,
    like: FloatArray | None = None,
) -> tuple[FloatArray, FloatArray | None]:
    """The people and any settled shares in the `years`, from those in the years of the `steps`.

    Sample paths divide their cohorts by year of birth `like` those of their central path.
    """
    width = steps.step
    shape = (steps[-1] - steps[0] + 1, *known.shape[1:])
    require_memory(
        (shape[0] * (1 if known_shares is None else 2) + 4.0 * width) * known[0].size,
        f"The population of {plural(len(years), 'year')}",
        "Project less far, or leave out --annual.",
    )
    people, shares = np.empty(shape), None if known_shares is None else np.empty(shape)
    people[::width] = known
    for at in range(len(steps) - 1):
        in_place = None if special is None else (special[at], special[at + 1])
        ends = None if like is None else (like[at], like[at + 1])
        early, late = interpolate_cohorts(known[at], known[at + 1], width, in_place, ends)
        inside = slice(at * width + 1, (at + 1) * width)
        people[inside] = early + late
        if shares is not None and known_shares is not None:
            settled = early * known_shares[at] + late * known_shares[at + 1]
            shares[inside] = ratio(settled, people[inside])
    if shares is not None:
        shares[::width] = known_shares
    for at, year in enumerate(years):
        if control and year not in steps:
            (step, passed), fixed = divmod(at, width), np.zeros(known.shape[-4:])
            if special is not None:
                fixed = special[step] + (special[step + 1] - special[step]) * passed / width
            people[at] = control.hold(year, np.maximum(people[at] - fixed, 0), fixed) + fixed
    shown = slice(len(years))
    return people[shown], None if shares is None else shares[shown]


def _note_interpolation(projection: Projection, years: range) -> None:
    steps, control, log = projection.years, projection.control, projection.model.context.log
    if steps.step == 1:
        log.warn("--annual has nothing to interpolate, because the steps are yearly already.")
        return
    how = "along cohorts" if projection.axes.has_ages else "in a straight line"
    log.note(f"The years inside each step are interpolated {how}. The accounts stay by step.")
    if years[-1] < steps[-1]:
        log.note(f"{years[-1]} is inside the last step, so the accounts run to {steps[-1]}.")
    if control and (inside := [year for year in control.years if year not in steps]):
        ends = {year + (steps[0] - year) % steps.step for year in inside}
        text = (
            f"{control.table.source}: its totals for {listing(inside, most=4)} scale only those "
            "interpolated years, and are not carried forward."
        )
        if free := sorted(end for end in ends - set(control.years) if end in years):
            log.warn(f"{text} It has none for {listing(free, 'or', 4)}, so the totals may jump.")
        else:
            log.note(text)
