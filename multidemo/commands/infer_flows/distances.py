"""Distances between regions, from a table of pairs or of coordinates."""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.engine.core.axis import DESTINATION
from multidemo.engine.flows.gravity import great_circle_distances
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.phrases import quote
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table


def distance_matrix(table: Table, axes: Axes, log: Log) -> FloatArray:
    """The distance from each origin to each destination, in a shape that broadcasts on the axes.

    Unless the table gives it, the distance within a region is half that to its nearest neighbour.
    """
    if not {"origin", "destination"} <= set(axes):
        raise DataError(
            "--distance needs margins with origins and destinations.", "Add such a margin."
        )
    origins, destinations = axes["origin"], axes["destination"]
    regions = list(dict.fromkeys([*origins, *destinations]))
    positions = {fold(region): position for position, region in enumerate(regions)}
    distances = (
        _from_pairs(table, positions)
        if table.value == "distance"
        else _from_coordinates(table, positions, regions, log)
    )
    within = np.eye(len(regions), dtype=bool)
    nearest = np.where(within | ~(distances > 0), np.inf, distances).min(DESTINATION)
    distances = np.where(
        within & ~(distances > 0), np.where(np.isfinite(nearest), nearest / 2, 1), distances
    )
    rows, columns = ([positions[fold(each)] for each in ends] for ends in (origins, destinations))
    distances = distances[np.ix_(rows, columns)]
    if not (distances > 0).all():
        origin, destination = np.argwhere(~(distances > 0))[0]
        raise DataError(
            f"{table.source} gives no positive distance between {quote(origins[origin])} and "
            f"{quote(destinations[destination])}.",
            "Add or correct it. A pair needs to be listed in one direction only.",
        )
    return distances.reshape(axes.diagonal().shape)


def _positions(table: Table, key: str, positions: dict[str, int]) -> IntArray:
    """The position of each row's region, or −1 for a region that the margins lack."""
    if key not in table:
        raise DataError(
            f"{table.source} has no {key} column.",
            "Give origin, destination and distance; or region with latitude and longitude, or x "
            "and y.",
        )
    return table.per_row(key, [positions.get(fold(label), -1) for label in table.labels(key)])


def _from_pairs(table: Table, positions: dict[str, int]) -> FloatArray:
    """Distances that are listed by pair. One direction serves for both, if the other is absent."""
    # Regions that the margins lack land in a spare last row and column.
    distances = np.full((len(positions) + 1, len(positions) + 1), np.nan)
    distances[
        _positions(table, "origin", positions), _positions(table, "destination", positions)
    ] = table.numbers()
    return np.where(np.isnan(distances), distances.T, distances)[:-1, :-1]


def _from_coordinates(
    table: Table, positions: dict[str, int], regions: list[str], log: Log
) -> FloatArray:
    """Straight lines between x and y, or great circles between latitudes and longitudes."""
    other = "longitude" if table.value == "latitude" else "y"
    if other not in table:
        raise DataError(f"{table.source} has {table.value} but no {other}.", "Add the column.")
    points = np.full((2, len(positions) + 1), np.nan)
    points[:, _positions(table, "region", positions)] = table.numbers(), table.numbers(other)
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
    return great_circle_distances(first, second)
