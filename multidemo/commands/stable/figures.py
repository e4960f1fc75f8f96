"""The figures of `stable`."""

from collections.abc import Iterator

import pandas as pd

from multidemo.commands.shared.pyramids import pyramids
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import MOST, Figures, MappedColumn, Panel, bars, some


def panels(data: FigureData) -> Iterator[Panel]:
    frame, bands = data.table("by_region"), data.table("by_region_quantiles")
    spread = bands.pivot_table("share", "region", "quantile", sort=False) if len(bands) else None
    if spread is not None and not len(frame):
        frame = spread.iloc[:, spread.shape[1] // 2].rename("share").reset_index()
    if not len(frame):
        return
    shares = frame.set_index("region")
    chosen = data.pick(shares["share"], 12)
    names = {"observed_share": "Observed", "share": "Stable"}
    table = shares.loc[chosen, [name for name in names if name in shares]].rename(columns=names)
    yield bars(
        f"Regional shares{some(chosen, len(shares))}", "Share of the population", table, percent=True,
        bands=None if spread is None else spread.loc[chosen],
    )  # fmt: skip
    chosen = data.pick(shares["share"], MOST)
    people = data.table("population", lambda f: f[f["region"].isin(chosen)])
    if "age" in people:
        today = people.assign(count=people.get("observed_share", 0), kind="Observed")
        both = pd.concat([today, people.assign(kind="Stable")])
        seen = "observed_share" in people
        title = "Observed and stable age structure" if seen else "Stable age structure"
        yield pyramids(title, both, chosen, "kind", ["Observed", "Stable"][not seen :])


FIGURES = Figures(panels, MappedColumn("by_region", "share", "Long-run share", percent=True))
