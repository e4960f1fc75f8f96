"""What a table says of itself in its columns, and how bare ages are read."""

import numpy as np
import pandas as pd
import pytest

import multidemo
from multidemo import DataError, UsageError
from tests.builders import table
from tests.properties.countries import AGES, assert_same_projection, country, quietly

COUNTRY = country()
PEOPLE = table("count", 1000.0, age=AGES)


def stating(name, **columns):
    return COUNTRY.changed(**{name: COUNTRY.tables[name].assign(**columns)})


def test_an_option_overrules_a_column_even_at_its_default():
    result = stating("fertility", sex_ratio=1.3).run(sex_ratio=1.05)
    assert_same_projection(result, COUNTRY.run())
    assert any("--sex-ratio overrules its column" in note for note in result.notes)


def test_the_command_line_tells_a_default_from_a_given_value(cli):
    for name, frame in stating("fertility", sex_ratio=1.3).tables.items():
        frame.to_csv(f"{name}.csv", index=False)
    assert "1.3 boys" in " ".join(cli("project", ".", "--steps", 1).output.split())
    given = cli("project", ".", "--steps", 1, "--sex-ratio", 1.05)
    assert "1.05 boys" in " ".join(given.output.split())


def test_a_table_s_own_age_overrules_the_flag():
    by_columns = COUNTRY.changed(
        **{
            name: frame.assign(age_at="end")
            for name, frame in COUNTRY.tables.items()
            if name not in ("population", "fertility")
        }
    )
    by_flag = stating("fertility", age_at="event").run(cohort=True)
    assert_same_projection(by_flag, by_columns.run())
    assert any("--cohort is not applied" in text for text in by_flag.warnings)


@pytest.mark.parametrize("columns", [{"sex_ratio": 105}, {"age_at": "ned"}, {"pool": "some"}])
def test_a_column_that_cannot_be_read_has_no_effect_and_a_warning(columns):
    result = stating("fertility", **columns).run()
    assert_same_projection(result, COUNTRY.run())
    assert any(f'"{next(iter(columns))}" has no effect' in text for text in result.warnings)


def test_a_table_has_one_meaning_of_age():
    ages_at = np.where(COUNTRY.tables["mortality"]["age"] == 0, "end", "event")
    with pytest.raises(DataError, match='row 2: age_at is "event", but an earlier row has "end"'):
        stating("mortality", age_at=ages_at).run()


def emigration_rates(ages, **columns):
    emigration = table("rate", 0.01, age=ages).assign(**columns)
    mortality, fertility = table("rate", 0.0, age=AGES), table("rate", 0.0, age=[20])
    result = quietly(
        "project",
        population=PEOPLE,
        mortality=mortality,
        fertility=fertility,
        emigration=emigration,
        steps=1,
        cohort=True,
    )
    accounts = result["accounts_by_age"][1:]
    return accounts.loc[accounts["emigrants"] > 0, "age"].tolist(), result.warnings


@pytest.mark.parametrize(
    ("ages", "covered", "doubt"),
    [
        ([0, 15, 30, 45, 65], range(5, 90, 5), "lower bounds of 0-14"),
        ([0, 5, 10, 20, 30, 50], range(5, 90, 5), "lower bounds of 0-4"),
        ([20, 25, 30], [20, 25, 30], None),
        ([20, 40], [20, 40], "no rows for age 25-39"),
        (range(0, 65, 5), range(5, 65, 5), "nothing happens from age 65 on"),
    ],
)
def test_bare_ages(ages, covered, doubt):
    found, warnings = emigration_rates(list(ages))
    assert found == list(covered)
    assert [doubt in text for text in warnings] == ([True] if doubt else [])


def test_age_span_leaves_no_doubt():
    assert emigration_rates([0, 15, 30, 80], age_span=[5, 10, 5, -1]) == ([15, 20, 30, 80, 85], [])
    with pytest.raises(DataError, match='row 2: age_span "0" is not the width'):
        emigration_rates([0, 15], age_span=[5, 0])


def test_a_village_s_few_deaths_are_not_the_bounds_of_groups():
    people, deaths = (
        table("count", 10.0, age=range(91)),
        table("count", 1.0, age=[0, 47, 63, 71, 90]),
    )
    rates = quietly("check", population=people, deaths=deaths, as_rates=True)["mortality"]
    assert rates.loc[rates["rate"] > 0, "age"].tolist() == [0, 47, 63, 71, 90]


@pytest.mark.parametrize("short", ["population", "mortality"])
def test_a_table_that_makes_another_coarser_is_named(short):
    tables = {"population": PEOPLE, "mortality": table("rate", 0.02, age=AGES)}
    tables[short] = tables[short].query("age <= 60")
    [warning] = quietly("lifetable", tables).warnings
    assert warning.startswith(f"the {short} DataFrame has wider age groups")


def test_probabilities_in_wide_groups_keep_their_years():
    wide = pd.DataFrame({"age": ["0-19", "20-39", "40+"], "probability": 0.2})
    common = {
        "population": PEOPLE,
        "mortality": table("rate", 0.01, age=AGES),
        "fertility": table("rate", 0.1, age=[20]),
        "steps": 1,
    }
    as_rate = table("rate", 0.2 / 0.9 / 20, age=AGES)
    assert_same_projection(
        *(quietly("project", emigration=each, **common) for each in (wide, as_rate))
    )


def test_tables_that_are_not_read_are_named(tmp_path):
    for name in ("population", "internal_in", "notes"):
        PEOPLE.to_csv(tmp_path / f"{name}.csv", index=False)
    result = quietly("check", tmp_path)
    assert any("internal_in.csv" in text for text in result.warnings)
    assert any("notes.csv" in text for text in result.notes)


@pytest.mark.parametrize(
    "pool", [{"deaths": (2018, 2020)}, ["deaths=2018:2020"], "mortality=2018:2020"]
)
def test_the_ways_to_pool_one_table(pool):
    deaths, people = (
        COUNTRY.tables[name].groupby(["sex", "region", "age"])["count"].sum()
        for name in ("mortality", "population")
    )
    by_hand = COUNTRY.changed(mortality=(deaths / people).rename("rate").reset_index())
    assert_same_projection(COUNTRY.run(pool=pool), by_hand.run())


def test_pooling_a_table_that_there_cannot_be():
    with pytest.raises(UsageError, match='Did you mean "deaths"'):
        multidemo.check(population=PEOPLE, pool="death=2018:2020")


@pytest.mark.parametrize(
    "groups", [["0-14", "15-64", "65+"], ["0-14", "15-39", "40-64", "65+"], ["0-44", "45+"]]
)
def test_broad_groups_of_migration_are_spread_over_the_model_s(groups):
    ends = {"origin": ["North"], "destination": ["South"]}
    broad, fine = (table("rate", 0.02, **ends, age=ages) for ages in (groups, AGES))
    assert_same_projection(*(COUNTRY.changed(migration=each).run() for each in (broad, fine)))
