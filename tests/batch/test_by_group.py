"""A group's result is that of a run on its rows alone."""

import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import multidemo
from multidemo.batch.store import read_parts
from multidemo.batch.write_part import PartMaker
from tests.builders import COUNTRY, US, read, save, scenarios


def alone(tables, **group):
    return {
        name: frame[np.all([frame[k] == v for k, v in own.items()], 0)].drop(columns=list(own))
        if (own := {k: v for k, v in group.items() if k in frame})
        else frame
        for name, frame in tables.items()
    }


def starts(frame):
    return frame["age"].str.extract(r"(\d+)")[0].astype(int)


def of(result, name, **group):
    return alone({name: result[name]}, **group)[name].reset_index(drop=True)


@pytest.mark.parametrize("form", ["csv", "parquet", "shuffled", "partitioned"])
def test_each_group_is_a_run_of_its_own(form, tmp_path):
    tables = scenarios(["low", "high", "=mid/../x"])
    save(tables, tmp_path, "csv" if form == "csv" else "parquet")
    if form == "shuffled":
        mixed = tables["deaths"].sort_values("age", kind="stable")
        mixed.astype({"scenario": "category"}).to_parquet(
            tmp_path / "deaths.parquet", row_group_size=7
        )
    if form == "partitioned":
        (tmp_path / "deaths.parquet").unlink()
        tables["deaths"].to_parquet(tmp_path / "deaths", partition_cols=["scenario"])
    result = multidemo.project(tmp_path, steps=2, by="scenario")
    for label in tables["deaths"]["scenario"].unique():
        single = multidemo.project(alone(tables, scenario=label), steps=2)
        for name in (*single, "flows"):
            assert result[name].columns[0] == "scenario"
            assert_frame_equal(of(result, name, scenario=label), single[name], rtol=1e-12)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (multidemo.lifetable, {}),
        (multidemo.stable, {}),
        (multidemo.sensitivity, {"of": "growth"}),
        (multidemo.simulate, {"people": 50, "seed": 1}),
        (multidemo.aggregate, {"into": 1}),
        (multidemo.check, {"as_rates": True}),
    ],
)
def test_every_model_command_takes_groups(function, options):
    tables = scenarios([10, 2])
    result, single = (
        function(tables, by="scenario", **options),
        function(alone(tables, scenario=10), **options),
    )
    assert list(result) == list(single)
    for name in single:
        assert list(result[name]["scenario"].unique()) == [2, 10]
        assert_frame_equal(of(result, name, scenario=10), single[name], check_dtype=False)


def test_the_other_commands_take_groups():
    def twice(frame, column):
        return pd.concat(
            [frame.assign(run="a"), frame.assign(run="b", **{column: frame[column] * 2})]
        )

    rows = pd.DataFrame({"origin": ["A", "B"], "count": [10.0, 30.0]})
    ages = pd.DataFrame({"age": [0, 5], "count": [1.0, 3.0]})
    flows = multidemo.infer_flows(
        margin=[twice(rows, "count"), twice(ages, "count").assign(count=lambda f: f["count"] * 10)],
        by="run",
    )["flows"]
    assert flows["count"].tolist() == pytest.approx([2.5, 7.5, 7.5, 22.5, 5, 15, 15, 45])

    moves = pd.DataFrame({"origin": ["A", "B"], "destination": ["B", "A"], "probability": 0.01})
    five = multidemo.reconcile_1y5y(one_year=twice(moves, "probability"), method="markov", by="run")
    leaving = five["transitions"].query("origin == 'A' and destination == 'B'")["probability"]
    assert leaving.tolist() == pytest.approx([(1 - 0.98**5) / 2, (1 - 0.96**5) / 2])

    rates = multidemo.schedule_generate()["rates"]
    fitted = multidemo.schedule_fit(twice(rates, "rate"), by="run", model=7)["parameters"]
    assert fitted["a2"][1] == pytest.approx(2 * fitted["a2"][0], rel=1e-4)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_bad_groups_are_listed_and_the_rest_written(cli, tmp_path, form):
    tables = scenarios(["a", "b", "c", "d"])
    tables["deaths"].loc[40, "count"] = -1.5
    tables["births"] = tables["births"].query("scenario != 'd'")
    save(tables, tmp_path / "in", form)
    run = cli("stable", "in", "--by", "scenario", "-o", "out", status=1)
    row = 42 if form == "csv" else 41
    assert f'For scenario "b": deaths.{form}, row {row}: count "-1.5" is negative' in run.stderr
    assert f'births.{form} has no rows for scenario "d"' in run.stderr
    assert pd.read_csv("out/system.csv")["scenario"].tolist() == ["a", "c"]
    assert pd.read_csv("out/failures.csv")["scenario"].tolist() == ["b", "d"]
    assert len(json.loads((tmp_path / "out/run.json").read_text())["problems"]) == 2

    save(scenarios(["a", "b", "c", "d"]), tmp_path / "in", form)
    assert (
        "2 done before" in cli("stable", "in", "--by", "scenario", "-o", "out", "--resume").output
    )
    assert len(pd.read_csv("out/system.csv")) == 4
    assert not (tmp_path / "out/failures.csv").exists()


def test_one_error_where_all_groups_fail_alike(cli, tmp_path):
    save(scenarios(["a", "b"]), tmp_path / "in", "csv")
    run = cli("project", "in", "--by", "scenario", "--to", 1999, "-o", "deep/out", status=1)
    assert run.stderr.count("not a whole number") == 1
    assert not (tmp_path / "deep").exists()
    assert (
        "no table"
        in cli("stable", "in", "--by", "scenario", "--table", "x", "-o", "out", status=2).stderr
    )
    assert "--by scenario" in cli("stable", "in", "--by", "senario", status=1).stderr


def test_columns_of_different_tables_are_crossed():
    tables = scenarios(["a", "b"])
    tables["births"] = tables["births"].rename(columns={"scenario": "variant"})
    system = multidemo.stable(tables, by=["scenario", "variant"])["system"]
    assert system[["scenario", "variant"]].sum(axis=1).tolist() == ["aa", "ab", "ba", "bb"]
    single = multidemo.stable(alone(tables, scenario="a", variant="b"))["system"]
    assert system["growth_rate"][1] == pytest.approx(single["growth_rate"][0], rel=1e-12)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_where_picks_groups(tmp_path, form):
    tables = scenarios(["a", "b", "c"])
    for name in ("deaths", "births"):
        tables[name]["kind"] = np.where(tables[name]["scenario"] == "a", "old", "new")
    save(tables, tmp_path, form)
    result = multidemo.stable(tmp_path, by="scenario", where=["kind=new", "scenario!=c"])
    assert result["system"]["scenario"].tolist() == ["b"]


def test_countries_have_their_own_regions_ages_and_columns(tmp_path):
    us = read(US)
    adults = {
        name: frame[starts(frame) >= 20].replace({"South": "Sud", "Rest of US": "Nord"})
        for name, frame in us.items()
    }
    tables = {
        name: pd.concat([us[name].assign(country="US"), adults[name].assign(country="X")])
        for name in ("population", "deaths", "migration")
    }
    result = multidemo.lifetable(tables, by="country", output=tmp_path, format="parquet")
    single = multidemo.lifetable({name: adults[name] for name in tables})
    assert_frame_equal(of(result, "by_birth", country="X"), single["by_birth"])
    assert sorted(path.name for path in tmp_path.iterdir() if path.is_dir()) == []


@pytest.mark.parametrize("written", [(), "total"])
def test_groups_with_different_columns_share_a_file(tmp_path, written):
    tables = scenarios(["a", "b"])
    deaths = tables["deaths"]
    deaths["age"] = deaths["age"].where((deaths["scenario"] == "b") | (starts(deaths) < 60), "60+")
    tables["deaths"] = deaths.groupby([c for c in deaths if c != "count"], as_index=False).sum()
    result = multidemo.project(
        tables, steps=1, by="scenario", output=tmp_path, format="parquet", table=written
    )
    ratios = pd.read_parquet(tmp_path / "total.parquet")["old_age_dependency"]
    assert ratios.isna().tolist() == [True, True, False, False]
    assert any("do not apply" in note for note in result.notes)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_key_of_the_model_as_the_group(tmp_path, form):
    tables = read(COUNTRY)
    tables["migration"] = (
        tables["migration"]
        .groupby([c for c in tables["migration"] if c not in ("sex", "count")], as_index=False)[
            "count"
        ]
        .sum()
    )
    save(tables, tmp_path, form)
    result = multidemo.lifetable(tmp_path, by="sex")["summary"]
    together = multidemo.lifetable(tmp_path)["summary"]
    assert_frame_equal(result, together[result.columns])


def test_by_year_takes_the_nearest_population_and_names_the_base_year():
    tables = read(US)
    tables["migration"] = tables["migration"].drop(columns="year")
    for name, years in (("deaths", (1967, 1968, 1969)), ("births", (1968, 1969))):
        counts = tables[name]["count"]
        each = (tables[name].assign(year=year, count=counts * (year - 1966)) for year in years)
        tables[name] = pd.concat(each)
    result = multidemo.stable(tables, by="year")
    assert result["system"]["year"].tolist() == [1968, 1969]
    expected = multidemo.stable(tables, year=1969)["system"]["growth_rate"][0]
    assert result["system"]["growth_rate"][1] == pytest.approx(expected, rel=1e-12)
    assert any("1967" in note and "Not run" in note for note in result.notes)
    total = multidemo.project(US, by="year", steps=1)["total"]
    assert total[["base_year", "year"]].to_numpy().tolist() == [[1968, 1968], [1968, 1973]]


def test_by_region_gives_ordinary_life_tables():
    summary = multidemo.lifetable(US, by="region")["summary"].set_index("region")
    expected = multidemo.lifetable(US)["summary"].set_index("region")["ordinary_life_expectancy"]
    assert summary["life_expectancy"].to_dict() == pytest.approx(expected.to_dict())


def test_many_groups_share_one_table_in_the_summary(cli, tmp_path):
    save(scenarios(range(40)), tmp_path / "in", "parquet")
    output = cli("stable", "in", "--by", "scenario", "--jobs", 1).output
    assert "The first 12 of 40 rows" in output
    assert output.count("One sex") == 1


def test_the_main_table_is_joined_while_later_groups_run(tmp_path, monkeypatch):
    pack, sizes = PartMaker.pack, []

    def watched(*arguments):
        sizes.append(sum(each.stat().st_size for each in tmp_path.glob("out/.parts/draft")))
        return pack(*arguments)

    monkeypatch.setattr(PartMaker, "pack", watched)
    monkeypatch.setattr(read_parts, "_ROWS", 1)
    options = {"steps": 20, "by": "scenario", "jobs": 1, "output": tmp_path / "out"}
    result = multidemo.project(scenarios("abc"), **options)
    assert 0 == sizes[0] < sizes[1] < sizes[2]
    result.write(tmp_path / "after")
    early, late = (tmp_path / each / "population.csv" for each in ("out", "after"))
    assert early.read_bytes() == late.read_bytes()


def test_a_refused_folder_is_refused_early_and_left_as_it_was(cli, tmp_path, monkeypatch):
    folder = save(scenarios("abc"), tmp_path / "in", "csv")
    before, pack, packed = sorted(folder.iterdir()), PartMaker.pack, []
    monkeypatch.setattr(PartMaker, "pack", lambda *all: packed.append(all[1]) or pack(*all))
    run = cli("project", "in", "--steps", 1, "--by", "scenario", "--jobs", 1, "-o", "in", status=1)
    assert "would overwrite the input" in run.stderr
    assert (sorted(folder.iterdir()), packed) == (before, [{"scenario": "a"}])


def test_a_year_missing_from_the_middle_is_a_warning_and_from_the_base_an_error():
    tables = read(US)
    tables["migration"] = tables["migration"].drop(columns="year")
    for name, years in (("deaths", (1968, 1970)), ("births", (1968, 1969, 1970))):
        tables[name] = pd.concat(tables[name].assign(year=year) for year in years)
    with pytest.warns(multidemo.MultidemoWarning):
        result = multidemo.project(tables, by="year", steps=1)
    assert result.warnings == ["Not run, for lack of rows in the deaths DataFrame: 1969."]
    assert "no year 1970 for the projection to start from" in result["failures"]["error"].item()


def test_shards_tell_of_each_others_failures_and_of_changed_input(cli, tmp_path):
    def shard(number, status=0):
        options = ("--by", "scenario", "--shard", f"{number}/2", "--resume", "-o", "out")
        return cli("stable", "in", *options, status=status).stderr

    tables = scenarios("abc")
    tables["deaths"].loc[0, "count"] = -1
    save(tables, tmp_path / "in", "csv")
    shard(1, status=1)
    assert not shard(2)
    (problem,) = json.loads((tmp_path / "out/run.json").read_text())["problems"]
    assert problem.startswith('For scenario "a": deaths.csv, row 2: count "-1.0" is negative')

    save(scenarios("abc"), tmp_path / "in", "csv")
    assert 'other input, for scenario "c"' in " ".join(shard(2).split())
    assert "2 of 3 groups are not done" in cli("report", "out").stderr
    assert not shard(1)
    assert not cli("report", "out").stderr
