"""A worker is sent its group's rows and nothing else, and reads them for itself."""

import contextlib
import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import multidemo
from multidemo.batch.executors.local import Pool, attempt
from tests.builders import save, scenarios, table


@pytest.fixture
def sent(monkeypatch, tmp_path):
    """Tasks run from a copy, where relative paths lead nowhere. Has the size of each."""
    sizes, away = [], tmp_path / "away"
    away.mkdir()
    monkeypatch.chdir(tmp_path)

    def elsewhere(_, task, items, count):
        for item in items:
            sizes.append(len(message := pickle.dumps((task, item))))
            with contextlib.chdir(away):
                answer = attempt(*pickle.loads(message))
            yield item, answer

    monkeypatch.setattr(Pool, "map", elsewhere)
    return sizes


@pytest.mark.parametrize(
    ("function", "data", "options"),
    [
        (multidemo.project, "in", {"steps": 1}),
        (multidemo.check, "in", {}),
        (multidemo.check, "in/deaths.csv", {}),
        (multidemo.sensitivity, "in", {"of": "growth", "versus": "in"}),
        (multidemo.aggregate, "totals", {"shrink": "biregional", "steps": 1}),
    ],
)
def test_workers_need_not_see_the_files(sent, tmp_path, function, data, options):
    tables = scenarios(["a", "b"])
    save(tables, tmp_path / "in", "csv")
    moves = tables.pop("migration")
    for name, end in (("arrivals", "destination"), ("departures", "origin")):
        tables[name] = moves.groupby([end, "age"], as_index=False)["count"].sum()
    save(tables, tmp_path / "totals", "parquet")
    found = next(iter(function(data, by="scenario", jobs=1, **options).values()))
    assert len(sent) == 2
    single = next(iter(function(data, where="scenario=b", **options).values()))
    own = found.query("scenario == 'b'").drop(columns="scenario").reset_index(drop=True)
    assert_frame_equal(own, single, check_dtype=False)


@pytest.mark.parametrize("form", ["csv", "parquet", "frames"])
def test_what_is_sent_does_not_grow_with_the_groups(sent, tmp_path, form):
    for count in (2, 200):
        tables = scenarios(range(count))
        data = tables if form == "frames" else save(tables, tmp_path / "in", form)
        multidemo.stable(data, by="scenario", where="scenario=1", jobs=1)
    assert sent[1] < 1.1 * sent[0]


@pytest.mark.parametrize(("by", "group"), [("country", 'country "b"'), ("year", "year 2001")])
def test_a_fault_in_a_wide_table_keeps_its_place(cli, tmp_path, by, group):
    (tmp_path / "mortality.csv").write_text(
        "country,age,2000,2001,2002\n"
        "a,0,0.01,0.01,0.01\nb,0,0.01,0.01,0.01\na,5,0.1,0.1,0.1\nb,5,0.1,-0.25,0.1\n"
    )
    run = cli("check", "mortality.csv", "--column", "rate=value", "--by", by, status=1)
    said = " ".join(run.stderr.split())
    assert f'For {group}: mortality.csv, row 5, column "2001": rate "-0.25" is negative' in said


@pytest.mark.parametrize("split", [(), ("population",)])
def test_counts_of_both_sexes_have_both_as_their_denominator(sent, split):
    people = table("count", [[100], [300]], sex=["female", "male"], age=[0])
    tables = {"population": people, "deaths": table("count", [[8], [16]], run=[1, 2], age=[0])}
    for name in split:
        tables[name] = pd.concat([tables[name].assign(run=run) for run in (1, 2)])
    result = multidemo.lifetable(tables, by="run", where="sex=female", jobs=1)
    assert result["summary"]["life_expectancy"].tolist() == pytest.approx([400 / 8, 400 / 16])


@pytest.mark.parametrize("by", [(), "run"])
def test_a_second_model_has_its_own_population_of_both_sexes(by):
    def model(men):
        people = table("count", [[100], [men]], sex=["female", "male"], age=[0])
        deaths = table("count", 8, age=[0])
        return {"population": people, "deaths": deaths.assign(run=1) if by else deaths}

    result = multidemo.sensitivity(
        model(100), versus=model(300), of="expectancy", where="sex=female", by=by
    )
    assert result["contributions"]["contribution"].sum() == pytest.approx(400 / 8 - 200 / 8)


def test_resume_runs_again_a_group_whose_draws_changed_or_failed(tmp_path):
    tables = scenarios(range(6))
    for name in ("deaths", "births"):
        tables[name]["variant"] = np.array(["x", "y", "z"])[tables[name]["scenario"] // 2]
    options = {"by": "variant", "across": "scenario", "resume": True, "output": tmp_path}
    multidemo.stable(tables, **options)
    tables["deaths"].loc[0, "count"] += 1
    result = multidemo.stable(tables, **options)
    assert ("Groups", "3; 2 done before and unchanged") in result.facts

    for name in ("deaths", "births"):
        bad = tables[name].query("scenario == 5").assign(scenario=6, count=-1)
        tables[name] = pd.concat([tables[name], bad])
    for _ in range(2):
        with pytest.warns(multidemo.MultidemoWarning, match="scenario 6.*negative"):
            result = multidemo.stable(tables, **options)
        assert ("Groups", "3; 2 done before and unchanged") in result.facts
