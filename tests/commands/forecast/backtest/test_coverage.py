"""On series from a known process, the 80% bands hold about 80% of the totals."""

import numpy as np
import pytest

from multidemo.engine.core.arrays import by_region
from scripts.make_samples import series
from tests.builders import array
from tests.commands.forecast.backtest.fitting import fitted

SIZES = {f"Region {at}": size for at, size in enumerate(np.geomspace(500_000, 5_000, 5))}


def in_five_year_ages(frame):
    keys = [column for column in frame if column != "count"]
    return frame.assign(age=frame["age"] // 5 * 5).groupby(keys, as_index=False, sort=False).sum()


@pytest.fixture(scope="module")
def countries():
    tables = (series(np.random.default_rng(seed), SIZES, range(2000, 2030)) for seed in range(10))
    return [{name: in_five_year_ages(frame) for name, frame in each.items()} for each in tables]


@pytest.mark.parametrize("names", [["population", "deaths", "births"], ["population"]], ids=len)
def test_the_bands_cover_what_they_claim(countries, names):
    """Regions share shocks, so the mean coverage of ten countries has an error of about 0.05."""
    held = []
    for seed, country in enumerate(countries):
        forecast = fitted(2020, 2, **{name: country[name] for name in names})
        totals = [by_region(people) for people in forecast.paths(seed, range(100))]
        lower, upper = np.quantile(totals, [0.1, 0.9], axis=1)
        truth = array(country["population"], "count", year=forecast.years[1:], region=list(SIZES))
        held.append((lower <= truth) & (truth <= upper))
    assert 0.7 <= np.mean(held) <= 0.9
