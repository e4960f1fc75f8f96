"""The fertility, life expectancy and yearly components that each step of a projection used."""

import numpy as np
import pandas as pd

from multidemo.commands.shared.age_structure import format_for_counts
from multidemo.commands.shared.projected.accounts import StepRecords, components_of_change
from multidemo.commands.shared.projected.levels import BOTH_SEXES
from multidemo.commands.shared.projection import Projection
from multidemo.engine.core.axis import REGION
from multidemo.model.axes.axes import Axes
from multidemo.results.summary_view import SummaryTable

_YEARLY = ("births", "deaths", "net_internal", "net_external", "immigrants", "emigrants")
_HEADINGS = {
    "tfr": ("Total\nfertility", "{:.2f}"),
    "life_expectancy": ("Life\nexpectancy", "{:.1f}"),
    "life_expectancy_female": ("Life exp.\nwomen", "{:.1f}"),
    "life_expectancy_male": ("Life exp.\nmen", "{:.1f}"),
}


def indicators_table(
    projection: Projection,
    records: StepRecords,
    *,
    by_region: bool,
) -> pd.DataFrame:
    """A row for each step, under its first year, and perhaps for each region."""
    levels, components = records.of(projection).levels, components_of_change(projection, records)
    steps = [each.by_region if by_region else each.together for each in levels]
    rates = {name: np.array([each[name] for each in steps]) for name in steps[0]}
    rates = {name: each for name, each in rates.items() if np.isfinite(each).all()}
    yearly = {name: components[name] / projection.years.step for name in _YEARLY}
    if not by_region:
        yearly = {name: each.sum(REGION, keepdims=True) for name, each in yearly.items()}
        yearly["net_internal"] = np.zeros(1)
    both = {BOTH_SEXES: rates.pop(BOTH_SEXES)} if BOTH_SEXES in rates else {}
    regions = projection.axes.regions if by_region else ()
    return Axes({"year": projection.years[:-1], "region": regions}).to_table(
        **rates, **yearly, **both
    )


def indicators_summary(table: pd.DataFrame) -> SummaryTable:
    """The first and the last row of `total_indicators`."""
    counts = format_for_counts(table["births"].max() + table["deaths"].max())
    columns = {"year": ("Step\nfrom", "{:.0f}"), **_HEADINGS}
    columns |= {"births": ("Births\na year", counts), "deaths": ("Deaths\na year", counts)}
    if table[["immigrants", "emigrants"]].to_numpy().any():
        columns["net_external"] = ("Net external\na year", _signed(counts))
    shown = table.iloc[sorted({0, len(table) - 1})]
    return SummaryTable("Indicators of all regions together", shown, columns, compared=())


def components_summary(projection: Projection, records: StepRecords) -> SummaryTable:
    """What changed each region's population, from the start of the projection to its end."""
    headings = {
        "births": "Births",
        "deaths": "Deaths",
        "natural_change": "Natural\nchange",
        "net_internal": "Net\ninternal",
        "net_external": "Net\nexternal",
        "adjustment": "Adjusted",
    }
    components = components_of_change(projection, records)
    sums = {name: components[name].sum(axis=0) for name in headings if name in components}
    size = max(components["start"][0].sum(), components["end"][-1].sum())
    sums = {name: each for name, each in sums.items() if np.abs(each).max() > 1e-12 * size}
    sums["change"] = components["end"][-1] - components["start"][0]
    counts = format_for_counts(size)
    columns = {"region": ("Region", "{}")} | {
        name: (
            headings.get(name, "Change"),
            counts if name in ("births", "deaths") else _signed(counts),
        )
        for name in sums
    }
    regions, years = projection.axes.regions, projection.years
    total = {"region": "Total"} | {name: each.sum() for name, each in sums.items()}
    total["net_internal"] = np.nan  # It is always zero.
    return SummaryTable(
        f"Components of change, {years[0]} to {years[-1]}, in persons",
        pd.DataFrame({"region": regions, **sums}),
        columns,
        rank="change",
        compares_total_alone=True,
        total=total if len(regions) > 1 else None,
    )


def _signed(form: str) -> str:
    return form.replace("{:", "{:+")
