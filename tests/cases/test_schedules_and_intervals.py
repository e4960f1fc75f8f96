"""The cases of `schedule` and `reconcile-1y5y`."""

import pandas as pd
import pytest

import multidemo

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")


def test_fertility_open_groups(case, tmp_path):
    case("fertility-open-groups")
    fit = multidemo.schedule_fit(
        "d/births.csv",
        kind="fertility",
        population="d/population.csv",
        rates_out=tmp_path / "r.csv",
    )
    observed = fit["fitted"].set_index("age")["observed"]
    assert observed[[15, 40]].tolist() == pytest.approx([0.06, 0.015])
    rates = pd.read_csv(tmp_path / "r.csv")
    assert rates["age"].tolist() == list(range(15, 45, 5))
    assert 5 * rates["rate"].sum() == pytest.approx(2.65)


def test_schedule_where_sex(case):
    case("schedule-where-sex")
    fit = multidemo.schedule_fit(
        "deaths.csv", kind="mortality", population="pop.csv", where="sex=female"
    )
    assert fit["fitted"].set_index("age")["observed"][85] == pytest.approx(0.2)


def test_reconcile_missing_stayers(case):
    case("reconcile-missing-stayers")
    result = multidemo.reconcile_1y5y(one_year="one.csv", population="pop.csv", method="markov")
    staying = result["transitions"].set_index(["origin", "destination"])["probability"]["C", "C"]
    assert staying == pytest.approx(1 / 3 + 2 / 3 * 0.97**5)
