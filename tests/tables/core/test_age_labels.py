import pytest

from multidemo.tables.core.age_labels import OPEN, AgeGroup, finest_cover, parse_age, parse_ages

FORMS = {
    (0, 5): ["0-4", "00–04", "0 to 4 years", "Y_LT5", "<5", "Under 5", (
"0 bis unter 5 "
    "Jahre"
), "de 0 à 4 ans",
             "De 0 a 4 años", "0_4", "Aged 0 - 4", "moins de 5 ans", "4 and under", "0-4 (a)"],
    (0, 1): ["<1", "Under 1 year", (
"Less than 1 "
    "year"
), "unter 1 Jahr", "Moins d'un an", "Menos de 1 año", "Y_LT1"],
    (5, 10): ["Y5-9", "5 bis 9 Jahre", "5–9 ans", "Y05T09", "5 to under 10"],
    (85, OPEN): ["85+", "85 and over", "Y_GE85", (
"85 years or "
    "older"
), "85 Jahre und mehr", "85 und älter",
                 "85 ans ou plus", "85 y más años", "≥85", "85plus", "85 +", "Aged 85+", "85-999"],
    (7, None): ["7", "07", "7.0", "Age_7", "Y7", "7 years", "7-Jährige", "7 ans", "7 años"],
}  # fmt: skip


@pytest.mark.parametrize(
    ("label", "bounds"), [(label, key) for key, labels in FORMS.items() for label in labels]
)
def test_forms(label, bounds):
    assert parse_age(label) == AgeGroup(*bounds)


@pytest.mark.parametrize("label", ["", "-1", "2.5", "9-5", "6 months", "North", "1-2-3"])
def test_what_is_not_an_age(label):
    assert parse_age(label) is None


def test_labels_that_take_their_meaning_from_the_others():
    assert parse_ages(["98 years", "99 years", "Open-ended age class"])[-1] == AgeGroup(100, OPEN)
    assert parse_ages(["80-84", "over 84"])[-1] == AgeGroup(85, OPEN)
    assert parse_ages(["Oct-14", "1-Apr", "5/9/2024"]) == [
        AgeGroup(10, 15),
        AgeGroup(1, 5),
        AgeGroup(5, 10),
    ]


@pytest.mark.parametrize(
    ("labels", "kept"),
    [
        ("0-4 5-9 0-9 10+ 5+", "0-4 5-9 10+"),
        ("0-4 5-9 5+", "0-4 5+"),
        ("<1 1-4 0-4 5+", "0 1-4 5+"),
        ("<1 0-4 5+", "0-4 5+"),
        ("15-19 25-29", "15-19 25-29"),
        ("0-4 5-9 10-14 15+ 3-7 8+", "0-4 5-9 10-14 15+"),
    ],
)
def test_the_finest_groups_that_cover_all_ages_are_kept(labels, kept):
    assert " ".join(map(str, finest_cover(map(parse_age, labels.split())))) == kept
