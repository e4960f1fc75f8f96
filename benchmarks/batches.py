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


def _scenarios(folder: Path, groups: int) -> Path:
    """30 regions by single age and sex. Each group has all its own rates."""
    folder.mkdir()
    for name, table in System.make(30, 101).tables().items():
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


def groups() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (_scenarios(Path(scratch, str(count)), count) for count in (20, 200))

        def run(data: Path, jobs: int) -> tuple[object, ...]:
            output = ("-o", Path(scratch, f"by{jobs}"), "--format", "parquet", "--jobs", jobs)
            return (*MULTIDEMO, "project", data, "--steps", 50, "--by", "scenario", *output)

        timed = race_commands(run(many, 2), run(many, 1))
        assert filecmp.cmp(*(Path(scratch, f"by{n}/population.parquet") for n in (1, 2)), False)
        yield Row(
            "project, 200 groups of 30 × 101 × 2, --jobs 2", "--jobs 1", most=1 / 1.6, **timed
        )
        (seconds, peak), (_, less) = (command(*run(data, 1)) for data in (many, few))
        yield Row("Memory for those 200 groups", "that for 20", peak / less, 1.3, seconds, peak)


def draws() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, *options in (["lifetable"], ["project", "--to", 1998], ["stable"]):
            once = (*MULTIDEMO, name, US, *options, "-o", Path(scratch, name))
            timed = race_commands((*once, "--draws", 1000, "--seed", 1), once, 5)
            yield Row(f"{name}, 1,000 draws of us_1968", "one run", most=3, **timed)
