"""The cases in which `infer-flows` could take its tables, or give its flows, another meaning."""

import pytest
from numpy.testing import assert_allclose

import multidemo

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
STOCKS = {
    "start": "start.csv",
    "end": "end.csv",
    "interval": 5,
    "prior": "d/migration.csv",
    "mortality": "d/mortality.csv",
    "fertility": "d/fertility.csv",
}


def test_women_get_only_their_daughters(case):
    case("stocks-women-get-all-births")
    women = multidemo.infer_flows(**STOCKS, where="sex=female")["vital"]
    assert women["births"].sum() == pytest.approx(19_055, abs=0.5)
    assert women.query("age == 0")["deaths"].sum() == pytest.approx(95, abs=0.5)
    both = multidemo.infer_flows(**STOCKS)["vital"].query("sex == 'female'")
    assert_allclose(women[["births", "deaths"]], both[["births", "deaths"]])


def test_only_the_flows_from_stocks_are_by_cohort(case, tmp_path):
    case("stocks-then-cohort")
    copy = tmp_path / "copy.csv"
    multidemo.infer_flows(**STOCKS)["flows"].to_csv(copy, index=False)
    result = multidemo.project("d", migration=copy, steps=1)
    assert result["accounts"]["deaths"].sum() == pytest.approx(37_963, abs=0.5)
    assert any("ages are at the end" in note for note in result.notes)


@pytest.mark.parametrize("prior", ["prior1.csv", "prior5.csv"])
def test_the_prior_of_net_migration_keeps_its_interval(case, prior):
    case("net-prior-interval")
    flows = multidemo.infer_flows(net="net.csv", prior=prior)["flows"]
    assert_allclose(flows["count"], [600, 500])
