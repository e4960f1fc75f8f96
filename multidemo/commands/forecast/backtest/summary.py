"""The summary of a back-test: the forecast beside the baselines, and where it loses."""

from collections.abc import Iterator, Sequence

import pandas as pd

from multidemo.commands.forecast.backtest.names import (
    BAND,
    ERRORS,
    FORECAST,
    METHODS,
)
from multidemo.commands.forecast.backtest.scores import Scores
from multidemo.phrases import listing, plural, sentence_case
from multidemo.results.summary_view import Block, SummaryTable

_HORIZONS = (5, 10, 15)
_ERROR_COLUMNS = {
    "horizon": ("Years\nahead", "{}"),
    "method": ("Method", "{}"),
    "total_error": ("Regions'\ntotals", "{:.2%}"),
    "cell_error": ("By sex\nand age", "{:.2%}"),
    "life_expectancy_error": ("Life exp.,\nyears", "{:.2f}"),
    "origins": ("Origins", "{}"),
}
_BAND_COLUMNS = {
    "horizon": ("Years\nahead", "{}"),
    "coverage": ("Held\nthe truth", "{:.0%}"),
    "interval_score": ("Interval\nscore", "{:.3f}"),
    "origins": ("Origins", "{}"),
}


def headline(scores: Scores) -> list[Block]:
    table = scores.by_horizon
    horizons = _shown_horizons(sorted(set(table["horizon"])))
    shown = table[table["horizon"].isin(horizons)].sort_values(["horizon", "method"])
    names = [sentence_case(METHODS[method]) for method in shown["method"]]
    errors = shown.assign(method=names).dropna(axis="columns", how="all")
    cases = scores.by_origin[scores.by_origin["horizon"].isin(horizons)]
    return [
        SummaryTable("Mean absolute errors", errors, _ERROR_COLUMNS),
        " ".join(_losses(cases)) or "No baseline beats the forecast at these horizons.",
        *_bands(cases.dropna(subset="coverage")),
    ]


def _shown_horizons(horizons: Sequence[int]) -> list[int]:
    """5, 10 and 15 years. If fewer than two of them were reached, the first and the last too."""
    usual = [horizon for horizon in _HORIZONS if horizon in horizons]
    return usual if len(usual) > 1 else sorted({horizons[0], *usual, horizons[-1]})


def _losses(cases: pd.DataFrame) -> Iterator[str]:
    """A sentence for each error on which a baseline is better, over the origins that both have."""
    for column, words in ERRORS.items():
        errors = cases.pivot(index=["horizon", "origin_year"], columns="method", values=column)
        gains = errors.rsub(errors[FORECAST], axis="index").groupby("horizon").mean()
        winners = [
            f"to {METHODS[str(method)]} at {_years(list(gain.index[gain > 1e-9]))}"
            for method, gain in gains.items()
            if (gain > 1e-9).any()
        ]
        if winners:
            yield f"On {words}, the forecast loses {', and '.join(winners)}."


def _years(horizons: Sequence[int]) -> str:
    return plural(horizons[0], "year") if len(horizons) == 1 else f"{listing(horizons)} years"


def _bands(cases: pd.DataFrame) -> Iterator[Block]:
    if cases.empty:
        return
    groups = cases.groupby("horizon")
    means = groups[["coverage", "interval_score"]].mean().assign(origins=groups.size())
    title = f"The forecast's {BAND:.0%} bands of regions' totals"
    yield SummaryTable(title, means.reset_index(), _BAND_COLUMNS)
    yield (
        "A coverage rests on few independent cases, because the origins' years overlap and the "
        f"regions share the nation's shocks. So it can be far from {BAND:.0%} by chance."
    )
