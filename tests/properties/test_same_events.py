"""The same events give the same result, as counts, rates or probabilities, and over any years."""

import numpy as np
import pytest

from multidemo.schema.table_kinds import KINDS, component_of
from tests.builders import array, between, table
from tests.properties.countries import (
    AGES,
    EVENTS,
    MODEL_COMMANDS,
    REGIONS,
    SEXES,
    Inputs,
    are_same,
    as_rates,
    assert_same_projection,
    conventions,
    country,
    people_at_risk,
)

COUNTRY = country(years=[2020])
POPULATION = COUNTRY.tables["population"]


def forms_of(name):
    """A table's counts in each of the other forms that mean the same to a model."""
    kind, counts = KINDS[name], COUNTRY.tables[name]
    yield "five years", counts.assign(count=5 * counts["count"], interval=5)
    if kind.counts_become == "flows":
        return
    rates = as_rates(counts, POPULATION, name)
    yield "rates", rates
    yield (
        "exposure",
        counts.assign(
            count=3 * counts["count"], exposure=3 * people_at_risk(counts, POPULATION, name)
        ),
    )
    yield (
        "rates per 1,000",
        rates.assign(rate=1000 * rates["rate"]).rename(columns={"rate": "rate per 1,000"}),
    )
    for years in (1, 5) if "probability" in kind.spec.values else ():
        yield f"probabilities over {years}", probabilities(rates, years).assign(interval=years)


def probabilities(rates, years):
    """P = (I + hM/2)⁻¹ (I − hM/2). With one way out, that is q = hm / (1 + hm/2)."""
    if "origin" not in rates:
        hazard = years * rates["rate"]
        return rates.drop(columns="rate").assign(probability=hazard / (1 + hazard / 2))
    keys = {"year": [2020], "sex": SEXES, "age": AGES, "origin": REGIONS, "destination": REGIONS}
    moves, identity = array(rates, "rate", **keys), np.eye(len(REGIONS))
    half = years / 2 * (identity * moves.sum(-1, keepdims=True) - moves)
    if years == 5:
        # Over a whole age group they are the survivors' probabilities, so deaths have a part.
        dying = array(
            as_rates(COUNTRY.tables["mortality"], POPULATION, ""),
            "rate",
            year=[2020],
            sex=SEXES,
            age=AGES,
            region=REGIONS,
        )
        half = half + years / 2 * identity * dying[..., None] * (AGES < 85)[:, None, None]
    shares = np.linalg.solve(identity + half, identity - half)
    return between(table("probability", shares / shares.sum(-1, keepdims=True), **keys))


FORMS = {(name, form): frame for name in EVENTS for form, frame in forms_of(name)}
# The survivors' probabilities give back the rates only nearly, as a mover's risk of dying is then
# that of the origin alone.
NEARLY = {("migration", "probabilities over 5")}


def outcome(inputs, command):
    """A command's result. If that is a model, it is the projection of that model."""
    result = inputs.run(command)
    if "mortality" in map(component_of, result):
        return Inputs({name: result[name] for name in result if name in KINDS}).run()
    return result


@pytest.mark.parametrize("command", MODEL_COMMANDS)
def test_every_form_of_every_table(command):
    expected = outcome(COUNTRY, command)
    # A simulation has constant rates within a group, so other probabilities give its rates.
    forms = [
        key
        for key in FORMS
        if key not in NEARLY and not (command == "simulate" and "probab" in key[1])
    ]
    if command == "forecast":  # The events of five years from its origin are not yet known to it.
        forms = [key for key in forms if not key[1].endswith(("five years", "over 5"))]
    differing = [
        key
        for key in forms
        if not are_same(outcome(COUNTRY.changed(**{key[0]: FORMS[key]}), command), expected)
    ]
    assert differing == []


def test_the_survivors_probabilities_of_moving():
    inputs = COUNTRY.changed(migration=FORMS["migration", "probabilities over 5"])
    assert_same_projection(inputs.run(), COUNTRY.run(), rtol=2e-3)


@pytest.mark.parametrize("convention", ["rates", "cohort rates"])
def test_a_projection_s_own_accounts_by_cohort_give_it_again(convention):
    inputs = conventions()[convention].changed(migration=None, net_migration=None)
    inputs = inputs.changed(immigration=country().tables["immigration"])
    first = inputs.run(steps=1)
    accounts = first["accounts_by_age"].assign(interval=5)
    keys = ["year", "sex", "region", "age", "interval"]
    counts = {
        name: accounts[[*keys, column]].rename(columns={column: "count"})
        for name, column in (
            ("mortality", "deaths"),
            ("immigration", "immigrants"),
            ("emigration", "emigrants"),
        )
    }
    births = accounts.groupby(["year", "region", "interval"], as_index=False)["births"].sum()
    counts["fertility"] = births.rename(columns={"births": "count"}).assign(age=25)
    again = Inputs({"population": inputs.tables["population"], **counts}).run(steps=1, cohort=True)
    assert_same_projection(again, first)


@pytest.mark.parametrize("by_cohort", ["mortality", "emigration"])
def test_counts_by_cohort_come_back_beside_tables_of_other_kinds(by_cohort):
    counts = COUNTRY.tables[by_cohort]
    rates = {
        name: as_rates(COUNTRY.tables[name], POPULATION, name)
        for name in ("fertility", "migration")
    }
    inputs = COUNTRY.changed(
        **rates, net_migration=None, **{by_cohort: counts.assign(age_at="end")}
    )
    accounts = inputs.run(steps=1)["accounts_by_age"]
    column = {"mortality": "deaths", "emigration": "emigrants"}[by_cohort]
    np.testing.assert_allclose(accounts[column], 5 * counts["count"], rtol=1e-9)
