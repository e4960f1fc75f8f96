"""The scores of made-up predictions, against calculations by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multidemo.commands.forecast.backtest.origin_logs import OriginLog, pass_on
from multidemo.commands.forecast.backtest.outcomes import Outcomes
from multidemo.commands.forecast.backtest.predictions import Prediction
from multidemo.commands.forecast.backtest.scores import Scores, scored
from multidemo.commands.forecast.options import ForecastOptions
from multidemo.commands.forecast.run import read
from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.axes import Axes
from multidemo.tables.read.reader import Reader
from tests.builders import table

KEYS = {"sex": ["female", "male"], "age": range(91), "region": ["A", "B", "Empty"]}
AXES = Axes.of_population(KEYS["region"], Ages(tuple(KEYS["age"])), KEYS["sex"])
PEOPLE = np.broadcast_to([10.0, 30, 0], AXES.shape)  # 1,820 in A and 5,460 in B


@pytest.fixture(scope="module")
def outcomes():
    """One death rate m at all ages gives a life expectancy of 1/m: 50 in 2001 and 40 in 2002."""
    years = {"year": [2000, 2001, 2002, 2003]}
    rates = np.reshape([0.01, 0.02, 0.025], (3, 1, 1, 1))
    data = {
        "population": table("count", PEOPLE[:, 0], **years, **KEYS),
        "mortality": table("rate", rates, year=[2000, 2001, 2002], **KEYS),
    }
    options = ForecastOptions(data=data, backtest="2000:2002")
    return Outcomes(read(options, Reader(options, Log())), options, Log())


def scores_of(outcomes, *predictions):
    parts = [
        Prediction(method="forecast", axes=AXES, years=range(origin, 2004), **fields)
        for origin, fields in predictions
    ]
    return Scores([scored(each, outcomes) for each in parts])


def test_totals_count_each_region_alike_and_cells_count_each_person(outcomes):
    people = PEOPLE * [1.1, 0.8, 1] + [0, 0, 1]
    scores = scores_of(outcomes, (2000, {"people": {2002: people}}))
    (row,) = scores.by_horizon.itertuples()
    assert (row.horizon, row.origins) == (2, 1)
    assert_allclose([row.total_error, row.cell_error], [0.15, (182 + 1092 + 182) / 7280])
    assert scores.by_region()["region"].tolist() == ["A", "B"]
    assert_allclose(scores.by_region()["bias"], [0.1, -0.2])


@pytest.mark.parametrize(("ages", "misplaced"), [([20, 24], 0), ([24, 25], 8), ([85, 90], 0)])
def test_cells_are_five_year_ages_to_85_and_over(outcomes, ages, misplaced):
    people = PEOPLE.copy()
    people[0, 0, ages, 0] += [4, -4]
    (row,) = scores_of(outcomes, (2000, {"people": {2001: people}})).by_horizon.itertuples()
    assert_allclose([row.total_error, row.cell_error], [0, misplaced / 7280])


def test_life_expectancy_is_that_of_the_year_before_the_horizon(outcomes):
    forecast = np.array([[51.0, 50, 0], [47, 52, 0]])[:, None, None]
    fields = {"people": {2002: PEOPLE}, "expectancies": {2002: forecast}}
    scores = scores_of(outcomes, (2000, fields))
    assert_allclose(scores.by_region()["life_expectancy_error"], [2, 1])
    assert_allclose(scores.by_horizon["life_expectancy_error"], 1.5)


def test_a_longer_step_has_the_life_expectancy_of_its_mean_rates(outcomes):
    assert_allclose(outcomes.life_expectancy(range(2000, 2002), AXES), 1 / 0.015)
    assert outcomes.life_expectancy(range(2003, 2004), AXES) is None


def test_coverage_and_interval_score_are_means_over_regions_and_then_origins(outcomes):
    missing_b = np.array([[1800.0, 5000, 0], [1900, 5200, 0]])
    holding_both = np.array([[1820.0, 5460, 0], [1820, 5460, 0]])
    scores = scores_of(
        outcomes,
        (2000, {"people": {2001: PEOPLE}, "bands": {2001: missing_b}}),
        (2001, {"people": {2002: PEOPLE}, "bands": {2002: holding_both}}),
    )
    first = (np.log(19 / 18) + np.log(52 / 50) + 10 * np.log(5460 / 5200)) / 2
    assert_allclose(scores.by_origin[["coverage", "interval_score"]], [[0.5, first], [1, 0]])
    (row,) = scores.by_horizon.itertuples()
    assert_allclose([row.coverage, row.interval_score, row.origins], [0.75, first / 2, 2])


def test_what_many_origins_say_is_said_once():
    logs, log = {origin: OriginLog() for origin in (2001, 2002, 2003)}, Log()
    for origin, own in logs.items():
        own.note("Rates are pooled", f", as at age {origin - 1900}.")
        own.note(f"The trend ends in {origin}.")
        own.warn(f'"District {min(origin, 2002)}" is empty.')
    pass_on(logs, log)
    assert log.notes == [
        "Rates are pooled, as at age 103.",
        "From origin 2003, for example: The trend ends in 2003.",
    ]
    assert log.warnings == [
        'From origin 2001: "District 2001" is empty.',
        'From origins 2002 and 2003: "District 2002" is empty.',
    ]
