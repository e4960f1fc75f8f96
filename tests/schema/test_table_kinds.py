"""Each record of a kind of table reaches the options, the reader and `check`."""

import pandas as pd
import pytest

import multidemo
from multidemo.options.model import ModelOptions
from multidemo.schema.table_kinds import KINDS


def test_every_kind_has_its_option_and_every_table_option_its_kind():
    tables = [name for name, option, _ in ModelOptions.declared() if option.kind == "source"]
    assert tables == list(KINDS)


def one_row(kind, value):
    keys = {"origin": ["A"], "destination": ["B"]} if kind.is_by_pair else {"region": ["A"]}
    return pd.DataFrame({**keys, value: [0.5]})


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_check_knows_a_lone_file_by_its_name(kind, tmp_path):
    frame = one_row(kind, kind.spec.values[0])
    if kind.name == "growth":  # every region needs a multiplier
        frame = frame.assign(destination="A")
    frame.to_csv(file := tmp_path / f"{kind.name}_2020.csv", index=False)
    assert list(multidemo.check(file)) == [kind.name]


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_reader_knows_each_kind_s_own_headers(kind):
    for column, headers in kind.spec.synonyms.items():
        frame = one_row(kind, headers.rpartition(",")[2].strip())
        assert multidemo.check(**{kind.name: frame})[kind.name][column].tolist() == [0.5]
    assert set(kind.spec.synonyms) <= set(kind.spec.columns)
