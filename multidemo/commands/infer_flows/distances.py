"""Distances between regions, from a table of pairs or of coordinates."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.phrases import quote
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table

_EARTH_KM = 6371.0088


def distances(table: Table, axes: Axes, log: Log) -> FloatArray:
    """On the dimensions' axes. Within a region, half the way to its nearest neighbour."""
    if not {"origin", "destination"} <= set(axes):
        raise DataError(
            "--distance needs margins with origins and destinations.", "Add such a margin."
        )
    origins, destinations = axes["origin"], axes["destination"]
    regions = list(dict.fromkeys([*origins, *destinations]))
    place = {fold(region): position for position, region in enumerate(regions)}
    apart = (
        _of_pairs(table, place)
        if table.value == "distance"
        else _of_points(table, place, regions, log)
    )
    own = np.eye(len(regions), dtype=bool)
    nearest = np.where(own | ~(apart > 0), np.inf, apart).min(1)
    apart = np.where(own & ~(apart > 0), np.where(np.isfinite(nearest), nearest / 2, 1), apart)
    apart = apart[
        np.ix_(*([place[fold(region)] for region in ends] for ends in (origins, destinations)))
    ]
    if not (apart > 0).all():
        origin, destination = np.argwhere(~(apart > 0))[0]
        raise DataError(
            f"{table.source} gives no positive distance between {quote(origins[origin])} and "
            f"{quote(destinations[destination])}.",
            "Add or correct it. A pair needs to be listed in one direction only.",
        )
    return apart.reshape(axes.diagonal().shape)


def _places(table: Table, key: str, place: dict[str, int]) -> np.typing.NDArray[np.int64]:
    if key not in table:
        raise DataError(
            f"{table.source} has no {key} column.",
            "Give origin, destination and distance; or region with latitude and longitude, or x "
            "and y.",
        )
    return table.per_row(key, [place.get(fold(label), -1) for label in table.labels(key)])


def _of_pairs(table: Table, place: dict[str, int]) -> FloatArray:
    # Regions that the margins lack land in a spare last row and column.
    apart = np.full((len(place) + 1, len(place) + 1), np.nan)
    apart[_places(table, "origin", place), _places(table, "destination", place)] = table.numbers()
    return np.where(np.isnan(apart), apart.T, apart)[:-1, :-1]


def _of_points(table: Table, place: dict[str, int], regions: list[str], log: Log) -> FloatArray:
    other = "longitude" if table.value == "latitude" else "y"
    if other not in table:
        raise DataError(f"{table.source} has {table.value} but no {other}.", "Add the column.")
    points = np.full((2, len(place) + 1), np.nan)
    points[:, _places(table, "region", place)] = table.numbers(), table.numbers(other)
    first, second = points[:, :-1]
    if np.isnan(first).any():
        raise DataError(
            f"{table.source} has no coordinates for "
            f"{quote(regions[int(np.isnan(first).argmax())])}.",
            "Add them.",
        )
    if other == "y":
        return np.asarray(np.hypot(first - first[:, None], second - second[:, None]))
    if (beyond := np.abs(table.numbers()) > 90).any():
        raise table.error(
            beyond, "the latitude is beyond 90 degrees", "For coordinates on a grid, use x and y."
        )
    log.note(f"{table.source}: distances are great circles, in kilometres.")
    north, east = np.radians([first, second])
    chord = np.sin((north - north[:, None]) / 2) ** 2
    chord += np.cos(north) * np.cos(north[:, None]) * np.sin((east - east[:, None]) / 2) ** 2
    return np.asarray(2 * _EARTH_KM * np.arcsin(np.sqrt(np.minimum(chord, 1))))
