"""The forecast from stocks alone, on every kind of ages, sexes and dates."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from multidemo.commands.forecast.methods.stocks_only import forecast_from_stocks
from multidemo.engine.core.arrays import by_region
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.align import align_labels
from multidemo.model.components.population import Population
from multidemo.options.model import ModelOptions
from multidemo.schema.table_kinds import POPULATION
from multidemo.tables.read.reader import Reader

BOTH = ("female", "male")
FIVE = range(0, 90, 5)
SIZES = {"North": 1000, "South": 170}
DECLINE = -0.004


def stable(years, starts=FIVE, sexes=BOTH):
    """A stable population that shrinks, which both the ratios and the trend continue exactly."""
    ages = np.arange(110)
    single = np.exp(-DECLINE * ages - (ages / 85) ** 6 - ages / 2000)
    groups = np.add.reduceat(single, list(starts))
    labels = [f"{a}-{b - 1}" for a, b in pairwise(starts)] + [f"{starts[-1]}+"]
    rows = [
        (year, region, sex, age, size * people * np.exp(DECLINE * (year - 2000)))
        for year in years
        for region, size in SIZES.items()
        for sex in sexes or [None]
        for age, people in zip(labels, groups, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["year", "region", "sex", "age", "count"])
    return frame.drop(columns=["sex"] * (not sexes) + ["age"] * (len(starts) == 1))


def fit(frame, **settings):
    options, log = ModelOptions(**settings), Log()
    table = Reader(options, log).read(frame, POPULATION.spec)
    axes, tables = align_labels({"population": table}, log)
    population = Population(tables["population"], axes, log)
    return forecast_from_stocks(
        population, options, log, lambda base, step: range(base, base + 21, step)
    ), log


@pytest.mark.parametrize(
    ("years", "starts", "sexes", "settings", "step", "says"),
    [
        ((1990, 1995, 2000), FIVE, BOTH, {}, 5, "only implied"),
        ((1998, 1999, 2000), range(91), BOTH, {"a0": "auto"}, 1, "too short"),
        ((1990, 2000), range(91), BOTH, {}, 1, "interpolated"),
        ((1980, 1990, 2000), FIVE, (), {"open_age": "stationary"}, 5, "no 1985 or 1995"),
        ((1997, 2000), FIVE, ("female",), {"method": "exponential"}, 5, "back to 1995"),
        ((1990, 2000), range(0, 90, 10), ("male",), {}, 10, "no past error is known"),
        ((1995, 2000), (0, 1, *FIVE[1:]), BOTH, {}, 5, "merged into 0 to 85+"),
        ((1995, 2000), (0, 15, 65), BOTH, {}, 5, "graduated into 0 to 65+"),
        ((1995, 2000), FIVE, BOTH, {"age_width": 1}, 1, "graduated into 0 to 85+"),
        ((1995, 2000), FIVE[3:], BOTH, {}, 5, "nobody is born"),
        ((1995, 2000), FIVE[:3], BOTH, {}, 5, "only implied"),
        ((1995, 2000), (0,), BOTH, {}, 1, "no age groups"),
        ((1995, 2000), (0,), (), {}, 1, "no age groups"),
    ],
)
def test_the_rates_continue_a_stable_population(years, starts, sexes, settings, step, says):
    forecast, log = fit(stable(years, starts, sexes), **settings)
    assert forecast.years == range(2000, 2021, step)
    growth = np.exp(DECLINE * np.arange(0, 21, step))
    assert_allclose(forecast.central, np.multiply.outer(growth, forecast.base), rtol=1e-9)
    assert says in " ".join(log.notes + log.warnings)


@pytest.mark.parametrize("starts", [FIVE, range(91), (0,)])
def test_projected_paths_reach_the_totals_that_were_drawn(starts):
    forecast, _ = fit(stable((1995, 2000), starts))
    drawn = forecast.uncertainty.paths(3, range(10)).totals
    totals = np.array([by_region(people) for people in forecast.paths(3, range(10))])
    assert_allclose(totals / by_region(forecast.central)[1:, None], drawn, atol=2e-3)


def test_tiny_and_empty_regions_follow_the_trend_in_their_totals():
    frame = stable((1990, 1995, 2000))
    frame["count"] = np.random.default_rng(0).poisson(0.3, len(frame))
    frame.loc[(frame["region"] == "North") & (frame["year"] < 2000), "count"] = 0
    forecast, _ = fit(
        pd.concat([frame, frame.query("region == 'South'").assign(region="Sea", count=0)])
    )
    totals = by_region(forecast.central)
    assert_allclose(totals[:, 0], totals[0, 0] * np.array([1, 1.5, 2, 2.5, 3]))
    assert not totals[:, 2].any()
    assert all((people >= 0).all() for people in forecast.paths(0, range(4)))


def test_one_date_is_refused_with_a_way_out():
    with pytest.raises(DataError, match=r"only 2000 .* needs two dates"):
        fit(stable((2000,)))
