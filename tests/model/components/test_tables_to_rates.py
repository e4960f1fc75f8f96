"""How tables of different shapes become one set of rates, and when they are refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import US, read, table


def rates(name="mortality", **options):
    return multidemo.check(as_rates=True, **options)[name]


def projected(**tables):
    return multidemo.project(US, steps=2, **tables)["population"]["count"]


def split(frame, age, parts):
    rows = frame[frame["age"] == age]
    pieces = [rows.assign(age=label, count=rows["count"] * share) for label, share in parts.items()]
    return pd.concat([frame[frame["age"] != age], *pieces])


@pytest.mark.parametrize(
    "names", [["population"], ["deaths"], ["population", "deaths", "migration"]]
)
@pytest.mark.parametrize(
    ("age", "parts"), [("0-4", {"0": 0.2, "1-4": 0.8}), ("85+", {"85-89": 0.7, "90+": 0.3})]
)
def test_finer_ages_and_higher_tops_are_regrouped(names, age, parts):
    tables = {name: split(read(US)[name], age, parts) for name in names}
    if len(names) == 3 and age == "85+":
        assert len(projected(**tables)) == 3 * 2 * 19
    else:
        assert_allclose(projected(**tables), projected())


def test_finer_rates_are_weighted_by_those_at_risk():
    people = pd.DataFrame({"age": [0, 1, 5, 10], "count": [10, 90, 100, 50]})
    mortality = people.drop(columns="count").assign(rate=[0.1, 0.01, 0.02, 0.3])
    births = pd.DataFrame({"age": ["0-4"], "count": [0]})
    result = multidemo.project(population=people, mortality=mortality, births=births, steps=1)
    assert result["population"]["count"][4] == pytest.approx(100 * (1 - 2.5 * 0.019) / 1.05)


def test_mothers_of_open_ages_do_not_coarsen_the_model():
    births = read(US)["births"].replace({"10-14": "Under 15", "45-49": "45 and over"})
    assert_allclose(projected(births=births), projected())


def test_counts_are_divided_by_the_population_summed_over_what_they_lack():
    people = table("count", [[100, 200], [300, 400]], region=["A", "B"], age=[0, 5])
    national = pd.DataFrame({"age": [0, 5], "count": [8, 120], "interval": 2})
    assert_allclose(rates(population=people, deaths=national)["rate"], [0.01, 0.1])
    assert_allclose(
        rates(population=people, deaths=national.assign(exposure=[40, 60]))["rate"], [0.1, 1]
    )


def test_counts_take_their_own_year_or_the_nearest_and_pool_by_exposure():
    people = table("count", [[100], [300]], year=[2000, 2004], age=[0])
    deaths = table("count", [[10], [6], [60]], year=[2000, 2003, 2004], age=[0])
    result = multidemo.check(population=people, deaths=deaths, as_rates=True)
    assert_allclose(result["mortality"]["rate"], [0.1, 0.02, 0.2])
    assert any("no 2003" in note for note in result.notes)
    assert_allclose(rates(population=people, deaths=deaths, pool="2000:2004")["rate"], 76 / 700)


def test_an_exposure_repeated_for_each_destination_counts_once():
    moves = table("count", [[1, 2], [3, 4]], year=[2000, 2001], destination=["B", "C"])
    moves = moves.assign(origin="A", exposure=[100, 100, 300, 300])
    found = rates("migration", migration=moves, pool="2000:2001").query("origin == 'A'")
    assert_allclose(found["rate"], [4 / 400, 6 / 400])


def test_rates_written_by_check_give_the_same_projection(tmp_path):
    multidemo.check(US, as_rates=True, output=tmp_path)
    assert_allclose(
        multidemo.project(tmp_path, steps=2)["population"]["count"], projected(), rtol=1e-14
    )


def test_rates_per_thousand_are_refused_until_said():
    given = rates("fertility", data=US)
    inflated = given.assign(rate=given["rate"] * 1000)
    with pytest.raises(multidemo.DataError, match="--per fertility=1000"):
        projected(fertility=inflated)
    assert_allclose(projected(fertility=inflated, per="fertility=1000"), projected())
    assert_allclose(
        projected(fertility=inflated.rename(columns={"rate": "Rate per 1,000"})), projected()
    )


def changed(name, change):
    return {name: change(read(US)[name])}


def setting(column, row, value):
    return lambda frame: frame.assign(**{column: frame[column].mask(frame.index == row, value)})


BAD = {
    "unknown region": (
        changed("migration", setting("destination", 3, "Nrth")),
        ('row 4: destination "Nrth" is not in population.csv.\nDid you mean "North"'),
    ),
    "absent population": (
        changed("population", lambda f: f.drop(21)),
        ('gap in the ages after this row: there is no row for age 15-19, region "North"'),
    ),
    "gap in every region": (
        changed("population", lambda f: f.query("age != '20-24'")),
        ("row 5: there is a gap in the ages: nothing for age 20-24"),
    ),
    ("gap in bare ages"): (
        changed("population", lambda f: f.assign(age=f.index % 18 * 5).query("age != 80")),
        ("nothing for age 80-84"),
    ),
    "region with no deaths": (
        changed("deaths", lambda f: f.query("region == 'South'")),
        ('no rows at all for region "North"'),
    ),
    ("absent death rate"): (
        {"mortality": table("rate", 0.01, region=["South", "North"], age=range(0, 90, 5)).drop(2)},
        ("no row for age 10-14"),
    ),
    "nobody at risk": (changed("population", setting("count", 4, 0)), "nobody at risk"),
    ("more deaths than people"): (
        changed("population", lambda f: f.assign(count=f["count"] / 1000)),
        ("more than there are people"),
    ),
    "diagonal": (
        changed("migration", setting("destination", 0, "South")),
        "--census.*--drop-diagonal",
    ),
    "undated counts": (
        {
            **changed("deaths", lambda f: f.drop(columns="year")),
            **changed("population", lambda f: pd.concat([f, f.assign(year=1960)])),
        },
        ("counts with no year"),
    ),
    "crossing ages": (
        changed("births", lambda f: f.replace({"10-14": "12-16", "15-19": "17-19"})),
        "cut across",
    ),
    "leavers": (
        {"migration": table("probability", 0.6, origin=["South"], destination=["South", "North"])},
        ("more leavers than people"),
    ),
    "pool": ({"pool": "2000:2005"}, "lists none of the years"),
}


@pytest.mark.parametrize(("options", "message"), BAD.values(), ids=BAD)
def test_refusals(options, message):
    with pytest.raises(multidemo.DataError, match=message):
        projected(**options)


def test_a_national_total_among_the_regions_is_named():
    counts = np.arange(1, 13).reshape(2, 6) * 100
    people = table("count", [*counts, counts.sum(0)], region=["A", "B", "Ruritania"], age=range(6))
    with pytest.warns(multidemo.MultidemoWarning, match="region!=Ruritania"):
        multidemo.check(population=people)


def test_models_too_large_are_refused_with_the_limit():
    many = pd.DataFrame({"region": np.arange(200_000).astype(str), "age": 0, "rate": 0.1})
    with pytest.raises(multidemo.DataError, match="the limit is 50,000"):
        multidemo.lifetable(mortality=many)
    with pytest.raises(multidemo.DataError, match="above the limit of 150"):
        multidemo.lifetable(mortality=pd.DataFrame({"age": [0, 10**9], "rate": 0.1}))


def test_a_region_missing_from_one_year_of_deaths_is_refused():
    deaths = read(US)["deaths"]
    later = deaths.query("region == 'South'").assign(year=1973)
    with pytest.raises(multidemo.DataError, match='no rows at all for region "North" in 1973'):
        projected(deaths=pd.concat([deaths, later]))


def test_immigration_in_wide_groups_is_spread_like_the_population():
    people = read(US)["population"]
    fine = people.assign(count=people["count"] / 100 * (people.index % 18 >= 13))
    wide = fine.groupby("region", as_index=False)["count"].sum().assign(age="65+")
    assert_allclose(projected(immigration=wide), projected(immigration=fine))


def test_person_years_already_cover_the_interval():
    deaths = pd.DataFrame({"age": [0], "count": 50, "interval": 5, "person_years": 1000})
    assert rates(deaths=deaths)["rate"].item() == 0.05


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (changed("deaths", lambda f: f[f.index % 18 < 14]), "no rows from age 70"),
        (
            {"mortality": table("rate", [0.01, 0.02, 0.03], cause=["a", "b", "A00-Y89"])},
            "sum of the others",
        ),
        ({"control": pd.DataFrame({"year": [1973], "count": 107_000})}, "far from the projection"),
    ],
)
def test_suspect_tables_are_named(tables, message):
    with pytest.warns(multidemo.MultidemoWarning, match=message):
        projected(**tables)


def test_moves_that_where_drops_do_not_become_deaths():
    moves = table(
        "probability", [[0.8, 0.1], [0.1, 0.7]], origin=["A", "B"], destination=["A", "B"]
    )
    with pytest.raises(multidemo.DataError, match="would count as deaths"):
        multidemo.lifetable(migration=moves, where="region=A")
