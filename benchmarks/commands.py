"""Whole commands, from their files to their output."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from benchmarks import bare
from benchmarks.measure import MULTIDEMO, Row, race_commands
from benchmarks.synthetic import System

US = Path(__file__).parent.parent / "sample_data" / "us_1968"
PANDAS = (sys.executable, "-c", "import pandas")


def start_up() -> Iterator[Row]:
    yield Row(
        "--help", "import pandas", most=0.5, **race_commands((*MULTIDEMO, "--help"), PANDAS, 9)
    )
    for name, *options in (["lifetable"], ["project", "--to", 1998], ["stable"]):
        yield Row(
            f"{name} on us_1968",
            "import pandas",
            most=2,
            **race_commands((*MULTIDEMO, name, US, *options), PANDAS, 9),
        )


def whole_projection() -> Iterator[Row]:
    for regions, form in ((400, "parquet"), (200, "parquet"), (100, "csv")):
        with tempfile.TemporaryDirectory() as scratch:
            data, output, system = (
                Path(scratch, "data"),
                Path(scratch, f"people.{form}"),
                System.make(regions, 101),
            )
            system.save(data, form)
            timed = race_commands(
                (*MULTIDEMO, "project", data, "--steps", 50, "-o", output),
                (sys.executable, bare.__file__, data, 50),
            )
            halves = [system.vital_rates().rates.matrices(sign / 2, 1.0)[:, 0] for sign in (-1, 1)]
            expected = bare.projection(*halves, system.people[:, 0], system.fertility, 50)
            found = (pd.read_csv if form == "csv" else pd.read_parquet)(output).query("year == 50")
            assert_allclose(found["count"], expected.swapaxes(1, 2).ravel(), rtol=1e-9)
        yield Row(
            f"project from {form}, {regions} × 101 × 2, 50 years",
            "reading and bare NumPy",
            most=2,
            most_bytes=2.5e9,
            **timed,
        )


def sparse() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        large, small, output = (
            Path(scratch, "large"),
            Path(scratch, "small"),
            Path(scratch, "out.parquet"),
        )
        for folder, regions in ((small, 314), (large, 3143)):
            system = System.make(regions, 18, destinations=60)
            system.save(folder, "parquet")
        for name, *options in (
            ["project", "--steps", 10],
            ["stable"],
            ["lifetable", "--origin", "R0001", "--table", "summary"],
        ):
            timed = race_commands(
                *((*MULTIDEMO, name, data, *options, "-o", output) for data in (large, small))
            )
            assert np.isfinite(pd.read_parquet(output).select_dtypes("number")).all(axis=None)
            yield Row(
                f"{name}, sparse, 3,143 × 18 × 2",
                "a tenth of the regions",
                most=12,
                most_bytes=2e9,
                **timed,
            )
