"""The figures that any projection has: its age pyramids, and a map of its change."""

from collections.abc import Iterator

import pandas as pd

from multidemo.commands.shared.pyramids import pyramids
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.primitives import MOST_LINES, MappedColumn, Panel, summed

MAPPED = MappedColumn("by_region", "change", "Change in population", percent=True, signed=True)


def age_structure(data: FigureData, regions: list[str], first: int, last: int) -> Iterator[Panel]:
    """The age pyramids of some regions in the first and the last year, if there are ages."""
    variants, column = list(data.variants[:MOST_LINES]), data.variant_column
    add_up = summed((column, "year", "sex", "region", "age"), "count")

    def shown_rows(chunk: pd.DataFrame) -> pd.DataFrame:
        return add_up(chunk[chunk["year"].isin([first, last]) & chunk["region"].isin(regions)])

    people = data.table("population", shown_rows)
    if "age" not in people:
        return
    title = f"Age structure in {first} and {last}"
    if not variants:
        yield pyramids(title, people, regions, "year", [first, last])
        return
    # The grey pyramid is the first variant's start. The others mostly share it.
    people = people[(people["year"] == last) | (people[column].astype(str) == variants[0])]
    ends = people[column].astype(str) + f", {last}"
    people = people.assign(line=ends.where(people["year"] == last, str(first)))
    lines = [*(f"{variant}, {last}" for variant in variants), str(first)]
    yield pyramids(title, people, regions, "line", lines, as_lines=True)
