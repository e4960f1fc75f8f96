"""What the tables show in the base year, with no scenario: the meaning of `base`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.events import events_in_year
from multidemo.engine.projection.indicators import Pooling
from multidemo.engine.projection.step import Step
from multidemo.model.components.population import Population
from multidemo.model.scenario.measures import COUNTED, INDICATORS, PathKind
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.totals.indicators import pooled_axes


@dataclass(frozen=True)
class BaseYear:
    """The observed levels of all that a scenario sets. It keeps no rates, which may be large."""

    levels: dict[str, FloatArray]
    """Each indicator by sex and region, as (sex, birthplace, 1, region)."""
    totals: dict[ScenarioPath, float]
    """The level of each total's selection: an indicator, or persons a year."""


def base_year_of(
    paths: Sequence[ScenarioPath],
    vital_rates: VitalRates,
    step_of: Callable[[VitalRates], Step],
    population: Population | None,
    year: int | None,
) -> BaseYear:
    """Measure the base year's rates. Only totals need a `population`."""
    measures = {path.measure for path in paths if path.kind is not PathKind.TOTAL}
    levels = {
        name: each.level(vital_rates, None) for name, each in INDICATORS.items() if name in measures
    }
    totals: dict[ScenarioPath, float] = {}
    if population is None or not (paths := [p for p in paths if p.kind is PathKind.TOTAL]):
        return BaseYear(levels, totals)
    year, ages = population.nearest(year), population.axes.ages
    people = exposure = population.counts(year)
    if population.table.meaning.population_at == "start" and year and year + 1 in population.years:
        exposure = (people + population.counts(year + 1)) / 2
    names = {name for path in paths for name in COUNTED.get(path.measure, ())}
    events = events_in_year(step_of(vital_rates), people, names, exposure)
    pooled: dict[tuple[str, tuple[int, ...]], FloatArray] = {}
    for path in paths:
        selection, pairs = path.selection, vital_rates.rates.migration.pairs
        if path.is_in_persons:
            totals[path] = sum(
                sign * events[name][selection.index(ages, pairs if name == "moves" else None)].sum()
                for name, sign in COUNTED[path.measure].items()
            )
            continue
        if (key := (path.measure, pooled_axes(selection))) not in pooled:
            pooled[key] = INDICATORS[path.measure].level(vital_rates, Pooling(people, key[1]))
        totals[path] = pooled[key][selection.index()].item()
    return BaseYear(levels, totals)
