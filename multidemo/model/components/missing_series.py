"""Checks for a whole series that is absent from a table, or that is the sum of the others.

A single absent row of events means zero events. But if a table has no row at all for men, or for
one region, that is more likely a mistake.
"""

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.phrases import quote, quoted, where_not
from multidemo.schema.table_kinds import EXTERNAL
from multidemo.tables.core.table import Table


def check_coverage(name: str, parts: list[Table], axes: Axes, log: Log) -> None:
    """Report the regions, sexes and birthplaces that the component `name` has no rows for.

    `parts` are its rows for each of the years that are pooled into one set of rates.
    """
    table = parts[0]
    years = table.labels("year")
    when = f" in {years[0]}" if years and len(parts) == 1 else ""
    has_other_years = when and len(table.unfiltered.get("year", ())) > 1
    pool = ", or pool years with --pool" if has_other_years else ""
    region = table.region_key

    def lacking(key: str) -> list[str]:
        listed = {label for rows in parts for label in rows.labels(key)}
        return (
            [label for label in axes.select(key)[key] if label not in listed]
            if key in table
            else []
        )

    if name in ("mortality", "growth"):
        cell_indexes = [axes.select("sex", "birthplace", region).locate(rows) for rows in parts]
        if (absent := ~np.any([cell_index.listed() for cell_index in cell_indexes], axis=0)).any():
            names = (
                np.array(axes.regions)[absent.any(axis=(0, 1)).nonzero()] if region in table else []
            )
            is_part = 0 < len(names) < len(axes.regions)
            drop = f", or leave it out with {where_not('region', names[:8])}" if is_part else ""
            log.problem(
                DataError(
                    f"{table.source} has no rows at all for "
                    f"{cell_indexes[0].describe(absent)}{when}.",
                    f"Add them{pool}{drop}.",
                )
            )
        top = max((group.least_end for rows in parts for group in rows.labels("age")), default=None)
        if top is not None and top <= axes.ages.starts[-1]:
            log.warn(
                f"{table.source} has no rows from age {top} on, where the population goes on to "
                f"{axes.ages.groups[-1]}. Nobody dies at those ages, unless they are pooled with "
                "younger ones."
            )
    else:
        by_mother = name == "fertility" and "destination" not in table
        for key in ("sex", "birthplace", region) if by_mother else ("sex", "birthplace"):
            if absent_labels := lacking(key):
                say = log.note if key == "birthplace" and name in EXTERNAL else log.warn
                say(
                    f"{table.source} has no rows for {key} {quoted(absent_labels, 'or')}",
                    f"{when}: taken as zero.",
                )
    _look_for_total_cause(table, log)


def _look_for_total_cause(table: Table, log: Log) -> None:
    """Warn of a cause that is the sum of the others, such as "all causes" under another name."""
    causes = table.labels("cause")
    if len(causes) < 3:
        return
    sums = np.bincount(table.codes("cause"), table.numbers())
    if abs(2 * sums.max() - sums.sum()) <= 1e-3 * sums.max():
        name = causes[int(sums.argmax())]
        log.warn(
            f"{table.source}: cause {quote(name)} is the sum of the others. If it is their total, "
            f"they are counted twice: add {where_not('cause', [name])}."
        )
