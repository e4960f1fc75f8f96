"""Warnings for rows that are probably slips, which show only beside the base year's rates."""

from collections.abc import Sequence

import numpy as np

from multidemo.engine.core.axis import REGION, SEX
from multidemo.model.model import Model
from multidemo.model.scenario.measures import INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.read_selection import warn_of_no_match
from multidemo.model.scenario.selection import holders
from multidemo.model.scenario.totals.undone import warn_of_undone_rows
from multidemo.phrases import number
from multidemo.tables.core.age_labels import AgeGroup
from multidemo.tables.core.table import Table

# How far apart two levels must be to be named: a share, or for life expectancy years.
_MUCH, _MUCH_IN_PERSONS, _MANY_YEARS = 0.03, 0.1, 0.5
_PER_WOMAN = 1.35  # times the births per person, beyond which a level is more likely per woman


def warn_of_slips(model: Model, first_year: int) -> None:
    """Check the scenario of a projection that starts in a year. Draws are not checked again."""
    scenario = model.scenario
    if model.context.draws:
        return
    warn_of_undone_rows(scenario, model.context, model.components)
    for path in scenario.paths:
        rivals = scenario.having(path.measure, path.kind, path.cause)
        if (
            path.kind is PathKind.FACTOR
            and path.measure not in INDICATORS
            and path.component in model.components
        ):
            _check_matches(path, model)
        if path.measure == "tfr" and not model.axes.sexes:
            _check_per_person(path, model)
        if path.kind is PathKind.TARGET:
            _check_target(path, rivals, model, first_year)
        elif path.kind is PathKind.TOTAL:
            _check_jump(path, model.base_year.totals[path], model, first_year)
        elif path.years[0] > first_year:
            _check_start(path, model, first_year)


def _differ(path: ScenarioPath, level: float, other: float, times: float = 1) -> bool:
    if path.measure == "life_expectancy":
        return abs(level - other) > times * _MANY_YEARS
    share = _MUCH_IN_PERSONS if path.is_in_persons else _MUCH
    return abs(level - other) > times * share * abs(other)


def _check_target(
    path: ScenarioPath, rivals: Sequence[ScenarioPath], model: Model, first_year: int
) -> None:
    """Check a target in the regions and sexes where no narrower one holds."""
    found, _ = holders([each.selection for each in rivals], model.axes)
    levels, is_own = np.broadcast_arrays(
        model.base_year.levels[path.measure], found == rivals.index(path)
    )
    if not is_own.any():
        warn_of_no_match(path, "narrower rows hold in all its place", model.context)
        return
    if not (is_own := is_own & np.isfinite(levels)).any():
        return
    assert model.population is not None
    people = model.population.counts(model.population.nearest(model.year)).sum((0, 1, 2))
    weights = (
        np.broadcast_to(people + 1e-9, levels.shape)[is_own] if levels.shape[REGION] > 1 else None
    )
    _check_jump(path, float(np.average(levels[is_own], weights=weights)), model, first_year)
    values = [
        (value, year)
        for value, year in zip(path.values, path.years, strict=True)
        if value is not None
    ]
    if path.cells["kind"] or not values:
        return
    own = np.ma.masked_array(levels, ~is_own)
    for axis, whom in ((REGION, "region"), (SEX, "sex")):
        lowest, highest = own.min(axis).compressed(), own.max(axis).compressed()
        at = int((highest - lowest).argmax())
        if _differ(path, highest[at], lowest[at], times=2):
            value, year = values[-1]
            model.context.log.warn(
                f"{path.place}: every {whom} gets the same {path.name}, though it runs from "
                f"{number(lowest[at])} to {number(highest[at])} in the base year. To keep the "
                "differences, make the kind total in each of its rows, as in "
                f"{path.row(year, value, kind='total')}. If it is meant, make the kind target."
            )
            return


def _check_jump(path: ScenarioPath, observed: float, model: Model, first_year: int) -> None:
    value = path.at(first_year, observed)
    if not _differ(path, value, observed) or (path.is_in_persons and observed == 0):
        return
    earlier = [year for year in path.years if year <= first_year]
    if path.years[-1] <= first_year:
        advice = f"give it a later year, and add {path.row(first_year, 'base')}"
    else:
        advice = f"{'write instead' if earlier else 'add'} {path.row(first_year, 'base')}"
    model.context.log.warn(
        f"{path.place}: {path.name} jumps from the observed {number(observed)} to {number(value)} "
        f"in the base year, {first_year}. To reach it gradually, {advice}."
    )


def _check_per_person(path: ScenarioPath, model: Model) -> None:
    """Warn of a total fertility per woman, in a model whose births are per person."""
    if path.kind not in (PathKind.TARGET, PathKind.TOTAL):
        return
    value, year = max((path.at(year), year) for year in path.years)
    base = model.base_year
    observed = base.totals[path] if path in base.totals else float(base.levels["tfr"].mean())
    if value > _PER_WOMAN * observed > 0:
        model.context.log.warn(
            f"{path.place}: the model has no sexes, so its tfr of {number(observed)} is births per "
            f"person. If {number(value)} is per woman, write {path.row(year, value / 2)}."
        )


def _check_start(path: ScenarioPath, model: Model, first_year: int) -> None:
    """Say that a change which is listed for a later year holds from the start."""
    none = 1 if path.kind is PathKind.FACTOR else 0
    if (value := path.at(first_year)) == none or not path.place:
        return
    year, log = path.years[0], model.context.log
    say = log.note if path.kind is PathKind.FACTOR else log.warn
    say(
        f"{path.place}: the {number(value)} of {year} holds from {first_year} already. To start it "
        f"in {year}, add {path.row(year - 1, none)}."
    )


def _check_matches(path: ScenarioPath, model: Model) -> None:
    """Warn of a factor on cells in which its table has no events."""
    table = model.components[path.component].table
    if path.measure != "attraction" and (key := _key_without_events(path, table, model)):
        reason = f"{table.source} has no events for that {key}"
        warn_of_no_match(path, reason, model.context, **{key: ""})


def _key_without_events(path: ScenarioPath, table: Table, model: Model) -> str:
    """The column of the row that leaves it no event of the table in any year, if there is one."""
    selection, axes = path.selection, model.axes
    region = "destination" if path.measure == "in_migration" else table.region_key
    chosen = {
        "sex": ("sex", selection.sex is not None and [axes.sexes[selection.sex]]),
        "region": (region, selection.region is not None and [axes.regions[selection.region]]),
        "destination": (
            "destination",
            selection.destination is not None and [axes.regions[selection.destination]],
        ),
        "age": (
            "age",
            selection.ages is not None
            and [x for x in table.labels("age") if _reaches(x, selection.ages, model)],
        ),
    }
    chosen = {
        column: each for column, each in chosen.items() if each[1] is not False and each[0] in table
    }
    rows = table.numbers() != 0 if chosen else np.zeros(0, bool)
    for column, (key, labels) in chosen.items():
        if not (rows := rows & table.has_label(key, labels or ())).any():
            return column
    return ""


def _reaches(group: AgeGroup, ages: AgeGroup, model: Model) -> bool:
    """Whether a table's age group lies in a group of the model that some ages overlap."""
    own = model.axes.ages
    return own.groups[own.index(group.start)].overlaps(ages)
