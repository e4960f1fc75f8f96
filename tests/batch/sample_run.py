"""One projection by scenario, which must give the same numbers however it is run."""

import subprocess
import sys
import time

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

OPTIONS = {"steps": 4, "by": "scenario", "draws": 20, "seed": 5}
TABLES = ["quantiles", "population", "total_quantiles"]
GROUPS = 24


def assert_same(folder, expected):
    for name in TABLES:
        assert_frame_equal(
            pd.read_parquet(folder / f"{name}.parquet"), expected[name], check_exact=True
        )


def python(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options)


def project(data, output, *more, **how):
    options = [f"--{name}={value}" for name, value in OPTIONS.items()]
    return python(
        "multidemo",
        "project",
        data,
        *options,
        "-o",
        output,
        "--format=parquet",
        *more,
        stdout=subprocess.PIPE,
        text=True,
        **how,
    )


def wait_for(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.005)
    pytest.fail("It did not happen.")
