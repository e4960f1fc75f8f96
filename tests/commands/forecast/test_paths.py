"""`forecast --paths`: the quantiles of sample paths."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from multidemo import MultidemoError
from multidemo.batch.store import draws
from multidemo.commands.forecast import run
from multidemo.commands.forecast.figures import FIGURES
from multidemo.commands.forecast.paths import plan
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.render import panels_of
from multidemo.engine.forecasting.component_paths import ComponentPaths
from multidemo.engine.forecasting.deviations import Deviations
from tests.commands.forecast.series import methods
from tests.commands.forecast.test_central_path import CONTROL, SOLDIERS
from tests.model.scenario.rows import rows
from tests.properties.countries import country

METHODS = methods()


def with_paths(of="flows", **options):
    return METHODS[of].run("forecast", **{"paths": 6, "seed": 1, "quantiles": "0,1"} | options)


def widths(table, column):
    """The distance between the lowest path and the highest, in each row."""
    return np.diff(table[column].to_numpy().reshape(-1, 2)).ravel()


@pytest.mark.parametrize("method", ["flows", "stocks"])
def test_sums_are_taken_within_a_path(method, monkeypatch):
    fitted, fit = [], run.fit_forecast
    monkeypatch.setattr(
        run, "fit_forecast", lambda *a, **k: fitted.append(fit(*a, **k)) or fitted[0]
    )
    result = with_paths(method, quantiles="0.2,0.7", bands="65+")
    *_, people = fitted[0].paths(1, range(6))
    for table, column, values in (
        ("quantiles", "count", people.swapaxes(-1, -2)),
        ("by_region_quantiles", "population", people.sum((1, 2, 3))),
        ("total_quantiles", "population", people.sum((1, 2, 3, 4))),
        ("bands_quantiles", "count", people[..., 13:, :].sum((1, 2, 3))),
    ):
        expected = np.quantile(values.reshape(6, -1), [0.2, 0.7], axis=0).T.ravel()
        assert_allclose(result[table].query("year == 2030")[column], expected, rtol=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"control": CONTROL, "special": SOLDIERS, "annual": True, "bands": "3-17"},
        {"open_age": "stationary", "history": True, "method": "exponential"},
    ],
)
def test_paths_with_no_surprises_have_the_central_path_s_tables(options, monkeypatch):
    none = Deviations(mortality=np.ones(1), fertility=np.ones(1), net_migration=np.zeros(1))
    monkeypatch.setattr(ComponentPaths, "deviations", lambda *_: none)
    result = with_paths(paths=4, quantiles="0.5", **options)
    for name in result.draw_plan.tables:
        found = result["quantiles" if name == "population" else f"{name}_quantiles"]
        found, central = found.drop(columns="quantile"), result[name]
        if "birthplace" in central:
            keys = [key for key in ("year", "sex", "region", "age") if key in central]
            sums = central.groupby(keys)[central.columns.intersection(["count", "population"])]
            central = sums.sum().reset_index()
        columns = central.columns.drop(["immigrants", "emigrants"], errors="ignore")
        assert_frame_equal(found[columns], central[columns], rtol=1e-9, atol=1e-8)


def test_blocks_and_a_temporary_file_change_nothing(monkeypatch):
    together = with_paths(paths=9, quantiles="0.1,0.5")
    monkeypatch.setattr(draws, "MOST_HELD", 2000)
    spilled = with_paths(paths=9, quantiles="0.1,0.5")
    monkeypatch.setattr(plan, "CELLS_TOGETHER", 450)
    apart = with_paths(paths=9, quantiles="0.1,0.5")
    assert together.draw_plan.together > 9 > apart.draw_plan.together
    for name in together:
        assert_frame_equal(spilled[name], together[name], check_exact=True)
        assert_frame_equal(apart[name], together[name], rtol=1e-11, atol=1e-9)


def test_a_worker_is_sent_all_that_it_needs():
    result = with_paths(control=CONTROL, scenario=rows("2020,tfr,1.4,total", "2020,births,900,add"))
    here, names = result.draw_plan.run_paths, result.draw_plan.tables
    there = pickle.loads(pickle.dumps(here))
    np.testing.assert_equal(there(names, range(2, 6)), here(names, range(2, 6)))


def test_every_path_keeps_to_the_scenario_s_levels():
    lines = ["tfr,1.4,total", "life_expectancy,80,target,South", "net_migration,900,total"]
    result = with_paths(scenario=rows(*(f"2020,{line}" for line in lines)))
    total, regions = result["total_indicators_quantiles"], result["indicators_quantiles"]
    assert_allclose(total[["tfr", "net_external"]], np.tile([1.4, 900], (4, 1)), rtol=1e-7)
    assert_allclose(regions.query("region == 'South'")["life_expectancy_male"], 80, rtol=1e-9)
    north = regions.query("region == 'North'")
    assert widths(north, "life_expectancy_male").min() > 0.01
    assert widths(north, "net_external").min() > 1
    assert any("Every path keeps to" in note for note in result.notes)


def test_every_path_keeps_to_totals_of_births_and_deaths():
    lines = ["births,9000,total", "births,2500,total,South", "deaths,9500,total"]
    result = with_paths(scenario=rows(*(f"2020,{line}" for line in lines)))
    total, regions = result["total_indicators_quantiles"], result["indicators_quantiles"]
    assert_allclose(total[["births", "deaths"]], np.tile([9000, 9500], (4, 1)), rtol=1e-8)
    assert_allclose(regions.query("region == 'South'")["births"], 2500, rtol=1e-8)


def test_a_total_of_immigrants_leaves_no_surprise_in_their_number():
    inputs = METHODS["flows"].changed(emigration=None, net_migration=None)
    scenario = rows("2020,immigration,9000,total")
    result = inputs.run("forecast", paths=6, seed=1, quantiles="0,1", scenario=scenario)
    central, found = result["total_indicators"], result["total_indicators_quantiles"]
    assert_allclose(central["immigrants"], 9000, rtol=1e-9)
    assert_allclose(found["net_external"], central["net_external"].repeat(2), rtol=1e-9)


def test_every_path_is_held_to_control_totals():
    result = with_paths(control=CONTROL, special=SOLDIERS)
    total = result["total_quantiles"]
    assert_allclose(total.query("year == 2025")["population"], 8e5, rtol=1e-12)
    assert widths(total, "population")[-1] > 100


def test_variants_share_their_surprises_and_their_fan_chart():
    scenario = rows("2020,fertility,1,factor", "2020,fertility,0.5,factor").assign(
        variant=["a", "b"]
    )
    result = with_paths(scenario=scenario)
    tfr = result["indicators_quantiles"].set_index("variant")["tfr"]
    assert_allclose(tfr["b"], tfr["a"] / 2, rtol=1e-12)
    total, regions, _ = panels_of(FigureData.of_result(result, ()), FIGURES)
    assert regions.title == "Population by region, by variant, with bands from 0% to 100%"
    total.draw(figure := Figure())
    [axes] = figure.axes
    assert [line.get_label().strip() for line in axes.lines] == ["Observed", "a", "b"]
    assert len(axes.collections) == 2


def test_a_short_series_has_no_paths():
    with pytest.raises(MultidemoError, match=r"--paths .* too short"):
        country().run("forecast", paths=10)
