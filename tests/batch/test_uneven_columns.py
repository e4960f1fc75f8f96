"""Groups and draws whose tables differ in the columns that say what the rows mean."""

import pandas as pd
import pytest

import multidemo
from multidemo.commands.shared.projected import result as projected
from multidemo.results.result import Output
from tests.builders import save, scenarios

EXTRA = [{}, {"age_span": 5}, {"age_at": "end", "age_span": 5}]


@pytest.fixture
def data(monkeypatch, tmp_path):
    """Three scenarios, whose tables `population` end in different columns."""
    tables, outputs_of = scenarios(range(3)), projected.outputs_of
    deaths = tables["deaths"].groupby("scenario")["count"].sum()

    def with_extra_columns(series, *others):
        own = series.projection.model.components["mortality"].table.numbers().sum()
        extra = {"kept": "start", **EXTRA[(deaths - own).abs().idxmin()]}
        outputs = outputs_of(series, *others)
        chunks = outputs["population"].chunks
        outputs["population"] = Output(lambda: (chunk.assign(**extra) for chunk in chunks()))
        return outputs

    monkeypatch.setattr(projected, "outputs_of", with_extra_columns)
    return save(tables, tmp_path / "data", "csv")


def assert_carried(frame):
    assert list(frame)[-3:] == ["kept", "age_at", "age_span"]
    assert set(frame["kept"]) == {"start"}
    assert set(frame["scenario"][frame["age_at"] == "end"]) == {2}
    assert set(frame["scenario"][frame["age_span"].notna()]) == {1, 2}


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_joined_groups(data, tmp_path, form):
    out = tmp_path / "out"
    result = multidemo.project(data, steps=1, by="scenario", jobs=1, output=out, format=form)
    assert_carried(result["population"])
    assert_carried(getattr(pd, f"read_{form}")(out / f"population.{form}"))


def test_shards_are_read_as_one_table(data, tmp_path):
    options = {"steps": 1, "by": "scenario", "jobs": 1, "output": tmp_path / "out"}
    for shard in ("1/2", "2/2"):
        result = multidemo.project(data, shard=shard, **options)
        assert len(result["population"])
    assert_carried(pd.read_parquet(tmp_path / "out/population.parquet"))
    again = multidemo.project(data, resume=True, **options)
    assert "3 done before" in dict(again.facts)["Groups"]
    assert_carried(again["population"])
    assert again["population"]["age_span"].dtype.kind == "i"


def test_quantiles_keep_what_all_the_draws_agree_on(data, tmp_path):
    options = {"steps": 1, "across": "scenario", "jobs": 1}
    multidemo.project(data, output=tmp_path / "out", **options)
    frame = pd.read_csv(tmp_path / "out/quantiles.csv")
    assert list(frame).index("quantile") < list(frame).index("count") < list(frame).index("kept")
    assert set(frame["kept"]) == {"start"}
    assert frame[["age_at", "age_span"]].isna().all(axis=None)
    two = multidemo.project(data, where="scenario=1,2", **options)["quantiles"]
    assert set(two["age_span"]) == {5}


def test_resampled_groups(data):
    frame = multidemo.project(data, steps=1, by="scenario", draws=3, seed=1, jobs=1)["quantiles"]
    assert_carried(frame)
