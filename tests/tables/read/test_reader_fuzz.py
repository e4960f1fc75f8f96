"""Whatever the input, the answer is a result or one of the package's own errors."""

import contextlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import multidemo
from multidemo.tables.read.reader import Reader
from tests.builders import US
from tests.read_once import read_once

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
many = settings(max_examples=300, suppress_health_check=list(HealthCheck))
WORDS = [
    *("region", "age", "sex", "year", "count", "rate", "probability", "origin", "destination"),
    *("value", "interval", "exposure", "cause", "birthplace", "South", "North", "Total", "dead"),
    *("F", "M", "0", "1", "5", "0-4", "5-9", "85+", "1968", "2020", "0.5", "1,5", "1.234", "-3"),
    *("1e400", "1e-320", "", " ", "..", '"', "a,b\\c", "=1", "Median age", "9-May", "²", "٣"),
]
CELLS = st.one_of(st.sampled_from(WORDS), st.sampled_from(WORDS), st.text(max_size=4))
TABLES = st.sampled_from(["population", "deaths", "births", "migration"])
SURVIVED = set()


@pytest.fixture(autouse=True)
def sample_loaded_once(monkeypatch):
    """The good files beside the one on trial are split into cells once, and seldom read again."""
    table_in, loaded = Reader._table_in, {}

    def remembered(reader, origin, layout):
        if not origin.path or origin.path.parent != US or layout.cells or layout.header_rows:
            return table_in(reader, origin, layout)
        key = origin.path, origin.label, repr(layout), reader.settings.encoding
        if key not in loaded:
            loaded[key] = table_in(reader, origin, layout)
        return loaded[key]

    monkeypatch.setattr(Reader, "_table_in", remembered)
    monkeypatch.setattr(Reader, "_read", read_once)


def survives(folder, name, content):
    if (name, content) in SURVIVED:  # Different cells and delimiters can make the same file.
        return
    path = folder / "table.csv"
    path.write_bytes(content)
    for run in (
        lambda: multidemo.check(**{name: path}),
        lambda: multidemo.project(US, steps=1, **{name: path}),
        lambda: multidemo.lifetable(US, **{name: path}),
        lambda: multidemo.stable(US, **{name: path}),
    ):
        with contextlib.suppress(multidemo.MultidemoError):
            result = run()
            assert result.blocks
            assert all(
                np.isfinite(t.select_dtypes("number")).all(axis=None) for t in result.values()
            )
    SURVIVED.add((name, content))


@settings(many, max_examples=150)
@given(
    TABLES,
    st.sampled_from([b"", b"age,count\n", b"\xff\xfe", b"\x1f\x8b", b"PAR1", b"sep="]),
    st.binary(max_size=80),
)
def test_random_bytes(tmp_path, name, start, content):
    survives(tmp_path, name, start + content)


@settings(many, max_examples=200)
@given(
    TABLES, st.sampled_from(",;\t "), st.lists(st.lists(CELLS, min_size=1, max_size=5), max_size=6)
)
def test_random_tables(tmp_path, name, delimiter, rows):
    survives(tmp_path, name, "\n".join(map(delimiter.join, rows)).encode(errors="replace"))


@settings(many, max_examples=60)
@given(
    TABLES,
    st.lists(st.tuples(st.integers(0, 36), st.integers(0, 5), CELLS), min_size=1, max_size=2),
)
def test_a_good_table_with_cells_changed(tmp_path, name, changes):
    rows = [line.split(",") for line in (US / f"{name}.csv").read_text().splitlines()]
    for row, column, cell in changes:
        rows[row % len(rows)][column % len(rows[0])] = cell
    survives(tmp_path, name, "\n".join(map(",".join, rows)).encode(errors="replace"))
