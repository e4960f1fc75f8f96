"""What `sensitivity` shows in the terminal."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import pandas as pd

from multidemo.commands.sensitivity.analysis import SensitivityAnalysis
from multidemo.commands.sensitivity.decomposition import DecomposedDifference
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.outcomes import Outcome
from multidemo.commands.sensitivity.tables import AGE_BANDS, RateRanking
from multidemo.commands.sensitivity.target import TargetFactor
from multidemo.phrases import listing, sentence_case
from multidemo.results.result import Output
from multidemo.results.summary_view import Block, SummaryTable

_KEY_HEADINGS = {
    "component": "Component",
    "sex": "Sex",
    "birthplace": "Born in",
    "origin": "Region",
    "destination": "To",
    "age": "Age",
}


def sensitivity_summary(analysis: SensitivityAnalysis, ranking: RateRanking) -> list[Block]:
    """The outcome, the rates with the largest elasticities, and the elasticities' sums."""
    outcome = analysis.outcome
    sentence = (
        f"{sentence_case(outcome.name)}: {outcome.format(analysis.value)}. "
        "An elasticity is the percentage by which it changes when a rate rises by 1%."
    )
    columns = {
        "rate": ("Rate", "{:.3g}"),
        "derivative": ("Derivative", "{:+.3g}"),
        "elasticity": ("Elasticity", "{:+.3g}"),
    }
    return [sentence, *_ranking_views(ranking, "The most influential rates", columns)]


def difference_summary(
    analysis: SensitivityAnalysis, difference: DecomposedDifference
) -> list[Block]:
    """The two models' outcomes, the largest contributions, and the contributions' sums."""
    outcome, first, second = analysis.outcome, analysis.value, difference.other_value
    sentence = (
        f"From the first model to the second, {outcome.name} goes "
        f"from {outcome.format(first)} to {outcome.format(second)}: "
        f"a difference of {outcome.format(second - first)}."
    )
    columns = {
        "rate": ("First", "{:.4g}"),
        "other_rate": ("Second", "{:.4g}"),
        "contribution": ("Contribution", "{:+,.4g}"),
    }
    ranking = RateRanking(difference.model, difference.columns, "contribution")
    return [sentence, *_ranking_views(ranking, "The largest contributions", columns)]


def target_summary(
    outcome: Outcome, target: TargetFactor, options: SensitivityOptions
) -> list[Block]:
    regions = listing(options.adjust_region) or "all regions"
    return [
        f"To reach {outcome.format(target.target)}, {target.component} in {regions} "
        f"must be multiplied by {target.factor:.5g} ({target.factor - 1:+.1%})."
    ]


def change_summary(outputs: Mapping[str, Output], rate: str) -> list[Block]:
    """The effect of one rate on life expectancy at the first age, and on the last population."""
    numbers = {"value": ("Value", "{:,.2f}"), "derivative": ("Derivative", "{:+,.4g}")}
    views: list[Block] = []
    if "change_life_table" in outputs:
        table = pd.concat(outputs["change_life_table"].chunks())
        rows = table[(table["function"] == "expectancy") & (table["age"] == table["age"].min())]
        keys = {
            "sex": ("Sex", "{}"),
            "origin": ("Starting in", "{}"),
            "destination": ("Years in", "{}"),
        }
        title = f"Life expectancy against {rate}"
        views.append(SummaryTable(title, rows, keys | numbers, "derivative"))
    if "change_population" in outputs:
        table = pd.concat(outputs["change_population"].chunks()).rename(columns={"count": "value"})
        year = table["year"].max()
        by_region = table[table["year"] == year].groupby("region", observed=True, as_index=False)
        rows, keys = by_region[list(numbers)].sum(), {"region": ("Region", "{}")}
        title = f"Population in {year} against {rate}"
        views.append(SummaryTable(title, rows, keys | numbers, "derivative"))
    return views


def _ranking_views(
    ranking: RateRanking, title: str, numbers: Mapping[str, tuple[str, str]]
) -> list[SummaryTable]:
    """The largest rows, with the columns `numbers`, and then the sums by region and by age."""
    largest, totals = ranking.largest(), ranking.totals()
    keys = {
        key: (heading, "{}")
        for key, heading in _KEY_HEADINGS.items()
        if key in largest and largest[key].notna().any()
    }
    _, number_format = numbers[ranking.measure]
    sums = [
        _sums_view(totals, key, ranking.measure, number_format)
        for key in ("region", "age")
        if key in totals
    ]
    return [SummaryTable(title, largest, {**keys, **numbers}), *sums]


def _sums_view(totals: pd.DataFrame, key: str, measure: str, number_format: str) -> SummaryTable:
    """A row for each region or age band, and a column for each component."""
    wide = totals.pivot_table(measure, key, "component", "sum", observed=True)
    wide.columns = wide.columns.astype(str)
    columns = {key: (key.capitalize(), "{}")} | {
        name: (name.replace("_", "\n").capitalize(), number_format) for name in wide.columns
    }
    frame = wide.assign(size=wide.abs().sum(axis="columns")).reset_index()
    total = None
    if key == "age":
        labels = {start: f"{start}-{end - 1}" for start, end in pairwise(AGE_BANDS)}
        frame["age"] = [labels.get(age, f"{age}+") for age in frame["age"]]
    elif len(frame) > 1:
        total = {key: "Total", **wide.sum().to_dict()}
    return SummaryTable(f"Sums by {key}", frame, columns, "size", total)
