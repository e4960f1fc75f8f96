import pandas as pd
import pytest

import multidemo
from tests.builders import table
from tests.reference import System

SYSTEM = System.random(0, regions=2, ages=6, width=5)


def with_changing_fertility():
    tables = SYSTEM.tables()
    rates = tables["fertility"]
    tables["fertility"] = pd.concat(
        rates.assign(year=year, rate=rates["rate"] * factor)
        for year, factor in ((2000, 2), (2005, 3))
    )
    return tables


def test_changing_rates_take_the_factors_of_replacement():
    tables = with_changing_fertility()
    result = multidemo.stable(tables, replacement="uniform", changing=True)
    tables["fertility"]["rate"] *= result["replacement"]["factor"][0]
    expected = multidemo.stable(tables, changing=True)["forgetting"]["distance"]
    assert result["forgetting"]["distance"].tolist() == pytest.approx(expected.tolist())


def test_changing_has_no_quantiles():
    with pytest.warns(multidemo.MultidemoWarning, match="--changing changes nothing"):
        multidemo.stable(with_changing_fertility(), changing=True, across="year")


@pytest.mark.parametrize(
    "options", [{}, {"history": True}, {"replacement": "uniform"}, {"changing": True}]
)
def test_no_table_adds_a_message(options):
    result = multidemo.stable(with_changing_fertility(), **options)
    said = [*result.notes, *result.warnings]
    assert result.blocks
    assert all(len(result[name]) for name in result.outputs)
    assert [*result.notes, *result.warnings] == said


def test_periodic_growth_gets_its_warning_before_any_table_is_made():
    growth = table("multiplier", [[0, 1.0], [1, 0]], origin=["A", "B"], destination=["A", "B"])
    with pytest.warns(multidemo.MultidemoWarning, match="periodic"):
        multidemo.stable({"growth": growth})
