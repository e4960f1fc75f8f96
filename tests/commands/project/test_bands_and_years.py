"""`median_age`, `--bands` and `--annual`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import multidemo
from multidemo import MultidemoError
from multidemo.schema.table_kinds import EXTERNAL
from tests.builders import US
from tests.properties.countries import country, quietly

LAND = country(years=[2020]).changed(**dict.fromkeys(EXTERNAL))
BY_YEAR = ("population", "summary", "by_region", "total", "bands")
AGELESS = {
    "population": pd.DataFrame({"year": [2000], "region": ["A"], "count": [100]}),
    "growth": pd.DataFrame({"origin": ["A"], "destination": ["A"], "rate": [1.5], "interval": 5}),
}


def test_the_median_age_is_the_last_column_and_halves_the_people():
    result = LAND.run()
    people = result["population"].query("year == 2030").groupby("age")["count"].sum()
    expected = np.interp(people.sum() / 2, [0, *people.cumsum()], range(0, 95, 5))
    assert_allclose(result["total"]["median_age"].iloc[-1], expected)
    assert {result[name].columns[-1] for name in ("summary", "by_region", "total")} == {
        "median_age"
    }


def test_bands_add_up_the_population_and_may_overlap():
    result = LAND.run(bands=["0-4", "5-17", 18, "19+", "65+", "0+"])
    bands = result["bands"].set_index(["year", "region", "band"])["count"].unstack()
    old = result["population"].query("age >= 65").groupby(["year", "region"])["count"].sum()
    assert_allclose(bands["65+"], old)
    assert_allclose(bands[["0-4", "5-17", "18", "19+"]].sum(axis=1), bands["0+"])
    assert any("5-17, 18 and 19+" in note and "graduated" in note for note in result.notes)


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        ("90+", "cuts the open group, 85[+].*Use 85[+]"),
        ("80-85", "Use 80-84 or 80[+]"),
        ("17-5", "ends before it starts"),
        ("0-4,,5-9", "not a band"),
        ("young", "not a band"),
    ],
)
def test_bands_that_cannot_be_counted(bands, message):
    with pytest.raises(MultidemoError, match=f"(?s){message}"):
        LAND.run(bands=bands)


def test_bands_need_the_ages_that_they_cover():
    with pytest.raises(MultidemoError, match="starts below"):
        LAND.changed(fertility=None).run(where="age=20:200", bands="15-64")
    with pytest.raises(MultidemoError, match="needs ages"):
        multidemo.project(AGELESS, steps=1, bands="0+")


def test_bands_from_a_settings_file_are_text_in_a_workbook(cli, tmp_path):
    (tmp_path / "run.toml").write_text('bands = ["5-17", 18, "5 to 9"]')
    shown = cli("project", US, "--to", 1973, "--settings", "run.toml", "-o", "out.xlsx").output
    assert all(text in shown for text in ("Age bands", "5-17", "Median"))
    calamine = pytest.importorskip("python_calamine")
    rows = calamine.CalamineWorkbook.from_path("out.xlsx").get_sheet_by_name("bands").to_python()
    assert [row[2] for row in rows[:4]] == ["band", "5-17", "18", "5 to 9"]


@pytest.mark.parametrize("options", [{}, {"history": True}], ids=["plain", "history"])
def test_annual_rows_leave_the_steps_unchanged(options):
    steps = LAND.run(bands="5-17", **options)
    annual = LAND.run(bands="5-17", annual=True, **options)
    for name in BY_YEAR:
        frame = annual[name]
        assert frame.columns[-1] == "interpolated"
        kept = frame[~frame.pop("interpolated")].reset_index(drop=True)
        assert_frame_equal(kept, steps[name], rtol=1e-12)
    assert_frame_equal(annual["accounts"], steps["accounts"])
    expected = np.interp(range(2020, 2031), steps["total"]["year"], steps["total"]["population"])
    assert_allclose(annual["population"].groupby("year")["count"].sum(), expected)
    assert annual["population"]["count"].min() >= 0


def test_a_history_that_nobody_has_in_a_step_stays_empty_inside_it():
    people = LAND.run(steps=1, annual=True, history=True)["population"]
    assert people.query("history == 'established'")["count"].max() < 1e-9


def test_to_may_fall_inside_a_step():
    short, whole = LAND.run(steps=None, to=2027, annual=True), LAND.run(annual=True)
    assert_frame_equal(short["by_region"], whole["by_region"].query("year <= 2027"))
    assert short.title == "Projection from 2020 to 2027"
    assert any("accounts run to 2030" in note for note in short.notes)


def test_control_totals_hold_the_years_inside_a_step_too():
    control = pd.DataFrame({"year": [2022, 2025, 2027], "count": [7.9e5, 8e5, 8.1e5]})
    result = LAND.run(annual=True, control=control)
    assert_allclose(
        result["total"].set_index("year")["population"][control["year"]], control["count"]
    )
    assert any("none for 2030" in text for text in result.warnings)


def test_no_ages_give_a_straight_line():
    total = multidemo.project(AGELESS, to=2003, annual=True)["total"]
    assert_allclose(total["population"], [100, 110, 120, 130])


def test_yearly_steps_get_a_warning():
    tables = AGELESS | {"growth": AGELESS["growth"].assign(interval=1)}
    result = quietly("project", tables, steps=2, annual=True)
    assert "yearly already" in result.warnings[0]
    assert not result["total"]["interpolated"].any()


def test_quantiles_of_the_added_tables():
    observed = pd.DataFrame({"year": [2022], "count": [8e5]})
    result = LAND.run(steps=1, annual=True, bands="5-17", observed=observed, draws=4, seed=1)
    for name, column in (("bands", "count"), ("total", "median_age"), ("accuracy", "total_error")):
        medians = result[f"{name}_quantiles"].query("quantile == 0.5")
        assert_allclose(medians[column], result[name][column], rtol=0.01, atol=0.005)
    bands = result["bands_quantiles"]
    assert list(bands) == ["year", "region", "band", "quantile", "count", "interpolated"]
    assert bands["interpolated"].equals(bands["year"] % 5 > 0)
