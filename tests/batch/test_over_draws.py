import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import multidemo
from multidemo.commands.shared import draws as shared_draws
from tests.builders import COUNTRY, US, read, scenarios, table

LEVELS = [0.05, 0.5, 0.95]


def test_life_expectancy_has_the_quantiles_of_a_poisson_count():
    deaths = pd.DataFrame({"age": [0], "count": 400, "exposure": 5000, "interval": 4})
    found = multidemo.lifetable(deaths=deaths, draws=4000, seed=1)["summary_quantiles"]
    assert found["quantile"].tolist() == LEVELS
    # A sample quantile of 4,000 has a standard error of 0.7 deaths here.
    assert 20_000 / found["life_expectancy"].to_numpy() == pytest.approx(
        stats.poisson.ppf(LEVELS[::-1], 400), abs=2.5
    )


def test_census_transitions_are_multinomial():
    cells = {"age": [0, 5], "region": ["A", "B"]}
    tables = {
        "population": table("count", [[1000, 0], [0, 0]], **cells),
        "mortality": table("rate", 0.0, **cells),
        "fertility": table("rate", 0.0, **cells),
        "migration": table(
            "count", [[200, 800], [0, 1000]], age=[0, 5], origin=["A", "B"], destination=["A", "B"]
        ),
    }
    result = multidemo.project(tables, census=True, steps=1, draws=4000, seed=2)
    arrived = result["by_region_quantiles"].query("year == 5 and region == 'B'")["population"]
    assert arrived.tolist() == pytest.approx(stats.binom.ppf(LEVELS, 1000, 0.8), abs=2)
    # Moves cancel within each draw, though the regions' quantiles do not add up.
    assert result["total_quantiles"]["population"].tolist() == pytest.approx([1000] * 6)


def with_causes():
    tables = read(US)
    tables["deaths"] = pd.concat([tables["deaths"].assign(cause=cause) for cause in "ab"])
    return tables


SCENARIO = pd.DataFrame(
    {"year": 1970, "measure": ["tfr", "life_expectancy", "gmr"], "value": [2, 70, 1]}
)
CASES = [
    (multidemo.lifetable, read(US), {"method": "exponential"}),
    (multidemo.lifetable, COUNTRY, {"ages": [0, 20]}),
    (multidemo.lifetable, with_causes(), {"delete_cause": "a"}),
    (multidemo.lifetable, read(US), {"census": True}),
    (multidemo.project, COUNTRY, {"steps": 3}),
    (multidemo.project, read(US), {"steps": 3, "open_age": "stationary", "scenario": SCENARIO}),
    (multidemo.project, read(US), {"steps": 2, "census": True}),
    (multidemo.project, read(US), {"steps": 2, "cohort": True, "pool": "1968:1968"}),
    (multidemo.project, read(US), {"steps": 2, "history": True}),
    (multidemo.stable, read(US), {}),
    (multidemo.stable, read(US), {"cohort": True}),
    (multidemo.stable, read(US), {"replacement": "cohort"}),
    (multidemo.stable, COUNTRY, {}),
    (multidemo.stable, {k: v for k, v in read(US).items() if k != "migration"}, {}),
]


@pytest.mark.parametrize(("function", "tables", "options"), CASES)
def test_draws_are_the_same_together_as_one_by_one(function, tables, options, monkeypatch):
    # As many draws as there are sexes or regions would hide a mistaken axis.
    together = function(tables, draws=7, seed=3, quantiles=[0, 0.3, 1], **options)
    monkeypatch.setattr(shared_draws, "_MOST_TOGETHER", 1)
    apart = function(tables, draws=7, seed=3, quantiles=[0, 0.3, 1], **options)
    for name in (name for name in apart if "quantiles" in name):
        assert_frame_equal(together[name], apart[name], rtol=1e-9, atol=1e-12)
    values = together["quantiles"].loc[:, "quantile":].to_numpy()[:, 1:]
    assert (values[::3] <= values[2::3]).all()
    assert (values[::3] < values[2::3]).any()


def test_draws_leave_the_estimate_alone_and_say_what_they_are(cli):
    output = cli("stable", US, "--draws", 200, "-o", "out").output
    assert "sampling error only" in " ".join(output.split())
    seed = int(output.partition("--seed ")[2].split()[0])
    again = multidemo.stable(US, draws=200, seed=seed)
    assert_frame_equal(again["quantiles"], pd.read_csv("out/quantiles.csv"), check_dtype=False)
    assert_frame_equal(again["summary"], multidemo.stable(US)["summary"])
    low, _, high = again["system_quantiles"]["growth_rate"]
    assert low < again["system"]["growth_rate"][0] < high


def test_across_gives_quantiles_of_separate_runs():
    tables = scenarios(range(9))
    first = tables["deaths"]["scenario"] == 0
    tables["deaths"] = pd.concat([tables["deaths"][first][::-1], tables["deaths"][~first]])
    result = multidemo.project(tables, steps=2, across="scenario", quantiles="0.25,0.9")
    runs = multidemo.project(tables, steps=2, by="scenario")
    for name, of, keys, column in (
        ("quantiles", "population", ["year", "region", "age"], "count"),
        ("total_quantiles", "total", ["year"], "mean_age"),
    ):
        expected = runs[of].groupby(keys)[column].quantile([0.25, 0.9])
        found = result[name].set_index([*keys, "quantile"])[column].sort_index()
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-12)


def test_across_within_groups_leaves_out_a_bad_draw():
    tables = scenarios(range(6))
    for name in ("deaths", "births"):
        tables[name]["variant"] = np.where(tables[name]["scenario"] < 3, "x", "y")
    runs = multidemo.stable(tables, by="scenario")["system"]["growth_rate"]
    tables["deaths"].loc[0, "count"] = -1
    with pytest.warns(multidemo.MultidemoWarning, match='variant "x": For scenario 0.*negative'):
        result = multidemo.stable(tables, by="variant", across="scenario", quantiles=0.5)
    assert result["system_quantiles"]["growth_rate"].tolist() == pytest.approx(
        [runs[1:3].median(), runs[3:].median()]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 5, "across": "x"}, "Give one of them"),
        ({"draws": 5, "quantiles": "5,95"}, "shares of 1"),
        ({"quantiles": "0.1"}, "needs draws"),
        ({"draws": 5, "by": "year", "shard": "1/2", "output": "x"}, "same seed"),
        ({"by": "year", "shard": "0/2", "output": "x"}, "from 1 to N"),
        ({"shard": "1/2", "output": "x"}, "--by COL"),
        ({"by": "year", "resume": True}, "Give -o"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    with pytest.raises(multidemo.UsageError, match=message):
        multidemo.stable(US, **options)


def test_rates_cannot_be_resampled_nor_too_few_deaths():
    with pytest.raises(multidemo.DataError, match="there are none"):
        multidemo.lifetable(mortality=pd.DataFrame({"age": [0], "rate": 0.1}), draws=5)
    one = pd.DataFrame({"age": [0], "count": 1, "exposure": 50})
    with pytest.raises(multidemo.NoSolutionError, match=r"Draw \d+ has no result"):
        multidemo.lifetable(deaths=one, draws=50, seed=0)
