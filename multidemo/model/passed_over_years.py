"""Warnings for listed values that a projection never uses."""

from collections.abc import Sequence

import numpy as np

from multidemo.model.components.base import Component
from multidemo.model.model import Model
from multidemo.phrases import listing

# The share by which a value inside a step must differ from that of its first year, to be named.
_MUCH = 0.1
_MUCH_FOR_LIFE_EXPECTANCY = 0.01


def warn_of_passed_over_years(model: Model, years: Sequence[int | None]) -> None:
    """Name the future rows that `--pool` leaves out, and the values that a step passes over.

    `years` are those in which the steps start.
    """
    steps = [step for step in map(model.years_of_step, years) if step]
    for component in model.components.values() if steps else ():
        _warn_of_rows_after_pool(component, steps[0][0])
    if model.context.options.step_rates == "mean" or model.step == 1:
        return
    passed_over = [
        f"{component.table.source} in {year}"
        for component in model.components.values()
        if component.kind != "flow" and (year := _first_large_change(component, steps))
    ]
    value = model.scenario_value
    for path in model.scenario.paths:
        much = _MUCH_FOR_LIFE_EXPECTANCY if path.measure == "life_expectancy" else _MUCH
        passed_over += [
            f"{model.scenario.source} in {year}"
            for step in steps
            for year in path.years
            if year in step[1:] and _differs(value(path, year), value(path, step[0]), much)
        ][:1]
    if passed_over:
        model.context.log.warn(
            f"A step of {model.step:g} years takes the values of its first year, and so passes "
            f"over much different ones: {listing(dict.fromkeys(passed_over), most=4)}. To take "
            "the mean over its years, add --step-rates mean."
        )


def _warn_of_rows_after_pool(component: Component, base_year: int) -> None:
    pooled, table = component.listed_years.pooled, component.table
    later = [
        year
        for year in component.years
        if pooled and year not in pooled and (year or 0) > base_year
    ]
    if later:
        component.log.warn(
            f"{table.source}: pooling leaves out its rows for {listing(later)}, after the base "
            "year. If they are assumptions for the future, pool only the other tables, as in "
            "--pool "
            f"{'births' if component.name == 'mortality' else 'deaths'}={pooled[0]}:{pooled[-1]}."
        )


def _first_large_change(component: Component, steps: list[range]) -> int | None:
    """The first listed year inside a step whose values add up to far more or less than are used."""
    table, listed = component.table, component.listed_years
    if not any(map(listed.inside, steps)):
        return None
    values = np.abs(table.yearly() if table.value == "count" else table.numbers())
    sums = dict(zip(table.labels("year"), np.bincount(table.codes("year"), values), strict=True))
    for step in steps:
        used = sum(sums[year] * weight for year, weight in listed.weights(step[0]))
        for year in listed.inside(step):
            if _differs(sums[year], used, _MUCH):
                return year
    return None


def _differs(value: float, used: float, share: float) -> bool:
    return bool(abs(value - used) > share * abs(used))
