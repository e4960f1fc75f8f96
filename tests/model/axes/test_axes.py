import numpy as np
import pandas as pd

from multidemo.log import Log
from multidemo.model.axes.age_groups import Ages
from multidemo.model.axes.axes import Axes
from multidemo.options.reading import ReadOptions
from multidemo.schema.table_kinds import MIGRATION
from multidemo.tables.read.reader import Reader

AXES = Axes.of_population(["North", "South"], Ages((0, 5)))


def test_an_axis_with_no_labels_has_length_one_and_no_column():
    assert AXES.shape == (1, 1, 2, 2)
    assert AXES.to_table(count=[[1, 2], [3, 4]]).to_dict("list") == {
        "age": [0, 0, 5, 5],
        "region": ["North", "South", "North", "South"],
        "count": [1, 2, 3, 4],
    }


def test_a_model_with_no_ages_has_one_open_group():
    axes = Axes.of_population(["North"], None)
    assert not axes.has_ages
    assert [str(group) for group in axes.ages.groups] == ["0+"]


def test_axes_are_joined_in_order_and_the_later_labels_win():
    joined = Axes({"year": [2020]}) | AXES | {"sex": ["female", "male"]}
    assert list(joined) == ["year", "sex", "birthplace", "age", "region"]
    assert joined.shape == (1, 2, 1, 2, 2)


def test_rows_add_up_by_cell_and_a_key_that_the_table_lacks_has_length_one():
    rows = [("South", "North", 0, 1), ("South", "North", 1, 2), ("North", "South", 5, 4)]
    frame = pd.DataFrame(rows, columns=["origin", "destination", "age", "count"])
    table = Reader(ReadOptions(), Log()).read(frame, MIGRATION.spec)
    axes = (AXES | {"sex": ["female", "male"]}).select("sex", "age", "origin", "destination")
    assert axes.to_array(table).tolist() == [[[[0, 0], [3, 0]], [[0, 4], [0, 0]]]]


def test_the_diagonal_goes_by_label_and_not_by_position():
    axes = Axes({"origin": ["A", "B"], "destination": ["B", "C"], "age": [0, 5]})
    assert np.array_equal(axes.diagonal(), [[[False], [False]], [[True], [False]]])
