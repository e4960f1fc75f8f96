"""The figures of `forecast`: fan charts, and the age pyramids of `project`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from multidemo.commands.shared.projected.figures import MAPPED, age_structure
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    COLOURS,
    MOST_LINES,
    MOST_REGIONS_DRAWN,
    Figures,
    Panel,
    count_shown,
    legend_label,
    line_style,
    quantile_range,
    single_chart,
    sizes,
    small_multiples,
    ticks,
    year_ticks,
)

_LEAST_PAST = 20  # years that are drawn, if they are known


@dataclass(frozen=True)
class _Fan:
    """The rows of one chart: the past, the central path and the quantiles of any paths."""

    observed: pd.DataFrame
    central: pd.DataFrame
    quantiles: pd.DataFrame

    def where(self, column: str, label: str) -> "_Fan":
        return _Fan(
            *(
                table[table[column].astype(str) == label] if column in table else table
                for table in (self.observed, self.central, self.quantiles)
            )
        )

    @property
    def bands(self) -> pd.DataFrame:
        """A row for each year, and a column for each quantile."""
        if not len(self.quantiles):
            return pd.DataFrame()
        return self.quantiles.pivot_table("population", "year", "quantile")

    @property
    def line(self) -> pd.Series:
        """The central path by year, or the median if only quantiles were written."""
        if len(self.central):
            return self.central.set_index("year")["population"]
        return self.bands.get(0.5, pd.Series())

    def draw_past(self, axes: Any) -> None:
        """Draw twice as many years as are forecast, at most, so that the fan has room."""
        if not len(self.observed):
            return
        past = self.observed.groupby("year")["population"].sum()
        ahead = max([*self.line.index, *self.bands.index]) - past.index[-1]
        past = past[past.index >= past.index[-1] - max(2 * ahead, _LEAST_PAST)]
        marker = "." if len(past) < 10 else ""
        axes.plot(past.index, past, color="black", marker=marker, label="Observed")

    def draw_future(self, axes: Any) -> None:
        """Draw the central path, and a band for each pair of quantiles from the outside in."""
        label = "Forecast" if len(self.central) else "Median"
        axes.plot(self.line.index, self.line, color=COLOURS[0], label=label)
        bands = self.bands
        for at in range(bands.shape[1] // 2):
            band = bands.iloc[:, [at, -1 - at]]
            shade = {"color": COLOURS[0], "alpha": 0.18 + 0.08 * at, "lw": 0}
            axes.fill_between(band.index, *band.to_numpy().T, label=quantile_range(band), **shade)

    def draw_variant(self, axes: Any, variant: str, style: dict[str, str]) -> None:
        axes.plot(self.line.index, self.line, label=legend_label(variant), **style)
        if len(bands := self.bands):
            low, high = bands.iloc[:, 0], bands.iloc[:, -1]
            axes.fill_between(bands.index, low, high, alpha=0.15, lw=0, color=style["color"])


def panels(data: FigureData) -> Iterator[Panel]:
    """The past, the forecast and its bands, for all regions together and for each.

    Where there are variants, each has its own line and its outer band in every chart.
    """
    if data.options.get("backtest"):
        from multidemo.commands.forecast.backtest import figures as of_backtest

        for each in data.each_variant():
            yield from of_backtest.panels(each)
        return
    variants, column = list(data.variants[:MOST_LINES]), data.variant_column
    observed = data.table("observed")
    total = _Fan(observed, data.table("total"), data.table("total_quantiles"))
    by_region = _Fan(observed, data.table("by_region"), data.table("by_region_quantiles"))

    def draw(axes: Any, fan: _Fan) -> None:
        (fan.where(column, variants[0]) if variants else fan).draw_past(axes)
        for at, variant in enumerate(variants):
            fan.where(column, variant).draw_variant(axes, variant, line_style(at))
        if not variants:
            fan.draw_future(axes)
        ticks(axes.yaxis)
        year_ticks(axes.xaxis)

    def titled(title: str, fan: _Fan) -> str:
        if variants:
            title += f", by variant{count_shown(variants, len(data.variants), 'variants')}"
        has_bands = variants and len(fan.quantiles)
        return f"{title}, with bands from {quantile_range(fan.bands)}" if has_bands else title

    known = by_region.central if len(by_region.central) else by_region.quantiles
    totals = sizes(known, "region", "population") if len(known) else pd.Series()
    regions = data.pick(totals, MOST_REGIONS_DRAWN) if len(known) else []
    if len(total.central) or len(total.quantiles):
        title = "Population" if len(totals) == 1 else "Population of all regions together"
        yield single_chart(titled(title, total), "Year", "Persons", lambda x: draw(x, total))
    if len(totals) > 1:
        title = titled(f"Population by region{count_shown(regions, len(totals))}", by_region)
        yield small_multiples(
            title, regions, "Year", "Persons", lambda x, at: draw(x, by_region.where("region", at))
        )
    if regions:
        yield from age_structure(data, regions, known["year"].min(), known["year"].max())


FIGURES = Figures(panels, MAPPED, variants=panels)
