"""What the summary says of a scenario, and the slips that show in its rows alone."""

from collections.abc import Sequence

from multidemo.model.components.base import ModelContext
from multidemo.model.purpose import Purpose
from multidemo.model.scenario.measures import COUNTED, INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.phrases import listing, number
from multidemo.schema.table_kinds import OTHER_NAMES

_MEANINGS = {
    "tfr": "tfr counts the births that the table lists",
    "life_expectancy": "life_expectancy is each region's own, with no migration",
    "attraction": "attraction changes migration alone",
}
_LARGEST_FACTOR = 10
# The values of an indicator that may have been written against the name of its table.
_LOOKS_LIKE = {"fertility": ("tfr", 1.3, 9), "mortality": ("life_expectancy", 30, 110)}


def note_paths(paths: Sequence[ScenarioPath], source: str, context: ModelContext) -> None:
    """Note what the scenario sets and how, and warn of values that seem to be of another kind."""
    log, population = context.log, context.population
    measures = list(dict.fromkeys(path.measure for path in paths))
    if "tfr" in measures and population and population.table.meaning.covers:
        log.warn(
            f"{source}: the population is of both sexes together, so tfr is taken as "
            "births per person. A rate per woman gives twice too many births. Keep the sexes "
            "apart, or halve the target."
        )
    own = {path.measure for path in paths if path.kind is not PathKind.TOTAL} | {"tfr"}
    meanings = "".join(f"; {_MEANINGS[x]}" for x in measures if x in _MEANINGS and x in own)
    names = dict.fromkeys(
        OTHER_NAMES.get(path.measure, path.measure) if path.is_in_persons else path.measure
        for path in paths
    )
    log.note(
        f"{source}: sets {listing(names)}, interpolated between its years and constant outside "
        f"them{meanings}."
    )
    totals = [path for path in paths if path.kind is PathKind.TOTAL]
    if (
        any(path.depends_on_population for path in paths)
        and context.purpose is not Purpose.PROJECTION
    ):
        log.note("The scenario's totals and persons are met by the observed population.")
    elif any(path.measure in INDICATORS for path in totals):
        log.note(
            "A total is met by the regions together, weighted by their people at each step's start."
        )
    for slip in filter(None, (level_as_factor(path) or _factor_as_persons(path) for path in paths)):
        log.warn(slip)


def level_as_factor(path: ScenarioPath) -> str:
    """The warning for a factor that looks like a level, if the row's kind does not say factor."""
    if path.kind is not PathKind.FACTOR or path.cells.get("kind", "factor") or path.cause:
        return ""
    value, year = max((path.at(year), year) for year in path.years)
    indicator, least, most = _LOOKS_LIKE.get(path.measure, ("", 0, 0))
    is_indicator = (
        least <= min(map(path.at, path.years)) and value <= most and not path.selection.ages
    )
    if is_indicator and indicator and path.name.lower() == path.measure:
        meant, row = indicator, path.row(year, value, measure=indicator, kind="total")
    elif value >= _LARGEST_FACTOR and path.measure in (*COUNTED, "in_migration"):
        meant, row = "persons a year", path.row(year, value, kind="total")
    else:
        return ""
    return (
        f"{path.place}: {path.name} is multiplied by {number(value)}, because an empty kind means "
        f"a factor. If that is {meant}, write {row}. If it is a factor, make the kind factor."
    )


def _factor_as_persons(path: ScenarioPath) -> str:
    values = [
        (abs(value), year) for value, year in zip(path.values, path.years, strict=True) if value
    ]
    if not (path.is_in_persons and values) or max(values)[0] >= 2 or max(values)[0] % 1 == 0:
        return ""
    year = max(values)[1]
    factor = path.at(year) + (path.kind is PathKind.ADD)
    return (
        f"{path.place}: the kind {path.kind} takes {number(path.at(year))} as persons a year. If "
        f"it is a share of the table's own, write {path.row(year, abs(factor), kind='factor')}."
    )
