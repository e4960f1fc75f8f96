"""The figures of `stable`."""

from collections.abc import Iterator

import pandas as pd

from multidemo.commands.shared.pyramids import pyramids
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    MOST_REGIONS_DRAWN,
    Figures,
    MappedColumn,
    Panel,
    bars,
    count_shown,
)

_MOST_BARS = 12


def panels(data: FigureData) -> Iterator[Panel]:
    """The observed and the stable population, by their regional shares and their age pyramids."""
    by_region, rows = data.table("by_region"), data.table("by_region_quantiles")
    quantiles = rows.pivot_table("share", "region", "quantile", sort=False) if len(rows) else None
    if quantiles is not None and not len(by_region):
        middle = quantiles.iloc[:, len(quantiles.columns) // 2]
        by_region = middle.rename("share").reset_index()
    if not len(by_region):
        return
    shares = by_region.set_index("region")
    yield _share_bars(shares, quantiles, data.pick(shares["share"], _MOST_BARS))

    regions = data.pick(shares["share"], MOST_REGIONS_DRAWN)
    people = data.table("population", lambda chunk: chunk[chunk["region"].isin(regions)])
    if "age" in people:
        yield _age_pyramids(people, regions)


def _share_bars(shares: pd.DataFrame, quantiles: pd.DataFrame | None, regions: list[str]) -> Panel:
    labels = {"observed_share": "Observed", "share": "Stable"}
    table = shares.loc[regions, [name for name in labels if name in shares]].rename(columns=labels)
    return bars(
        f"Regional shares{count_shown(regions, len(shares))}",
        "Share of the population",
        table,
        percent=True,
        bands=None if quantiles is None else quantiles.loc[regions],
    )


def _age_pyramids(people: pd.DataFrame, regions: list[str]) -> Panel:
    stable = people.assign(kind="Stable")
    if "observed_share" not in people:
        return pyramids("Stable age structure", stable, regions, "kind", ["Stable"])
    observed = people.assign(count=people["observed_share"], kind="Observed")
    title = "Observed and stable age structure"
    return pyramids(title, pd.concat([observed, stable]), regions, "kind", ["Observed", "Stable"])


FIGURES = Figures(panels, MappedColumn("by_region", "share", "Long-run share", percent=True))
