"""The other commands."""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.optimize import least_squares
from scipy.special import xlogy

import multidemo
from benchmarks.commands import PANDAS, US
from benchmarks.measure import MULTIDEMO, Row, race, race_commands
from benchmarks.synthetic import System
from multidemo.commands.sensitivity.analysis import analyse_sensitivity
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.shared.load_model import projection_model, read_model
from multidemo.engine.core.arrays import FloatArray
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.schema.table_kinds import CLOSED
from multidemo.tables.read.reader import Reader


def sensitivity() -> Iterator[Row]:
    frames = System.make(100, 101, sexes=1).frames()
    for of, asked in (
        ("growth", {}),
        ("share", {"region": "R0001"}),
        ("expectancy", {"origin": "R0001"}),
        ("population", {"steps": 50}),
    ):
        options, log = SensitivityOptions(frames, of=of, **asked), Log()  # type: ignore[arg-type]
        model = projection_model(read_model(options, Reader(options, log), CLOSED), options, log)
        analysis = analyse_sensitivity(model, options)
        timed = race(
            partial(analyse_sensitivity, model, options),
            partial(analysis.outcome.value, analysis.baseline),
            lambda found, value: assert_allclose(found.value, value),
            5,
        )
        yield Row(f"sensitivity --of {of}, 100 × 101", "the outcome alone", most=5, **timed)


def _curve(p: FloatArray, ages: FloatArray) -> FloatArray:
    past = ages - p[4]
    return (
        p[0] * np.exp(-p[1] * ages)
        + p[2] * np.exp(-p[3] * past - np.exp(np.minimum(-p[5] * past, 50)))
        + p[6]
    )


def schedules() -> Iterator[Row]:
    random, exposure = np.random.default_rng(0), 20_000
    nodes, weights = np.polynomial.legendre.leggauss(3)
    ages = np.arange(86)[:, None] + (nodes + 1) / 2
    truth = random.uniform(
        [0.01, 0.07, 0.04, 0.07, 18, 0.25, 0.001],
        [0.03, 0.15, 0.1, 0.16, 24, 0.7, 0.005],
        (1000, 7),
    )
    counts = random.poisson([exposure * _curve(p, ages) @ weights / 2 for p in truth])
    data = Axes({"stream": range(1000), "age": range(86)}).to_table(count=counts, exposure=exposure)

    def residuals(p: FloatArray, observed: FloatArray) -> FloatArray:
        expected = exposure * _curve(p, ages) @ weights / 2
        deviances = 2 * (xlogy(observed, observed / expected) - observed + expected)
        return np.sign(observed - expected) * np.sqrt(np.maximum(deviances, 0))

    def loop() -> list[float]:
        start = np.array([0.02, 0.1, 0.06, 0.1, 20, 0.4, 0.003])
        return [
            2
            * least_squares(
                residuals, start, bounds=(1e-9, np.inf), x_scale=start, args=(row,)
            ).cost
            for row in counts
        ]

    def ours() -> FloatArray:
        return multidemo.schedule_fit(data, model=7)["parameters"]["deviance"].to_numpy()

    yield Row(
        "schedule fit, 1,000 schedules",
        "a loop of least_squares",
        most=1 / 5,
        most_bytes=1e9,
        **race(ours, loop, partial(assert_allclose, rtol=1e-4)),
    )


def reconciliation() -> Iterator[Row]:
    system = System.make(400, 18, sexes=1)
    intensities = 8 * (system.moves.values[0, 0] - system.moves.out[0, 0, :, :, None] * np.eye(400))
    regions = [f"R{number}" for number in range(400)]
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch, f"{years}.parquet") for years in (1, 5)]
        for years, file in zip((1, 5), files, strict=True):
            mixed = 0.06 * expm(years * intensities) + 0.94 * expm(years * 0.03 * intensities)
            Axes({"age": range(0, 90, 5), "origin": regions, "destination": regions}).to_table(
                probability=mixed
            ).to_parquet(file)
        output = Path(scratch, "out")
        ours = (
            *MULTIDEMO,
            "reconcile-1y5y",
            "--one-year",
            files[0],
            "--five-year",
            files[1],
            "-o",
            output,
            "--format",
            "parquet",
        )
        decompose = (
            "import numpy as np; np.linalg.eig(np.random.default_rng(0).random((18, 400, 400)))"
        )
        timed = race_commands(ours, (sys.executable, "-c", decompose), 1)
        assert_allclose(
            pd.read_parquet(output / "parameters.parquet")[["alpha", "k"]],
            [[0.06, 0.03]] * 18,
            rtol=1e-5,
        )
    yield Row("reconcile-1y5y, 400 × 18", "numpy.linalg.eig of one table", most_bytes=2e9, **timed)


def simulation() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        ours = (
            *MULTIDEMO,
            "simulate",
            US,
            "--people",
            1_000_000,
            "--seed",
            1,
            "-o",
            Path(scratch, "lives.parquet"),
        )
        yield Row(
            "simulate, a million lives of us_1968",
            "import pandas",
            most_bytes=1e9,
            **race_commands(ours, PANDAS),
        )


def grouping() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        System.make(400, 18, sexes=1).save(data := Path(scratch, "data"), "parquet")
        ours = (*MULTIDEMO, "aggregate", data, "--into", 10, "-o", Path(scratch, "small"))
        yield Row(
            "aggregate --into 10, 400 × 18",
            "check of the same tables",
            **race_commands(ours, (*MULTIDEMO, "check", data)),
        )
