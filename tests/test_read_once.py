"""A reading that the tests take from memory is the one that the reader would give."""

import pandas as pd
from pandas.testing import assert_frame_equal

import multidemo
from multidemo.tables.read.reader import Reader
from tests.builders import US
from tests.read_once import read_once


def test_runs_are_the_same_when_cells_or_options_change_between_them(monkeypatch):
    def results():
        deaths = pd.read_csv(US / "deaths.csv")
        for factor, options in [(1, {}), (1, {}), (2, {}), *2 * [(1, {"scale": "deaths=2"})]]:
            deaths.loc[3, "count"] *= factor
            yield multidemo.lifetable(US, deaths=deaths, **options)

    afresh = list(results())
    monkeypatch.setattr(Reader, "_read", read_once)
    for found, expected in zip(results(), afresh, strict=True):
        assert (found.notes, found.warnings) == (expected.notes, expected.warnings)
        assert [each.rows for each in found.readings] == [each.rows for each in expected.readings]
        assert_frame_equal(found["by_age"], expected["by_age"], check_exact=True)
