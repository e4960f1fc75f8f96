"""Each record of a kind of table reaches the options, the reader and `check`."""

from dataclasses import replace

import pandas as pd
import pytest

import multidemo
from multidemo.commands.shared.load_model import projection_model
from multidemo.log import Log
from multidemo.model.inputs import read_tables
from multidemo.options.model import ModelOptions
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.read.reader import Reader
from tests.builders import US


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


def test_a_component_with_no_place_in_the_vital_rates_is_not_ignored():
    options, log = ModelOptions(US), Log()
    model = projection_model(read_tables(options, Reader(options, log), KINDS), options, log)
    components = {**model.components, "war": model.components["mortality"]}
    with pytest.raises(AssertionError, match="no place for the table war"):
        replace(model, components=components).vital_rates()
