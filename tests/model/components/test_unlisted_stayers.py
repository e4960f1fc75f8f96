"""A census in which one origin lacks its row of stayers at one age."""

import numpy as np
import pytest

import multidemo
from tests.builders import table

pytestmark = pytest.mark.filterwarnings("ignore::multidemo.MultidemoWarning")
REGIONS, AGES = ["A", "B", "C"], [0, 5, 10]
COUNTS = np.array([[900, 60, 40], [20, 950, 30], [70, 10, 920]])
CENSUS = table("count", COUNTS, age=AGES, origin=REGIONS, destination=REGIONS)
LACKING = CENSUS.query("not (age == 5 and origin == 'A' and destination == 'A')")
PEOPLE = table("count", COUNTS.sum(0), age=AGES, region=REGIONS)


@pytest.mark.parametrize("where", [(), "region=A,B"])
def test_they_are_the_population_less_in_migrants(where):
    result = multidemo.check(
        population=PEOPLE, migration=LACKING, census=True, as_rates=True, where=where
    )
    moves = result["migration"].query("origin == 'A' and destination == 'B'")
    assert moves["probability"].tolist() == pytest.approx([0.06] * 3)


def test_many_movers_with_no_stayers_and_no_population_are_refused():
    mortality = table("rate", 0.01, age=AGES, region=REGIONS)
    with pytest.raises(multidemo.DataError, match='no row of stayers for age 5-9, origin "A"'):
        multidemo.lifetable(mortality=mortality, migration=LACKING, census=True)
