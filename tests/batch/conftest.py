"""The input of the sample run, and its result when it is run in one process."""

import pytest

import multidemo
from tests.batch.sample_run import GROUPS, OPTIONS
from tests.builders import save, scenarios


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    return save(scenarios(range(GROUPS)), tmp_path_factory.mktemp("data"), "parquet")


@pytest.fixture(scope="session")
def expected(data):
    return multidemo.project(data, jobs=1, **OPTIONS)
