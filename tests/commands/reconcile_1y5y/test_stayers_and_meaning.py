"""Who stays, what the result says of itself, and options that have no effect."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import multidemo
from tests.builders import between, table

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
REGIONS = ["A", "B", "C"]
ENDS = {"origin": REGIONS, "destination": REGIONS}
GROUPS = {"year": [2020, 2021], "sex": ["female", "male"], "age": [0, 5, 10]}
MATRIX = np.array([[900, 60, 40], [20, 950, 30], [70, 10, 920]])
COUNTS = table("count", MATRIX, **GROUPS, **ENDS)
PEOPLE = table("count", MATRIX.sum(0), **GROUPS, region=REGIONS)
SHARES = table("probability", MATRIX / 1000, **GROUPS, **ENDS)
FORMS = {
    "counts": COUNTS,
    "movers": between(COUNTS),
    "zeros for stayers": table("count", MATRIX * (1 - np.eye(3)), **GROUPS, **ENDS),
    "one row lacking": COUNTS.query(
        "not (year == 2021 and sex == 'male' and age == 5 and origin == 'A' and destination == 'A')"
    ),
    "probabilities": SHARES,
    "probabilities of moving": between(SHARES),
}


def converted(one_year, **options):
    return multidemo.reconcile_1y5y(one_year=one_year, method="markov", **options)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("where", "one_year"), [((), MATRIX / 1000), ("region=A,B", [[0.94, 0.06], [0.02, 0.98]])]
)
def test_every_form_gives_the_same_stayers(form, where, one_year):
    found = converted(FORMS[form], population=PEOPLE, where=where)["transitions"]
    assert_allclose(found["probability"], np.tile(np.linalg.matrix_power(one_year, 5).ravel(), 6))


def test_movers_of_both_sexes_stay_among_both():
    movers = between(table("count", 2 * MATRIX, **ENDS))
    people = table("count", MATRIX.sum(0), sex=["female", "male"], region=REGIONS)
    found = converted(movers, population=people, where="sex=female")["transitions"]
    assert_allclose(found["probability"], np.linalg.matrix_power(MATRIX / 1000, 5).ravel())


def test_people_stay_in_a_region_with_no_rows():
    found = converted(table("count", MATRIX[:2], origin=["A", "B"], destination=REGIONS))
    assert found["transitions"]["probability"].iloc[-1] == 1


def test_the_result_states_its_ages():
    shares = table("probability", MATRIX / 1000, age=["0-4", "5-9", "10+"], **ENDS)
    result = converted(shares)
    assert list(result["transitions"].iloc[-1][["age_span", "age_at"]]) == [-1, "census"]
    assert list(result["groups"])[-3:] == ["interval", "movers", "age_span"]
    assert "age_at" not in converted(shares, to=3)["transitions"]
    assert set(converted(shares.assign(age_at="end"))["transitions"]["age_at"]) == {"end"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": PEOPLE}, "--population changes nothing"),
        ({"fit": "by-age"}, "--fit changes nothing"),
        ({"base": "one-year"}, "--base changes nothing"),
        ({"to": 1}, "Nothing is converted"),
    ],
)
def test_idle_options_are_warned_of(options, message):
    assert message in converted(COUNTS, **options).warnings[0]


def test_warnings_do_not_depend_on_the_table():
    ends = dict.fromkeys(ENDS, REGIONS[:2])
    one = table("probability", [[0.98, 0.02], [0.01, 0.99]], **ends)
    five = table("probability", [[0.94, 0.06], [0.03, 0.97]], **ends)
    result = converted(one, five_year=five)
    before = (list(result.warnings), list(result.notes))
    assert len(result["comparison"]) == 4
    assert (list(result.warnings), list(result.notes)) == before
