"""A run in shards gives the same tables as a run in one process, and can be resumed."""

import json

import pandas as pd
import pytest

import multidemo
from tests.batch.sample_run import GROUPS, OPTIONS, assert_same
from tests.builders import save, scenarios


def test_shards_make_one_data_set_and_resume_only_what_changed(data, expected, tmp_path):
    for shard in (3, 1, 2):
        multidemo.project(data, shard=f"{shard}/3", output=tmp_path / "out", jobs=1, **OPTIONS)
    assert_same(tmp_path / "out", expected)
    record, whole = json.loads((tmp_path / "out/run.json").read_text()), expected.record()
    assert record["facts"] == {**whole["facts"], "Groups": "24 of 24, in shards"}
    assert (record["headline"], record["notes"]) == (whole["headline"], whole["notes"])

    tables = scenarios(range(GROUPS))
    tables["deaths"].loc[0, "count"] += 1
    for name in ("deaths", "births"):
        tables[name] = tables[name].query("scenario != 5")
    parts = sorted((tmp_path / "out/population.parquet").iterdir())
    parts[1].write_bytes(b"cut short")
    parts[2].unlink()
    changed = save(tables, tmp_path / "changed", "parquet")
    result = multidemo.project(changed, resume=True, output=tmp_path / "out", **OPTIONS)
    assert ("Groups", "23; 20 done before and unchanged") in result.facts
    people = pd.read_parquet(tmp_path / "out/population.parquet")
    kept = expected["population"].query("scenario != 5").reset_index(drop=True)
    assert set(people.loc[people["count"] != kept["count"], "scenario"]) == {0}

    other = {**OPTIONS, "seed": 6, "shard": "1/12"}
    with pytest.warns(multidemo.MultidemoWarning, match="parts from other options"):
        result = multidemo.project(changed, resume=True, output=tmp_path / "out", **other)
    assert ("Groups", "2 of 23, in shard 1/12") in result.facts
