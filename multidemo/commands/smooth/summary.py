"""The summary of `smooth`: how far each region was shrunk, and the penalties that were chosen."""

from __future__ import annotations

import pandas as pd

from multidemo.results.summary_view import Block, SummaryTable

_SERIES = ("component", "sex", "birthplace")
_ALMOST_ALL = 0.95


def latest_years(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows of each component's last year. Rows with no year are all kept."""
    if "year" not in frame:
        return frame
    years = frame["year"].fillna(0)
    return frame[years == years.groupby(frame["component"]).transform("max")]


def headline(shrinkage: pd.DataFrame) -> list[Block]:
    """The summary, from the table `shrinkage`."""
    rows = latest_years(shrinkage)
    when = ", in the last year" if len(rows) < len(shrinkage) else ""
    names = list(dict.fromkeys(rows["component"]))
    by_region = rows.groupby(["region", "component"], sort=False)["level_shrinkage"].mean()
    regions = by_region.unstack("component").loc[list(dict.fromkeys(rows["region"])), names]
    columns = {name: (name.capitalize(), "{:.0%}") for name in names}
    blocks: list[Block] = [
        SummaryTable(
            f"How far each region's level was shrunk to the standard{when}",
            regions.reset_index(),
            {"region": ("Region", "{}"), **columns},
            rank=names[0],
        ),
        _penalties(rows, when),
    ]
    alike = [name for name in names if regions[name].min() > _ALMOST_ALL and len(regions) > 1]
    return blocks + [
        f"The counts of {name} show no difference in level between regions beyond chance, so all "
        "get nearly the standard's level. More years, joined by --pool, may show one."
        for name in alike
    ]


def _penalties(rows: pd.DataFrame, when: str) -> SummaryTable:
    keys = [key for key in _SERIES if key in rows]
    frame = rows.groupby(keys, sort=False, as_index=False).agg(
        events=("events", "sum"),
        level_penalty=("level_penalty", "first"),
        shape_penalty=("shape_penalty", "first"),
    )
    return SummaryTable(
        f"The penalties that the data chose{when}",
        frame.assign(spread=frame["level_penalty"] ** -0.5),
        {
            **{key: (key.capitalize(), "{}") for key in keys},
            "events": ("Events", "{:,.0f}"),
            "level_penalty": ("On the level", "{:,.1f}"),
            "shape_penalty": ("On the shape", "{:,.1f}"),
            "spread": ("Spread of levels", "{:.1%}"),
        },
    )
