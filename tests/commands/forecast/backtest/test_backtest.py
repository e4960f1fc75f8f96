"""`forecast --backtest` as users run it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import multidemo
from multidemo.commands.forecast.backtest.figures import panels
from multidemo.display.figure_data import FigureData
from multidemo.errors import DataError, UsageError
from tests.builders import table

AGES = range(0, 60, 5)


def stocks(years, sizes):
    """One region, with so many people in each cell in each year."""
    cells = {"region": ["A"], "sex": ["female", "male"], "age": AGES}
    return table("count", np.reshape(sizes, (-1, 1, 1, 1)), year=years, **cells)


GAPPED = stocks([1990, 1995, 2000, 2002, 2010, 2015], [100, 125, 150, 140, 250, 200])


def test_gaps_and_five_year_steps_with_the_baselines_by_hand():
    result = multidemo.forecast(population=GAPPED, backtest="1990:2015")
    rows = result["accuracy_by_origin"].set_index(["method", "origin_year", "horizon"]).sort_index()
    assert rows.loc["forecast"].index.tolist() == [
        (1995, 5),
        (1995, 15),
        (1995, 20),
        (2000, 10),
        (2000, 15),
        (2010, 5),
    ]
    # From 2000, the line gains 5 a year and gives 200 and 225. Each step's ratios multiply by 1.2.
    assert_allclose(rows.loc["ten_year_line", 2000]["total_error"], [50 / 250, 25 / 200])
    assert_allclose(rows.loc["cohort_ratios", 1995]["cell_error"][5], 125 * 1.25 / 150 - 1)
    assert_allclose(rows.loc["cohort_ratios", 2000]["total_error"][10], 1 - 150 * 1.2**2 / 250)
    notes = " ".join(result.notes)
    assert "left out origins 1991, 1992, 1993 and" in notes
    assert "Left out origin 1990." in notes
    assert "Left out origin 2002. No step of 5 years ends" in notes


def test_only_the_cells_that_do_not_apply_are_empty():
    accuracy = multidemo.forecast(population=GAPPED, backtest="2000:2000")["accuracy"]
    assert list(accuracy) == [
        *("method", "horizon", "total_error", "cell_error", "life_expectancy_error"),
        *("coverage", "interval_score", "origins"),
    ]
    filled = accuracy.set_index("method").notna().groupby("method", sort=False).all()
    assert filled.astype(int).T.to_dict("list") == {
        "forecast": [1, 1, 1, 0, 1, 1, 1],
        "cohort_ratios": [1, 1, 1, 0, 0, 0, 1],
        "ten_year_line": [1, 1, 0, 0, 0, 0, 1],
    }


@pytest.mark.parametrize(("limit", "horizons"), [({"steps": 3}, [5, 15]), ({"to": 2009}, [5])])
def test_steps_and_to_limit_the_horizons(limit, horizons):
    accuracy = multidemo.forecast(population=GAPPED, backtest="1995:1995", **limit)["accuracy"]
    assert sorted(set(accuracy["horizon"])) == horizons


def test_the_paths_follow_the_seed():
    first, again, other = (
        multidemo.forecast(population=GAPPED, backtest="2000:2000", seed=seed)["accuracy"]
        for seed in (0, 0, 7)
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_constant_rates_forecast_a_stationary_population_exactly():
    """With a death rate of 0.02 at all ages, each age has 0.99 / 1.01 of the one before."""
    living = 1000 / 1.01 * (0.99 / 1.01) ** np.arange(51)
    living[-1] /= 1 - 0.99 / 1.01
    cells = {"year": range(2000, 2009), "age": range(51)}
    result = multidemo.forecast(
        population=table("count", living, **cells),
        deaths=table("count", 0.02 * living, **cells),
        births=table("count", 1000 / 20, year=cells["year"], age=range(20, 40)),
        backtest="2006:2006",
        paths=2,
    )
    errors = result["accuracy"].set_index("method").loc[["latest_rates", "five_year_rates"]]
    assert_allclose(errors[["total_error", "cell_error", "life_expectancy_error"]], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("origins", "message"),
    [("2015:2020", "can serve no origin"), ("1990:1990", "From 1990: .* needs two dates")],
)
def test_a_run_with_no_origin_left_is_refused(origins, message):
    with pytest.raises(DataError, match=message):
        multidemo.forecast(population=GAPPED, backtest=origins)


@pytest.mark.parametrize(
    "option",
    [
        {"scenario": table("value", 1.1, year=[2005], measure=["fertility"])},
        {"control": table("count", 5000, year=[2005])},
        {"year": 2000},
        {"bands": "0-14"},
        {"quantiles": "0.25,0.75"},
    ],
    ids=lambda option: next(iter(option)),
)
def test_options_that_a_back_test_cannot_honour_are_refused(option):
    with pytest.raises(UsageError, match=f"--{next(iter(option))} "):
        multidemo.forecast(population=GAPPED, backtest="2000:2000", **option)


def test_the_summary_says_where_the_forecast_loses(cli):
    """The people shrink in a straight line, and the forecast takes a constant rate."""
    years = range(1990, 2020, 5)
    stocks(years, [200, 180, 160, 140, 120, 100]).to_csv("population.csv", index=False)
    output = " ".join(cli("forecast", ".", "--backtest", "2000:2000").output.split())
    assert "years, and to the ten-year line at 5, 10 and 15 years. On sex and age," in output
    assert "few independent cases" in output


def test_the_figure_has_a_chart_for_each_score_that_applies():
    figure_type = pytest.importorskip("matplotlib.figure").Figure
    result = multidemo.forecast(population=GAPPED, backtest="2000:2000", paths=10)
    (panel,) = panels(FigureData.of_result(result, ()))
    panel.draw(figure := figure_type(layout="constrained"))
    totals, cells, _ = figure.axes
    assert [len(totals.lines), len(cells.lines)] == [3, 2]
    assert_allclose(totals.lines[-1].get_xydata(), [[10, 50 / 250], [15, 25 / 200]])
