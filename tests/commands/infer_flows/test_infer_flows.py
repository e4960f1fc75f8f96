import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import EXPECTED, SAMPLES, US, array, between, table

AUSTRIA = [
    SAMPLES / "austria_1971" / f"{name}.csv"
    for name in ("origin_destination", "departures", "arrivals")
]
FACES = (["origin", "destination"], ["origin", "age"], ["destination", "age"])
pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")


def keys(size, ages=None):
    regions = [f"R{number}" for number in range(size)]
    return {"origin": regions, "destination": regions} | ({"age": range(ages)} if ages else {})


def margins(flows, *groups):
    return [
        flows.groupby(list(group), as_index=False, sort=False)["count"].sum() for group in groups
    ]


def ends(departures, arrivals):
    names = list("ABCDEF")[: len(departures)]
    return [table("count", departures, origin=names), table("count", arrivals, destination=names)]


def assert_met(result, given, rtol=1e-9):
    for margin in given:
        axes = {key: margin[key].unique() for key in margin.columns[:-1]}
        assert_allclose(
            array(result["flows"], "count", **axes), array(margin, "count", **axes), rtol=rtol
        )


@pytest.mark.parametrize("method", ["entropy", "chi-square"])
def test_austria_as_published(method):
    published = pd.read_csv(EXPECTED / "austria_1971_from_north.csv")
    observed = published[["origin", "destination", "age", "observed"]]
    result = multidemo.infer_flows(margin=AUSTRIA, method=method, observed=observed)
    both = published.merge(result["flows"])
    assert len(both) == 54
    assert_allclose(both["count"], both[method.replace("-", "_")], rtol=0, atol=1)
    errors = both["count"] - both["observed"]
    fit = result["fit"].iloc[0]
    assert fit["mean_percent_error"] == pytest.approx(
        100 * errors.abs().sum() / both["observed"].sum()
    )
    assert fit["chi_square"] == pytest.approx((errors**2 / both["count"]).sum())
    assert result["by_size"].set_index("size_from")["flows"][0] == (both["observed"] < 200).sum()
    assert result["by_error"]["flows"][0] == (errors.abs() < 0.02 * both["observed"]).sum()


def test_the_closed_forms_of_appendix_b():
    cube, axes = np.random.default_rng(0).uniform(1, 50, (3, 3, 4)), keys(3, 4)
    flows, total = table("count", cube, **axes), cube.sum()

    def fitted(*groups):
        return array(
            multidemo.infer_flows(margin=margins(flows, *groups), keep_diagonal=True)["flows"],
            "count",
            **axes,
        )

    edges = np.einsum("i,j,k->ijk", cube.sum((1, 2)), cube.sum((0, 2)), cube.sum((0, 1))) / total**2
    assert_allclose(fitted(["origin"], ["destination"], ["age"]), edges)
    assert_allclose(fitted(FACES[0], ["age"]), cube.sum(2)[..., None] * cube.sum((0, 1)) / total)
    assert_allclose(
        fitted(FACES[0], FACES[2]), cube.sum(2)[..., None] * cube.sum(0) / cube.sum((0, 2))[:, None]
    )


def test_a_table_of_the_model_s_form_is_recovered_in_four_dimensions():
    random, axes = np.random.default_rng(1), {**keys(3, 4), "education": ["low", "high"]}
    prior = random.uniform(1, 9, (3, 3, 1, 2))
    truth = prior * random.uniform(1, 9, (3, 1, 4, 1)) * random.uniform(1, 9, (1, 3, 4, 2))
    given = margins(table("count", truth, **axes), FACES[1], [*FACES[2], "education"])
    weights = table("weight", prior[:, :, 0], **keys(3), Education=axes["education"])
    assert_allclose(
        array(multidemo.infer_flows(margin=given, prior=weights)["flows"], "count", **axes),
        truth,
        rtol=1e-8,
    )


def test_chi_square_has_its_stationary_form():
    random = np.random.default_rng(2)
    prior, truth = random.lognormal(3, 1.5, (2, 6, 6))
    given = margins(table("count", truth, **keys(6)), ["origin"], ["destination"])
    result = multidemo.infer_flows(
        margin=given, prior=table("count", prior, **keys(6)), method="chi-square"
    )
    assert_met(result, given)
    pulls = (prior / array(result["flows"], "count", **keys(6))) ** 2
    assert_allclose(pulls - pulls[:, :1] - pulls[:1] + pulls[0, 0], 0, atol=1e-8 * pulls.max())


@pytest.mark.parametrize("method", ["entropy", "chi-square"])
class TestSlowCases:
    def test_a_census_with_95_percent_stayers(self, method):
        random = np.random.default_rng(3)
        prior, truth = random.uniform(0, 1, (2, 12, 12)) * random.lognormal(6, 1, (2, 12, 1))
        prior, truth = (each + np.diag(19 * each.sum(1)) for each in (prior, truth))
        given = margins(table("count", truth, **keys(12)), ["origin"], ["destination"])
        assert_met(
            multidemo.infer_flows(
                margin=given, prior=table("count", prior, **keys(12)), method=method
            ),
            given,
        )

    @pytest.mark.parametrize("seed", range(6))
    def test_two_thirds_of_the_cells_zero(self, method, seed):
        random, size = np.random.default_rng(seed), 4 + seed
        cube = random.geometric(0.3, (size, size, 6)) * (random.random((size, size, 6)) < 1 / 3)
        given = margins(between(table("count", cube, **keys(size, 6))), *FACES)
        assert_met(multidemo.infer_flows(margin=given, method=method), given)

    def test_margins_that_force_cells_to_zero(self, method):
        flows = multidemo.infer_flows(margin=ends([10, 4, 6], [10, 3, 7]), method=method)["flows"]
        assert_allclose(flows["count"], [3, 7, 4, 0, 6, 0], rtol=1e-9, atol=0)


def test_fixed_cells_and_structural_zeros():
    given = margins(
        between(table("count", np.random.default_rng(4).uniform(20, 50, (4, 4, 2)), **keys(4, 2))),
        *FACES[1:],
    )
    cell = pd.DataFrame({"origin": ["R0"], "destination": "R1", "age": 1, "count": 7})
    pairs = pd.DataFrame({"origin": ["R0", "R2"], "destination": ["R1", "R3"], "count": [0, 12]})
    for fixed in (cell, pairs):
        result = multidemo.infer_flows(margin=given, fixed=fixed)
        assert_met(result, given)
        found = result["flows"].groupby(list(fixed.columns[:-1]), as_index=False)["count"].sum()
        assert_allclose(fixed.drop(columns="count").merge(found)["count"], fixed["count"])


@pytest.mark.parametrize(
    "groups", [FACES, FACES[1:], FACES[:1], (["origin"], ["destination"], ["age"])], ids=str
)
def test_whole_persons_keep_the_margins(groups):
    given = margins(
        between(table("count", np.random.default_rng(5).poisson(9, (5, 5, 6)), **keys(5, 6))),
        *groups,
    )
    whole, exact = (multidemo.infer_flows(margin=given, integer=each) for each in (True, False))
    assert whole["flows"]["count"].dtype.kind == "i"
    assert_met(whole, given, rtol=0)
    assert (abs(whole["flows"]["count"] - exact["flows"]["count"]) < 1).all()


def test_whole_persons_report_the_miss_of_fractional_totals():
    result = multidemo.infer_flows(margin=ends([10.4, 9.6, 5], [8, 8, 9]), integer=True)
    assert result["fit"]["max_margin_miss"].item() == pytest.approx(0.4)
    assert "largest miss is 0.4" in result.warnings[0]


def test_gravity_is_calibrated_on_observed_flows():
    random = np.random.default_rng(6)
    x, y, pull = random.uniform(1, 100, (3, 7))
    apart = np.hypot(x - x[:, None], y - y[:, None]) + np.eye(7)
    truth = between(
        table("count", random.uniform(1e3, 9e3, (7, 1)) * pull * apart**-1.7, **keys(7))
    )
    regions = keys(7)["origin"]
    points = pd.DataFrame({"region": regions, "x": x, "y": y})
    result = multidemo.infer_flows(
        margin=margins(truth, ["origin"], ["destination"]), distance=points, observed=truth
    )
    assert result["fit"]["beta"].item() == pytest.approx(1.7, abs=1e-6)
    one_way = table("distance", apart, **keys(7)).query("origin < destination")
    weights = table("attractiveness", pull, region=regions)
    result = multidemo.infer_flows(
        margin=margins(truth, ["origin"]), distance=one_way, beta=1.7, attractiveness=weights
    )
    assert_allclose(result["flows"]["count"], truth["count"])


def test_great_circles():
    points = pd.DataFrame({"region": list("ABC"), "lat": [0, 0, 60], "lon": [0, 20, 0]})
    flows = multidemo.infer_flows(
        margin=table("count", [4, 0, 0], origin=list("ABC")), distance=points, beta=1
    )["flows"]
    assert_allclose(flows["count"][:2], [3, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"margin": ends([10, 10, 10], [10, 10, 11])},
            "disagree for the whole table: 30 against 31.\n.*--rescale",
        ),
        ({"margin": ends([10, 10, 10], [20, 20, 20]), "rescale": True}, "this is more"),
        ({"margin": ends([12, 2, 2], [6, 5, 5])}, 'origin "A" has 12, which exceeds the 10'),
        ({"margin": ends([5, -1], [2, 2])}, "negative"),
        (
            {
                "margin": ends([5, 5, 5], [5, 5, 5]),
                "prior": table("count", [0, 1, 1], origin=list("ABC")),
            },
            'origin "A" has a total of 5',
        ),
        (
            {"margin": AUSTRIA, "max_iterations": 2},
            "did not converge.*\n.*csv, (origin|destination)",
        ),
        (
            {
                "margin": ends([3, 3, 1, 1], [2, 2, 2, 2]),
                "prior": table(
                    "count",
                    np.kron([[1, 0], [1, 1]], np.ones((2, 2))),
                    origin=list("ABCD"),
                    destination=list("ABCD"),
                ),
            },
            "did not converge",
        ),
    ],
)
def test_impossible_margins_are_refused_by_name(options, message):
    with pytest.raises(multidemo.DataError, match=message):
        multidemo.infer_flows(**options)


def test_rescale_follows_the_first_margin():
    result = multidemo.infer_flows(margin=ends([10, 10, 10], [10, 10, 11]), rescale=True)
    assert_met(result, ends([10, 10, 10], np.array([10, 10, 11]) * 30 / 31))
    assert "rescaled" in result.warnings[0]


def test_flows_are_migration_input():
    moves = pd.read_csv(US / "migration.csv")
    given = [moves.groupby([*group, "interval"], as_index=False)["count"].sum() for group in FACES]
    found = multidemo.lifetable(US, migration=multidemo.infer_flows(margin=given)["flows"])
    assert_allclose(
        found["summary"]["share_at_home"], multidemo.lifetable(US)["summary"]["share_at_home"]
    )


def stocks(start, end, rates, interval=5, **options):
    regions = keys(len(start))["origin"]
    by_region = {
        name: table(value, each, region=regions)
        for name, (value, each) in options.pop("tables", {}).items()
    }
    return multidemo.infer_flows(
        start=table("count", start, region=regions),
        end=table("count", end, region=regions),
        prior=between(table("rate", rates, **keys(len(start)))),
        interval=interval,
        **by_region,
        **options,
    )


def test_attraction_closed_form_with_no_deaths():
    """Schoen and Jonsson's A.5."""
    result = stocks([600, 400], [520, 480], [[0, 0.03], [0.02, 0]])
    out, back = 2.5 * 1120 * 0.03, 2.5 * 880 * 0.02
    expected = (80 + np.sqrt(80**2 + 4 * out * back)) / (2 * out)
    assert_allclose(result["flows"]["rate"], [0.03 * expected, 0.02 / expected])
    assert result["flows"]["rate"].prod() == pytest.approx(0.03 * 0.02)


def test_attraction_closed_form_with_deaths():
    """Their A.1 to A.3: of the quadratic's two positive roots, the one with k2 > 0."""
    result = stocks(
        [600, 400], [470, 440], [[0, 0.03], [0, 0]], tables={"mortality": ("rate", [0.01, 0.02])}
    )
    moving, dying, dying_later = 2.5 * 1070 * 0.03, 2.5 * 1070 * 0.01, 2.5 * 840 * 0.02
    first = np.roots([130 * 90, -dying * (130 + 90) - moving * dying_later, dying**2]).max()
    assert_allclose(result["attraction"]["attraction"], [first, (130 * first - dying) / moving])


@pytest.mark.parametrize("vital", ["absent", "adjusted", "known"])
def test_planted_factors_of_50_states_are_recovered(vital):
    random = np.random.default_rng(7)
    factors, start = random.lognormal(0, 0.3, 50), random.uniform(500, 5000, 50)
    rates = random.uniform(0, 0.002, (50, 50)) * (1 - np.eye(50))
    dying, bearing = random.uniform(0.005, 0.02, (2, 50)) * (vital != "absent")
    true = rates * factors / factors[:, None]
    growth = bearing * factors - dying / factors if vital == "adjusted" else bearing - dying
    change = 2.5 * (true + np.diag(growth - true.sum(1)))
    end = start @ (np.eye(50) + change) @ np.linalg.inv(np.eye(50) - change)
    tables = {"mortality": ("rate", dying), "fertility": ("rate", bearing)}
    if vital == "known":
        tables = {
            "deaths": ("count", dying * (start + end) / 2),
            "births": ("count", bearing * (start + end) / 2),
        }
    result = stocks(start, end, rates, tables=tables if vital != "absent" else {})
    scale = 1 if vital == "adjusted" else np.exp(np.log(factors).mean())
    assert_allclose(result["attraction"]["attraction"], factors / scale, rtol=1e-8)
    assert_allclose(array(result["flows"], "rate", **keys(50)), true, rtol=1e-8)


@pytest.mark.parametrize("method", ["attraction", "entropy"])
def test_cohorts_of_a_projection_give_back_its_rates(method):
    rates = multidemo.check(US, as_rates=True)
    people = multidemo.project(rates, steps=1, cohort=True)["population"]
    result = multidemo.infer_flows(
        start=people,
        end=people,
        prior=rates["migration"],
        mortality=rates["mortality"],
        fertility=rates["fertility"],
        interval=5,
        cohort=True,
        method=method,
    )
    both = result["flows"].merge(rates["migration"], on=["origin", "destination", "age"])
    assert len(both) == 36
    assert_allclose(both["rate_x"], both["rate_y"], rtol=1e-8)


def test_stocks_that_moves_cannot_explain():
    with pytest.raises(multidemo.DataError, match="1,000 and 1,010"):
        stocks([600, 400], [500, 510], [[0, 0.03], [0.02, 0]])
    with pytest.raises(multidemo.NoSolutionError, match='"R0" \\(\\+50\\)'):
        stocks([600, 400], [650, 350], [[0, 0.03], [0, 0]])


@pytest.mark.parametrize("integer", [False, True])
def test_net_migration(integer):
    prior = np.random.default_rng(8).uniform(10, 90, (4, 4, 3))
    net = table("count", [30, -45, 0, 15], region=keys(4)["origin"])
    result = multidemo.infer_flows(
        net=net, prior=between(table("count", prior, **keys(4, 3))), integer=integer
    )
    flows = array(result["flows"], "count", **keys(4, 3))
    assert_allclose(flows.sum((0, 2)) - flows.sum((1, 2)), net["count"], atol=1e-9)
    assert integer or flows[0, 1, 2] * flows[1, 0, 2] == pytest.approx(
        prior[0, 1, 2] * prior[1, 0, 2]
    )
