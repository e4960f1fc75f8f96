"""Many runs at once."""

import filecmp
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from benchmarks.commands import US
from benchmarks.measure import MULTIDEMO, Row, command, race_commands
from benchmarks.synthetic import System


def _scenarios(folder: Path, groups: int, regions: int, ages: int) -> Path:
    """Each group has all its own rates."""
    folder.mkdir()
    for name, table in System.make(regions, ages).tables().items():
        last = table.num_columns - 1
        schema = table.schema.append(pa.field("scenario", pa.int64()))
        with pyarrow.parquet.ParquetWriter(
            folder / f"{name}.parquet", schema, store_schema=False
        ) as writer:
            for group in range(groups):
                own = table.set_column(
                    last, table.field(last), pc.multiply(table[last], 1 + group / 2000)
                )
                writer.write_table(own.append_column("scenario", [np.full(len(table), group)]))
    return folder


def _project(data: Path, steps: int, form: str, jobs: int) -> tuple[object, ...]:
    output = ("-o", data.with_name(f"by{jobs}"), "--format", form, "--jobs", jobs)
    return (*MULTIDEMO, "project", data, "--steps", steps, "--by", "scenario", *output)


def _two_jobs(data: Path, steps: int, form: str) -> dict[str, float]:
    timed = race_commands(_project(data, steps, form, 2), _project(data, steps, form, 1))
    assert filecmp.cmp(
        *(data.with_name(f"by{n}") / f"population.{form}" for n in (1, 2)), shallow=False
    )
    return timed


def groups() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (_scenarios(Path(scratch, str(count)), count, 30, 101) for count in (20, 200))
        job = "project, 200 groups of 30 × 101 × 2, --jobs 2"
        yield Row(job, "--jobs 1", most=1 / 1.6, **_two_jobs(many, 50, "parquet"))
        (seconds, peak), (_, less) = (
            command(*_project(data, 50, "parquet", 1)) for data in (many, few)
        )
        yield Row("Memory for those 200 groups", "that for 20", peak / less, 1.3, seconds, peak)


def quick_groups() -> Iterator[Row]:
    """Groups that take as long to read as to run."""
    with tempfile.TemporaryDirectory() as scratch:
        data = _scenarios(Path(scratch, "in"), 200, 20, 18)
        job = "project to CSV, 200 groups of 20 × 18 × 2, --jobs 2"
        yield Row(job, "--jobs 1", **_two_jobs(data, 10, "csv"))


def draws() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, *options in (["lifetable"], ["project", "--to", 1998], ["stable"]):
            once = (*MULTIDEMO, name, US, *options, "-o", Path(scratch, name))
            timed = race_commands((*once, "--draws", 1000, "--seed", 1), once, 5)
            yield Row(f"{name}, 1,000 draws of us_1968", "one run", most=3, **timed)
