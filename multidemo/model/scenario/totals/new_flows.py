"""A pattern for migrants whom a scenario puts where the tables have none, as in a new town."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.log import Log
from multidemo.model.scenario.path import ScenarioPath
from multidemo.model.scenario.totals.counted_cells import CountedCells

# A pattern is far too small to count, until the row's own factor multiplies it.
_TRACE = 1e-20


def with_new_flows(
    vital_rates: VitalRates,
    paths: Sequence[ScenarioPath],
    cells: CountedCells,
    people: FloatArray,
    log: Log,
) -> VitalRates:
    """The rates with a trace of migration in these paths' cells. Births and deaths get none."""
    for path in paths:
        name = cells.changed[path][0]
        if name in ("births", "deaths"):
            continue
        selected = np.ceil(cells.selected(path, name))
        if name == "moves":
            vital_rates, like = _with_new_moves(vital_rates, selected)
        else:
            pattern, like = _external_pattern(vital_rates, name, selected, people)
            array = "arrivals" if name == "immigrants" else "departures"
            flows = {array: getattr(vital_rates, array) + _TRACE * pattern}
            vital_rates = replace(vital_rates, **flows)
        log.note(f"{path.place}: the tables have no such migrants, so they are spread like {like}.")
    return vital_rates


def _with_new_moves(vital_rates: VitalRates, selected: FloatArray) -> tuple[VitalRates, str]:
    moves = vital_rates.rates.migration
    pairs = moves.pairs
    selected = selected * np.not_equal(*pairs.ends).reshape(pairs.shape)
    pattern, like = pairs.at_origin(moves.out) * selected, "the other migrants from their origins"
    if not pattern.any():
        pattern, like = selected, "the people of their origins"
    rates = replace(vital_rates.rates, migration=moves.with_values(moves.values + _TRACE * pattern))
    return replace(vital_rates, rates=rates), like


def _external_pattern(
    vital_rates: VitalRates, name: str, selected: FloatArray, people: FloatArray
) -> tuple[FloatArray, str]:
    """Migrants by sex and age as in the other regions, and by region as the people are."""
    if name == "emigrants":
        return people * selected, "the population"
    residents = people.sum((SEX, BIRTHPLACE, AGE), keepdims=True)
    regions = ratio(residents, residents.sum()) + 1e-9
    rates = vital_rates.rates
    for like, flows in (
        ("the other immigrants", vital_rates.arrivals + rates.immigration * people),
        ("the emigrants", vital_rates.departures + rates.emigration * people),
    ):
        if (pattern := flows.sum(REGION, keepdims=True) * regions * selected).any():
            return pattern, like
    if (people * selected).any():
        return people * selected, "the population"
    return (people.sum(REGION, keepdims=True) + 1e-9) * regions * selected, "the population"
