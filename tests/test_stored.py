"""Results that a release wrote still open. `stored` has a set for each format, never rewritten.

They are of the `us_1968` sample with the synthetic `scenarios(["a", "b"])`.
"""

import shutil

import pandas as pd
import pytest

import multidemo
from multidemo.results.result import FORMAT_VERSION
from tests.builders import ROOT, US, scenarios

FORMATS = [ROOT / f"tests/stored/format_{number}" for number in range(1, FORMAT_VERSION + 1)]


@pytest.mark.parametrize("stored", FORMATS)
def test_a_folder_gives_a_report_and_valid_input(stored, tmp_path):
    page = multidemo.report(stored / "folder", output=tmp_path / "page.html").read_text()
    assert "32,472,322" in page  # the South in 1968
    people = pd.read_csv(stored / "folder/population.csv")
    read = multidemo.check(US, population=stored / "folder/population.csv")["population"]
    assert read["count"].tolist() == pytest.approx(people["count"].tolist())


@pytest.mark.parametrize("stored", FORMATS)
def test_shards_give_a_report_and_can_be_continued(stored, tmp_path):
    folder = shutil.copytree(stored / "shards", tmp_path / "shards")
    with pytest.warns(multidemo.MultidemoWarning, match="may lack some groups"):
        page = multidemo.report(folder, output=tmp_path / "page.html", show="b").read_text()
    assert "for scenario &#34;b&#34;" in page
    multidemo.stable(scenarios("abc"), by="scenario", resume=True, output=folder)
    assert pd.read_parquet(folder / "system.parquet")["scenario"].tolist() == ["a", "b", "c"]
