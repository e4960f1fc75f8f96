"""`--age-width 1` keeps every group's total, and gives the ages within it their real shape."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from multidemo import DataError, UsageError
from tests.builders import COUNTRY, SAMPLES, US, array, read, save, table
from tests.properties.countries import MODEL_COMMANDS, Inputs, country, quietly, summed_over

FIVES, AGES = np.arange(0, 90, 5), np.arange(90)
BRITAIN = read(SAMPLES / "britain_1971")
REGIONS = BRITAIN["one_year"]["origin"].unique().tolist()


def graduated(**tables):
    return quietly("check", tables, age_width=1)


def in_groups(frame, starts=FIVES):
    """Counts by single age, added up to groups."""
    frame = frame.drop(columns="age_span", errors="ignore")
    starts = np.asarray(starts)
    return summed_over(frame.assign(age=starts[starts.searchsorted(frame["age"], "right") - 1]), "")


def by_age(frame, value="count"):
    return array(frame, value, age=AGES)


def test_every_row_keeps_its_total_and_its_sign():
    random, tables = np.random.default_rng(0), dict(country(years=[2020]).tables)
    deaths, net = tables["mortality"], tables["net_migration"]
    tables["mortality"] = pd.concat(
        deaths.assign(cause=cause, count=random.poisson(deaths["count"] / 2)) for cause in "ab"
    )
    tables["net_migration"] = net.assign(count=random.normal(0, 9, len(net)))
    result = graduated(**tables)
    for name, given in tables.items():
        found, keys = in_groups(result[name]), [key for key in given if key != "count"]
        both = given.merge(found.astype(given.dtypes[keys]), on=keys, how="outer")
        np.testing.assert_allclose(both["count_y"], both["count_x"], rtol=1e-12)
        assert result[name]["count"].abs().sum() == pytest.approx(given["count"].abs().sum())
    assert sorted(set(result["population"]["age"])) == list(range(86))
    assert "Every age group keeps its total" in " ".join(result.notes)


def test_infants_and_mothers():
    tables = read(US)
    result = graduated(**tables)
    deaths, births = by_age(result["deaths"]), by_age(result["births"])
    assert 0.75 < deaths[0] / deaths[:5].sum() < 0.9
    assert not births[:12].any()
    assert not births[55:].any()
    assert births[14] > 0.6 * births[10:15].sum() > 0


def test_tables_in_different_groups_come_near_their_single_ages():
    names = ("population", "deaths", "births", "migration")
    true = {name: pd.read_csv(COUNTRY / f"{name}.csv") for name in names}
    true = {name: t[t["year"] == true["deaths"]["year"].max()] for name, t in true.items()}
    top = true["population"]["age"].max()
    starts = {"deaths": [0, 1, *range(5, top + 1, 5)], "births": FIVES}
    starts["migration"] = range(0, top + 1, 5)
    result = graduated(**true | {name: in_groups(true[name], starts[name]) for name in starts})
    np.testing.assert_array_equal(by_age(result["population"]), by_age(true["population"]))
    for name, ages in (("deaths", slice(50, 90)), ("births", AGES), ("migration", slice(15, 25))):
        found, expected = (by_age(each[name])[ages] for each in (result, true))
        even = expected.reshape(-1, 5).mean(1).repeat(5)
        assert abs(found - expected).sum() < abs(even - expected).sum() / 2
    assert by_age(result["deaths"])[0] == pytest.approx(by_age(true["deaths"])[0])


def test_level_rates_of_moving_stay_level():
    moves = table("rate", 0.02, origin=["South"], destination=["North"], age=FIVES)
    rates = graduated(population=read(US)["population"], migration=moves)["migration"]["rate"]
    np.testing.assert_allclose(rates, 0.02, rtol=1e-5)


def test_with_no_population_probabilities_keep_their_survivors():
    starts = [0, 1, *range(5, 101, 5)]
    alive = np.exp(-0.01 * (np.array(starts) > 0) - 5e-4 * np.expm1(0.09 * np.array(starts)))
    dying = table("probability", np.append(1 - alive[1:] / alive[:-1], 1), age=starts)
    yearly = graduated(mortality=dying)["mortality"]["probability"].to_numpy()
    np.testing.assert_allclose(np.append(1, (1 - yearly).cumprod())[starts], alive, rtol=1e-12)
    assert yearly[-1] == 1


def test_probabilities_with_no_ages_still_cover_the_longer_step():
    leaving = table("probability", 0.1, region=["South", "North"])
    written = quietly("check", read(US) | {"emigration": leaving}, age_width=1)["emigration"]
    assert (written["interval"] == 5).all()


def test_births_alone_keep_their_last_group_closed():
    births = table("rate", [0.05, 0.1, 0.02], age=["15-24", "25-34", "35-49"])
    rates = by_age(graduated(fertility=births)["fertility"], "rate")
    np.testing.assert_allclose(np.add.reduceat(rates, [15, 25, 35]), [0.5, 1, 0.3])
    assert rates[49] > 0


def britain():
    """A made-up population for the British regions, with the United States' deaths and births."""
    south = {name: t.query("region == 'South'") for name, t in read(US).items() if "region" in t}
    return {name: pd.concat(t.assign(region=x) for x in REGIONS) for name, t in south.items()}


def test_a_five_year_census_works_after_the_command_that_its_refusal_gives(cli, tmp_path):
    census = BRITAIN["five_year"].query("age != '0-4'").replace({"age": {"70-74": "70+"}})
    save(britain() | {"migration": census}, tmp_path / "gb", "csv")
    with pytest.raises(DataError, match="census transitions over 5 years") as refusal:
        quietly("project", "gb", census=True, steps=5, age_width=1)
    command = re.search("`multidemo (.*)`", str(refusal.value))[1]
    cli(*shlex.split(command))
    yearly = quietly("project", "gb", migration="one_year/transitions.csv", steps=5, age_width=1)
    in_one_step = quietly("project", "gb", census=True, steps=1)
    found, expected = (
        array(each["population"].query("year == 1973"), "count", region=REGIONS)
        for each in (yearly, in_one_step)
    )
    np.testing.assert_allclose(found, expected, rtol=5e-3)
    assert yearly["accounts_by_age"].query("age < 5")["out_migrants"].min() > 0


@pytest.mark.parametrize("moving", [1, 15])
def test_a_one_year_census_keeps_its_movers_and_its_people(moving):
    given = BRITAIN["one_year"].assign(age=lambda f: f["age"].str.split("-").str[0].astype(int))
    stays = given["origin"] == given["destination"]
    given["count"] = 1000 * given.pop("probability") * np.where(stays, 1 / moving, moving)
    given = given.assign(age_at="census")
    written = graduated(population=britain()["population"], migration=given)["migration"]
    keys = {"origin": REGIONS, "destination": REGIONS, "age": FIVES}
    found, expected = (array(each, "count", **keys) for each in (in_groups(written), given))
    np.testing.assert_allclose(found, expected)
    assert (written["count"] >= 0).all()


def test_shifted_ages_lie_between_two_groups_of_the_census():
    options = {"five_year": BRITAIN["five_year"], "method": "markov"}
    plain, shifted = (
        quietly("reconcile_1y5y", **options, shift_ages=each)["transitions"]
        for each in (False, True)
    )
    own, older = (plain.query(f"age == {age}")["probability"].to_numpy() for age in (20, 25))
    np.testing.assert_allclose(shifted.query("age == 20")["probability"], 0.6 * own + 0.4 * older)
    assert set(shifted["age_at"]) == {"census"}


@pytest.mark.parametrize("command", [each for each in MODEL_COMMANDS if each != "aggregate"])
def test_another_width_is_left_to_aggregate(command):
    with pytest.raises(UsageError, match="multidemo aggregate DATA --age-width 10"):
        Inputs(read(US)).run(command, age_width=10)


def test_single_ages_stay_as_they_are():
    inputs = Inputs(dict(graduated(**read(US))))
    again = inputs.run(age_width=1)
    assert again["population"].equals(inputs.run()["population"])
    assert "--age-width changes nothing: the tables are in single ages already." in again.warnings
