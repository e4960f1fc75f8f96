import io
import threading

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import multidemo
from multidemo.tables.core import threads
from multidemo.tables.write.csv_parquet import write_table
from tests.builders import save, scenarios


@pytest.fixture(autouse=True)
def four_cpus(monkeypatch):
    monkeypatch.setattr(threads.pa, "cpu_count", lambda: 4)


def test_answers_keep_their_order_and_few_items_are_taken_ahead():
    second_done, items = threading.Event(), iter(range(100))

    def work(item):
        assert item or second_done.wait(30)
        second_done.set()
        return -item

    answers = threads.mapped(work, items)
    assert next(answers) == 0
    assert next(items) == 5
    assert list(answers) == [-item for item in range(1, 100) if item != 5]


def test_a_failure_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(threads.mapped(lambda item: 1 / item, [2, 1, 0]))


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_threads_change_no_byte(form):
    rows = np.arange(150_000)
    frame = pd.DataFrame({"region": np.where(rows < 100_000, "a", "b,c"), "count": rows + 0.5})
    streams = {1: io.BytesIO(), 4: io.BytesIO()}
    for count, stream in streams.items():
        with threads.at_most(count):
            write_table(stream, (frame[at : at + 7_000] for at in rows[::7_000]), form)
    assert streams[1].getvalue() == streams[4].getvalue()
    assert_frame_equal(getattr(pd, f"read_{form}")(io.BytesIO(streams[4].getvalue())), frame)


def test_one_job_starts_no_thread(tmp_path, monkeypatch):
    data = save(scenarios(["a", "b"]), tmp_path / "in", "parquet")
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("A thread started."))
    multidemo.stable(data, by="scenario", jobs=1, output=tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/system.csv")["scenario"].tolist() == ["a", "b"]
