"""The errors of each prediction, and their means over regions and origins."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.forecast.backtest.names import BAND, METHODS, SCORES
from multidemo.commands.forecast.backtest.outcomes import Outcomes
from multidemo.commands.forecast.backtest.predictions import Prediction
from multidemo.engine.core.arrays import FloatArray, by_region, ratio
from multidemo.engine.structure import accuracy
from multidemo.results.result import Output

_CASE = ["method", "origin_year", "horizon"]


def scored(prediction: Prediction, outcomes: Outcomes) -> pd.DataFrame:
    """A row for each year and region. A score that does not apply is NaN."""
    years = [_scored_year(prediction, year, outcomes) for year in prediction.people]
    columns = {name: np.concatenate([each[name] for each in years]) for name in years[0]}
    return pd.DataFrame({"method": prediction.method, "origin_year": prediction.years[0]} | columns)


def _scored_year(prediction: Prediction, year: int, outcomes: Outcomes) -> dict[str, Any]:
    axes = prediction.axes
    observed = outcomes.people(year, axes)
    projected = observed.in_same_cells(prediction.people[year], axes)
    totals = by_region(observed.counts)
    unknown = np.full(len(totals), np.nan)
    place = {region: at for at, region in enumerate(axes.regions)}
    regions = [place[region] for region in observed.axes.regions]

    misplaced = by_region(np.abs(projected - observed.counts)) if prediction.has_cells else unknown
    bias = accuracy.regional_errors(projected, observed.counts)
    scores = dict.fromkeys(SCORES, unknown)
    scores |= {"bias": bias, "total_error": np.abs(bias), "cell_error": ratio(misplaced, totals)}
    if year in prediction.expectancies:
        actual = outcomes.life_expectancy(range(year - prediction.years.step, year), axes)
        if actual is not None:
            errors = _expectancy_errors(prediction.expectancies[year], actual)
            scores["life_expectancy_error"] = errors[regions]
    counts_everyone = np.allclose(by_region(projected), by_region(prediction.people[year])[regions])
    if year in prediction.bands and counts_everyone:
        lower, upper = prediction.bands[year][:, regions]
        scores["coverage"] = ((lower <= totals) & (totals <= upper)).astype(np.float64)
        scores["interval_score"] = accuracy.interval_scores(lower, upper, totals, BAND)
    return {
        "horizon": np.full(len(totals), year - prediction.years[0]),
        "region": np.array(observed.regions, object),
        "observed": totals,
        "misplaced": misplaced,
        **{name: np.where(totals > 0, values, np.nan) for name, values in scores.items()},
    }


def _expectancy_errors(forecast: FloatArray, observed: FloatArray) -> FloatArray:
    """Each region's mean |forecast − observed| over the sexes in which both are finite, or NaN."""
    known = np.isfinite(forecast) & np.isfinite(observed)
    errors = np.abs(np.where(known, forecast, 0) - np.where(known, observed, 0))
    return ratio(by_region(errors), by_region(known.astype(np.float64)), otherwise=np.nan)


class Scores:
    """The tables of a back-test, from the `scored` rows of all its predictions."""

    def __init__(self, parts: Sequence[pd.DataFrame]) -> None:
        rows = pd.concat(parts, ignore_index=True)
        for key, labels in (("method", METHODS), ("region", rows["region"].unique())):
            rows[key] = pd.Categorical(rows[key], list(labels)).remove_unused_categories()
        self.rows = rows

    @cached_property
    def by_origin(self) -> pd.DataFrame:
        """The means over regions. `cell_error` is that of all the regions' cells together."""
        cases = self.rows.groupby(_CASE, observed=True)
        table = cases[list(SCORES)].mean()
        table["cell_error"] = cases["misplaced"].sum(min_count=1) / cases["observed"].sum()
        return table.reset_index()

    @cached_property
    def by_horizon(self) -> pd.DataFrame:
        return _over_origins(self.by_origin, ["method", "horizon"], SCORES)

    def by_region(self) -> pd.DataFrame:
        """A region has no row for a horizon at which nobody was ever observed in it."""
        peopled = self.rows[self.rows["observed"] > 0]
        return _over_origins(peopled, ["method", "region", "horizon"], [*SCORES, "bias"])

    def outputs(self) -> dict[str, Output]:
        gaps = [name for name in SCORES if name != "total_error"]
        return {
            "accuracy": Output(lambda: self.by_horizon.copy(), gaps=gaps),
            "accuracy_by_origin": Output(lambda: self.by_origin.copy(), gaps=gaps),
            "accuracy_by_region": Output(self.by_region, gaps=gaps),
        }


def _over_origins(rows: pd.DataFrame, keys: list[str], columns: Sequence[str]) -> pd.DataFrame:
    groups = rows.groupby(keys, observed=True)
    return groups[list(columns)].mean().assign(origins=groups.size()).reset_index()
