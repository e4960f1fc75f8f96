"""Margins, net migration, and known and observed flows: of which years, ages and people."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from multidemo import DataError, infer_flows
from tests.builders import between, table

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
REGIONS, AGES = list("ABCD"), [0, 5, 10, 15]
MOVES = between(
    table(
        "count",
        np.random.default_rng(0).integers(20, 90, (4, 4, 4)),
        origin=REGIONS,
        destination=REGIONS,
        age=AGES,
    )
)


def by(*keys, moves=MOVES):
    return moves.groupby(list(keys), as_index=False)["count"].sum()


def over(years, counts):
    return counts.assign(count=counts["count"] * years, interval=years)


ENDS = [by("origin", "age"), by("destination", "age")]
NET = table("count", [30, -30, 0, 0], region=REGIONS)


@pytest.mark.parametrize("name", ["margin", "prior", "fixed", "observed"])
def test_a_table_over_one_year_serves_as_one_over_five(name):
    yearly = {"margin": ENDS[1], "prior": MOVES, "fixed": MOVES[:2], "observed": MOVES}

    def run(years):
        given = {key: over(years if key == name else 5, each) for key, each in yearly.items()}
        given["margin"] = [over(5, ENDS[0]), given["margin"]]
        return infer_flows(**given)

    assert_allclose(run(1)["flows"]["count"], 5 * MOVES["count"])
    assert run(1)["fit"]["mean_percent_error"].item() == pytest.approx(0, abs=1e-6)


def test_a_margin_with_no_interval_is_read_by_its_total():
    for arrivals in (ENDS[1], over(5, ENDS[1]).drop(columns="interval")):
        flows = infer_flows(margin=[over(5, ENDS[0]), arrivals], prior=MOVES)["flows"]
        assert_allclose(flows["count"], 5 * MOVES["count"])


def test_the_movers_of_a_census_are_not_scaled():
    with pytest.raises(DataError, match="census cannot be scaled"):
        infer_flows(margin=over(5, MOVES).assign(age_at="census"), interval=1)


def test_the_flows_keep_the_meaning_of_their_margins():
    departures = ENDS[0].assign(age_at="end", age_span=np.where(ENDS[0]["age"] == 15, -1, 5))
    flows = infer_flows(margin=[ENDS[1], departures], keep_diagonal=True)["flows"]
    assert list(flows.columns[3:]) == ["count", "age_span", "age_at", "drop_diagonal"]
    assert flows.iloc[-1, 4:].tolist() == [-1, "end", "yes"]
    model = {
        "population": table("count", np.full((4, 6), 9000), region=REGIONS, age=range(0, 30, 5)),
        "mortality": table("rate", np.full(6, 0.05), age=range(0, 30, 5)),
    }
    plain = between(flows.iloc[:, :4]).replace({"age": {15: "15+"}}).assign(age_at="end")
    first, second = (multidemo.lifetable(**model, migration=x)["summary"] for x in (flows, plain))
    assert_allclose(first["share_at_home"], second["share_at_home"])
    with pytest.raises(DataError, match="age_at says"):
        infer_flows(margin=[departures, ENDS[1].assign(age_at="event")])


def test_finer_observed_ages_are_added_up():
    finer = pd.concat(
        MOVES.assign(age=MOVES["age"] + year, count=MOVES["count"] / 5) for year in range(5)
    )
    fit = infer_flows(margin=MOVES, observed=finer)["fit"]
    assert fit["mean_percent_error"].item() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"margin": [ENDS[0], by("destination")], "where": "age=5"}, "has no age"),
        ({"margin": ENDS, "fixed": by("origin", "destination")[:1], "where": "age=5"}, "no age"),
        ({"margin": ENDS, "observed": by("origin", "destination"), "by": "age"}, "has no age"),
        ({"margin": [by("origin"), by("destination")], "observed": MOVES, "where": "age=5"}, "age"),
        ({"margin": ENDS, "where": "region=A,B,C", "rescale": True}, "moves to and from"),
        ({"margin": ENDS[0], "prior": MOVES, "where": "region=A,B"}, "moves to and from"),
        ({"margin": [by("origin", "destination"), ENDS[0]], "where": "region=A,B"}, "destination"),
        ({"net": NET, "prior": MOVES, "where": "region=A,B"}, "moves to and from"),
        ({"net": NET, "prior": MOVES, "where": "age=5"}, "has no age"),
    ],
)
def test_totals_over_people_who_are_gone_are_refused(options, message):
    with pytest.raises(DataError, match=message):
        infer_flows(**options)


def test_a_margin_of_those_who_are_kept_is_accepted():
    kept = MOVES.query("age == 5")
    result = infer_flows(
        margin=[ENDS[0], by("destination", moves=kept)], prior=MOVES, where="age=5"
    )
    assert_allclose(result["flows"]["count"], kept["count"])


def test_a_filter_that_names_its_table_is_trusted():
    moves = MOVES.query("origin != 'D' and destination != 'D'")
    other = pd.DataFrame({"origin": ["D"], "destination": "D", "count": 500})
    margins = [
        pd.concat([by(end, moves=moves), other[[end, "count"]]]) for end in other.columns[:2]
    ]
    flows = infer_flows(margin=margins, where="margin.region=A,B,C")["flows"]
    assert flows["count"].sum() == pytest.approx(moves["count"].sum())


@pytest.mark.parametrize("keys", [("origin", "destination", "age"), ("origin", "destination")])
def test_whole_persons_keep_the_known_cells(keys):
    fixed = by(*keys)[:2]
    flows = infer_flows(margin=ENDS, fixed=fixed, integer=True)["flows"]
    assert by(*keys, moves=flows)["count"][:2].tolist() == fixed["count"].tolist()
    assert by("origin", "age", moves=flows)["count"].tolist() == ENDS[0]["count"].tolist()
    with pytest.raises(DataError, match="is not whole"):
        infer_flows(margin=ENDS, fixed=fixed.assign(count=fixed["count"] + 0.5), integer=True)


@pytest.mark.parametrize(
    ("margin", "options"),
    [
        (ENDS, {"sex_ratio": 1.05}),
        (ENDS, {"rescale": True}),
        (ENDS, {"prior": ENDS[0]}),
        (ENDS[0], {"keep_diagonal": True}),
        (MOVES, {"distance": table("x", range(4), region=REGIONS).assign(y=0), "beta": 1}),
    ],
)
def test_an_option_in_vain_gets_a_warning(margin, options):
    warnings = infer_flows(margin=margin, **options).warnings
    assert [text.partition(" changes nothing")[0] for text in warnings] == [
        f"--{name.replace('_', '-')}" for name in options
    ]
