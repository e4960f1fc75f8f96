"""The contributions of `--versus` add up to the difference between two separate runs."""

from dataclasses import replace

import pandas as pd
import pytest

import multidemo
from multidemo.model.model import Model
from tests.builders import table
from tests.reference import System

FIRST, SECOND = (System.random(seed, regions=2, ages=6, width=5) for seed in (0, 1))


def assert_explained(first, second, **options):
    result = multidemo.sensitivity(first, versus=second, **options)
    options.pop("period", None)
    one, other = (
        multidemo.sensitivity(each, **options)["outcome"]["value"][0] for each in (first, second)
    )
    assert result["contributions"]["contribution"].sum() == pytest.approx(other - one, rel=1e-8)
    assert not any("error of integration" in note for note in result.notes)
    return result["contributions"].groupby("component")["contribution"].sum()


def test_each_model_takes_its_steps_from_its_own_base_year():
    second = SECOND.tables()
    second["population"]["year"] = 2010
    rates = second["fertility"]
    second["fertility"] = pd.concat(
        rates.assign(year=year, rate=rates["rate"] * factor)
        for year, factor in ((2000, 3), (2010, 1), (2015, 0.5))
    )
    assert_explained(FIRST.tables(), second, of="population", steps=2)


def test_period_does_not_limit_the_contributions():
    assert_explained(FIRST.tables(), SECOND.tables(), of="population", steps=3, period=2005)


def test_immigration_that_starts_after_the_base_year_has_its_contribution():
    second = FIRST.tables()
    counts = [[[0]], [[7]]]
    second["immigration"] = table("count", counts, year=[2000, 2005], **FIRST.cells)
    parts = assert_explained(FIRST.tables(), second, of="population", steps=3)
    assert parts["immigration"] == pytest.approx(parts.sum())


def test_a_model_without_migration():
    second = SECOND.tables()
    moves = second.pop("migration")
    with pytest.raises(multidemo.DataError, match="only the first model has migration"):
        multidemo.sensitivity(FIRST.tables(), versus=second)
    second["migration"] = moves.assign(rate=0)
    assert_explained(second, FIRST.tables(), of="population", steps=2)


def test_another_sex_ratio_counts_as_fertility():
    def with_girls(share):
        tables = FIRST.tables()
        people, rates = tables["population"], tables["fertility"]
        tables["population"] = pd.concat(people.assign(sex=sex) for sex in ("female", "male"))
        tables["fertility"] = pd.concat(
            rates.assign(child_sex=sex, rate=rates["rate"] * part)
            for sex, part in (("female", share), ("male", 1 - share))
        )
        return tables

    parts = assert_explained(with_girls(0.5), with_girls(0.4))
    assert parts["fertility"] == pytest.approx(parts.sum())


def test_tables_with_other_kinds_of_age_are_refused(monkeypatch):
    assemble = Model._assemble

    def by_cohort_in_2010(model, year):
        rates = assemble(model, year)
        return replace(rates, by_cohort=frozenset({"migration"})) if model.year == 2010 else rates

    monkeypatch.setattr(Model, "_assemble", by_cohort_in_2010)
    second = SECOND.tables()
    second["population"]["year"] = 2010
    with pytest.raises(multidemo.DataError, match="one model has migration by age at the event"):
        multidemo.sensitivity(FIRST.tables(), versus=second)


def test_other_steps_are_refused():
    def growth(interval):
        regions = {"origin": ["A", "B"], "destination": ["A", "B"]}
        frame = table("multiplier", [[1, 0.1], [0.2, 0.9]], **regions)
        return {"growth": frame.assign(interval=interval)}

    with pytest.raises(multidemo.DataError, match="steps: 1 and 5 years"):
        multidemo.sensitivity(growth(1), versus=growth(5))


def test_cohorts_that_would_start_elsewhere_get_a_warning():
    with pytest.warns(multidemo.MultidemoWarning, match="Both cohorts start"):
        multidemo.sensitivity(FIRST.tables(), versus=SECOND.tables(), of="expectancy")


@pytest.mark.parametrize("convention", [{}, {"census": True}, {"cohort": True}])
def test_rates_of_immigration_by_which_the_foreign_born_grow(convention):
    def by_birthplace(system, immigration):
        tables, places = system.tables(), [*system.regions, "Abroad"]
        for name, value in (("population", "count"), ("mortality", "rate"), ("migration", "rate")):
            frame = tables[name]
            tables[name] = pd.concat(
                frame.assign(birthplace=place, **{value: frame[value] / (1 + at)})
                for at, place in enumerate(places)
            )
        if convention:
            tables["migration"] = tables["migration"].rename(columns={"rate": "probability"})
        return tables | {"immigration": table("rate", immigration, **system.cells)}

    first, second = by_birthplace(FIRST, 0.01), by_birthplace(SECOND, 0.03)
    assert_explained(first, second, of="population", steps=2, **convention)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"of": "expectancy", "by_birth": True}, "--by-birth changes nothing"),
        ({"change": "fertility,R0,10,male"}, "male is ignored"),
    ],
)
def test_an_option_without_effect_gets_a_warning(options, message):
    tables = FIRST.tables()
    tables["population"] = pd.concat(tables["population"].assign(sex=sex) for sex in "FM")
    with pytest.warns(multidemo.MultidemoWarning, match=message):
        multidemo.sensitivity(tables, **options)
