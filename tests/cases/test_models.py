"""The cases in which a model's tables could be taken to mean something else."""

import numpy as np
import pandas as pd
import pytest

import multidemo
from multidemo import DataError

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")


def total(result, column):
    return result["accounts"][column].sum()


def at_birth(result, column="life_expectancy"):
    return result["summary"][column][0]


def textbook_expectancy(rates, widths):
    """Life expectancy from an ordinary life table, with deaths in the middle of each group."""
    rates, widths = np.asarray(rates), np.asarray(widths)
    dying = widths * rates[:-1] / (1 + widths * rates[:-1] / 2)
    alive = np.cumprod([1, *(1 - dying)])
    return (widths * (alive[:-1] + alive[1:]) / 2).sum() + alive[-1] / rates[-1]


def expectancy_of(file):
    return textbook_expectancy(pd.read_csv(file)["rate"], 5)


def says(messages, *words):
    return any(all(word in text for word in words) for text in messages)


def test_counts_by_cohort_keep_a_stationary_population(case):
    case("cohort-counts")
    result = multidemo.project("d", cohort=True, steps=1)
    start = pd.read_csv("d/population.csv")["count"]
    by_age = result["accounts_by_age"]
    np.testing.assert_allclose(by_age["end"], start, rtol=1e-12)
    np.testing.assert_allclose(by_age["deaths"], pd.read_csv("d/deaths.csv")["count"], rtol=1e-12)
    # A stationary population is its 2,000 yearly births times their life expectancy.
    assert at_birth(multidemo.lifetable("d", cohort=True)) == pytest.approx(
        start.sum() / 2000, abs=0.05
    )


def test_bare_ages_of_wide_groups_are_lower_bounds(case):
    case("bare-wide-ages")
    bare, ranges = multidemo.lifetable("d"), multidemo.lifetable("d", migration="ranges.csv")
    for result in (bare, ranges):
        assert at_birth(result, "moves") == pytest.approx(0.02 * expectancy_of("d/mortality.csv"))
    assert says(bare.warnings, "migration.csv", "lower bounds of 0-14, 15-29")
    assert ranges.warnings == []

    people, deaths = pd.read_csv("one/population.csv"), pd.read_csv("one/deaths.csv")
    at_risk = np.add.reduceat(people["count"].to_numpy(), deaths["age"] // 5)
    expected = textbook_expectancy(deaths["count"] / at_risk, np.diff(deaths["age"]))
    assert round(expected, 2) == 76.36
    assert at_birth(multidemo.lifetable("one")) == pytest.approx(expected)


def test_short_migration_leaves_mortality_its_ages(case):
    case("migration-top-age-cuts-mortality")
    result = multidemo.lifetable("d")
    assert at_birth(result) == pytest.approx(expectancy_of("d/mortality.csv"))
    pd.testing.assert_frame_equal(
        result["by_residence"], multidemo.lifetable("d", migration="full.csv")["by_residence"]
    )


def test_a_national_control_total_is_refused_for_some_regions(case):
    case("where-region-national-control")
    with pytest.raises(DataError, match=r'control.csv has no region, so its counts include "C"'):
        multidemo.project("d", steps=1, control="control.csv", where="region=A,B")


@pytest.mark.parametrize("migration", ["d/migration.csv", "prob.csv"])
def test_census_movers_to_a_region_that_is_left_out_stay(case, migration):
    case("census-where-region")
    result = multidemo.project("d", migration=migration, census=True, steps=1, where="region=A,B")
    by_hand = pd.read_csv("prob.csv").query("origin != 'C' != destination != origin")
    people = pd.read_csv("d/population.csv").query("region != 'C'")
    expected = multidemo.project("d", population=people, migration=by_hand, census=True, steps=1)
    pd.testing.assert_frame_equal(result["flows"], expected["flows"])
    assert round(result["flows"]["count"][0]) == 44_189
    assert says(result.notes, 'who move to "C"', "stay where they are")


def test_the_tables_of_women_still_have_births_of_both_sexes(case, tmp_path):
    case("check-women-births")
    multidemo.check("d", where="sex=female", output=tmp_path)
    direct = multidemo.stable("d", where="sex=female")["system"]
    pd.testing.assert_frame_equal(multidemo.stable(tmp_path)["system"], direct)
    assert round(direct["net_reproduction"][0], 3) == 0.977


@pytest.mark.parametrize("write", ["aggregate", "check"])
def test_written_tables_stay_pooled(case, tmp_path, write):
    case("pool-dropped")
    own = {"regions": "groups.csv"} if write == "aggregate" else {}
    getattr(multidemo, write)("d", pool="2018:2020", output=tmp_path, **own)
    births = total(multidemo.project(tmp_path, steps=1), "births")
    assert births == pytest.approx(
        total(multidemo.project("d", pool="2018:2020", steps=1), "births")
    )
    assert births == pytest.approx(5 * (4000 + 4000 + 1000) / 3, rel=1e-3)


def test_a_deleted_cause_leaves_the_others_their_rates(case):
    case("delete-cause-probabilities")
    for file in ("q.csv", "m.csv"):
        assert at_birth(multidemo.lifetable(mortality=file, delete_cause="a")) == pytest.approx(
            1 / 0.05
        )


def test_a_target_of_migraproduction_is_met_from_probabilities(case):
    case("gmr-target-missed")
    summary = multidemo.lifetable("d", scenario="s.csv")["summary"]
    np.testing.assert_allclose(summary["gross_migraproduction"], 2, rtol=1e-9)


def test_the_immigrants_of_every_year_in_a_step_are_added_up(case):
    case("years-inside-a-step")
    assert total(multidemo.project("d", steps=1), "immigrants") == pytest.approx(1000 + 4 * 10_000)


def test_a_filter_on_years_leaves_a_scenario_its_future(case):
    case("future-rows-dropped")
    result = multidemo.project("d", steps=2, where="year=2018:2020", scenario="s.csv")
    plain = multidemo.project("d", steps=2)["accounts"]["births"]
    np.testing.assert_allclose(result["accounts"]["births"], plain * [1, 2])
    assert round(result["accounts"]["births"][1]) == 17_806


def test_pooling_names_the_future_rows_that_it_leaves_out(case):
    case("future-rows-dropped")
    pooled = multidemo.project("d", steps=2, pool="2018:2020", net_migration="plan.csv")
    assert says(pooled.warnings, "plan.csv", "2025", "after the base year")
    limited = multidemo.project("d", steps=2, pool="births=2018:2020", net_migration="plan.csv")
    np.testing.assert_allclose(limited["accounts"]["immigrants"], [0, 5000])
    assert limited.warnings == []
