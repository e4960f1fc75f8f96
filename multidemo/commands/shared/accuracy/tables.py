"""The errors of a projection against later estimates, as tables and as a summary."""

from collections.abc import Sequence

import pandas as pd

from multidemo.commands.shared.accuracy.observed import ComparedYear
from multidemo.engine.core.arrays import by_region
from multidemo.engine.structure import accuracy
from multidemo.model.axes.axes import Axes
from multidemo.results.summary_view import SummaryTable


def accuracy_table(years: Sequence[ComparedYear], draws: Axes) -> pd.DataFrame:
    """The `total_error` and `cell_error` of each year, and of each of any `draws`."""
    frames = [
        (Axes({"year": [each.observed.year]}) | draws).to_table(
            total_error=accuracy.total_error(each.projected, each.observed.counts),
            cell_error=accuracy.cell_error(each.projected, each.observed.counts),
        )
        for each in years
    ]
    return pd.concat(frames, ignore_index=True)


def accuracy_by_region_table(years: Sequence[ComparedYear], draws: Axes) -> pd.DataFrame:
    """Each region's two totals and its errors. A region where nobody was observed has no row."""
    frames = []
    for each in years:
        projected, observed = each.projected, each.observed.counts
        rows = Axes({"year": [each.observed.year]}) | draws | {"region": each.observed.regions}
        frame = rows.to_table(
            projected=by_region(projected),
            observed=by_region(observed),
            error=accuracy.regional_errors(projected, observed),
            cell_error=accuracy.regional_cell_errors(projected, observed),
        )
        frames.append(frame[frame["observed"] > 0])
    return pd.concat(frames, ignore_index=True)


def accuracy_summary(years: Sequence[ComparedYear]) -> SummaryTable:
    """Each year's errors, with the region that is furthest off."""
    regions = accuracy_by_region_table(years, Axes({}))
    frame = accuracy_table(years, Axes({}))
    if regions["region"].nunique() > 1:
        worst = regions.loc[regions["error"].abs().groupby(regions["year"]).idxmax()]
        frame = frame.merge(worst[["year", "region", "error"]], how="left")
    columns = {
        "year": ("Year", "{}"),
        "total_error": ("Error in\nregions' totals", "{:.2%}"),
        "cell_error": ("Error by\nsex and age", "{:.2%}"),
        "region": ("Furthest off", "{}"),
        "error": ("Its error", "{:+.2%}"),
    }
    return SummaryTable("Accuracy against the observed population", frame, columns)
