"""Maps of regional results and of the main flows, on a user's GeoJSON."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import (
    COLOURS,
    MappedColumn,
    Panel,
    flow_totals,
    over_sexes,
    ticks,
)
from multidemo.errors import DataError
from multidemo.phrases import quoted
from multidemo.tables.core.label_text import fold

Shapes = dict[str, list[Any]]  # each region's rings, by its folded name
_MOST_FLOWS = 25
_HEIGHT = 5  # inches
_NET_MIGRANTS = MappedColumn("", "", "Net migrants", signed=True)


def maps(
    data: FigureData, mapped: MappedColumn | None, file: Path, notes: list[str]
) -> Iterator[Panel]:
    """A map shaded by the `mapped` column, and one of the main flows if the result has them.

    The regions' shapes are read from `file`. What cannot be drawn is said in `notes`.
    """
    moves, values = flow_totals(data), pd.Series()
    mapped = mapped or _NET_MIGRANTS
    title, percent, column = mapped.title, mapped.percent, mapped.column
    if len(frame := data.table(mapped.table)):
        frame = frame[frame["year"] == frame["year"].max()] if "year" in frame else frame
        title += over_sexes(frame)
        values = frame.groupby("region" if "region" in frame else "birthplace")[column].mean()
    elif len(moves):
        arrived, left = (moves.groupby(end)["count"].sum() for end in ("destination", "origin"))
        values, title, percent = arrived.sub(left, fill_value=0), _NET_MIGRANTS.title, False
    if not len(values):
        notes.append("These results have no regional table to map.")
        return
    shapes = read_shapes(file, values.index)
    if lacking := [name for name in values.index if fold(name) not in shapes]:
        notes.append(f"{file.name} has no shape for {quoted(lacking)}.")
    shown = values.drop(lacking)
    yield _shaded_map(title, shapes, shown, percent=percent, signed=mapped.signed)
    if not len(moves):
        return
    main = moves[moves["origin"].isin(shown.index) & moves["destination"].isin(shown.index)]
    main = main[main["count"] > 0].nlargest(_MOST_FLOWS, "count")
    if len(main):
        yield _flow_map(shapes, shown.index, main)


def _shaded_map(
    title: str, shapes: Shapes, values: "pd.Series[Any]", *, percent: bool, signed: bool
) -> Panel:
    """A choropleth map. If the values are `signed`, its scale is centred on zero."""

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        areas = _areas(axes, shapes, values.index)
        reach = float(values.abs().max()) or 1
        areas.set(array=values.to_numpy(), cmap="PuOr" if signed else "viridis")
        areas.set_clim(*((-reach, reach) if signed else (None, None)))
        ticks(figure.colorbar(areas, ax=axes, shrink=0.8).ax.yaxis, percent=percent)

    return Panel(title, draw, _HEIGHT)


def _flow_map(shapes: Shapes, regions: Collection[str], flows: pd.DataFrame) -> Panel:
    """A map with an arrow for each flow, which is wider the more migrants it has."""
    largest = flows["count"].max()

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _areas(axes, shapes, regions).set_facecolor("#eeeeee")
        for origin, destination, count in flows[["origin", "destination", "count"]].to_numpy():
            style = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.2", "color": COLOURS[0]}
            ends = [_centre(shapes[fold(end)]) for end in (destination, origin)]
            width = 0.3 + 5 * count / largest
            axes.annotate(
                "",
                *ends,
                arrowprops={**style, "lw": width, "alpha": 0.8, "shrinkA": 8, "shrinkB": 8},
            )

    title = f"The {len(flows)} largest flows; the widest is {largest:,.0f} migrants"
    return Panel(title, draw, _HEIGHT)


def _polygons(geometry: Any) -> Any:
    """The polygons of a GeoJSON geometry. A point or a line has none."""
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind == "Polygon":
        return [coordinates]
    return coordinates if kind == "MultiPolygon" else []


def read_shapes(file: Path, regions: Collection[str]) -> Shapes:
    """The shapes in a GeoJSON file, named by whichever property, or id, matches most regions."""
    found: dict[str, Shapes] = {}
    try:
        for feature in json.loads(file.read_bytes())["features"]:
            polygons = _polygons(feature.get("geometry") or {})
            rings = [
                np.array(ring, float)[:, :2] for polygon in polygons or () for ring in polygon or ()
            ]
            if not all(np.isfinite(ring).all() for ring in rings):
                raise ValueError
            for name, label in {"": feature.get("id"), **(feature.get("properties") or {})}.items():
                if rings:
                    found.setdefault(name, {}).setdefault(fold(label), []).extend(rings)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, IndexError):
        raise DataError(
            f"{file} cannot be read as GeoJSON.", "Give a FeatureCollection of polygons."
        ) from None
    wanted = set(map(fold, regions))
    best = max(found.values(), key=lambda shapes: len(wanted & set(shapes)), default={})
    if not wanted & set(best):
        raise DataError(
            f"No polygon in {file} is named like a region, such as {quoted(regions, 'or', 3)}.",
            "Give each feature a property with its region's label.",
        )
    return best


def _centre(rings: list[Any]) -> Any:
    """The middle of the box around a region's largest ring."""
    largest = max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())
    return (largest.min(axis=0) + largest.max(axis=0)) / 2


def _areas(axes: Any, shapes: Shapes, regions: Collection[str]) -> Any:
    """Draw the regions' outlines, and return them as a collection that can be coloured."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path as Outline

    outlines = [
        Outline.make_compound_path(*(Outline(ring, closed=True) for ring in shapes[fold(name)]))
        for name in regions
    ]
    points = np.concatenate([np.asarray(each.vertices) for each in outlines])
    areas = axes.add_collection(
        PathCollection(outlines, edgecolor="#555555", lw=0.4, rasterized=len(points) > 20_000)
    )
    low, high = points.min(axis=0), points.max(axis=0)
    in_degrees = (np.abs(points) <= (360, 89)).all()
    aspect = 1 / np.cos(np.radians((low[1] + high[1]) / 2)) if in_degrees else 1
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=aspect)
    axes.set_axis_off()
    return areas
