"""A population's structure by age and by migration history, as measures and tables."""

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION, SEX
from multidemo.engine.projection import migration_history
from multidemo.engine.structure.median_age import median_age
from multidemo.model.axes.axes import Axes
from multidemo.results.summary_view import SummaryTable

_WORKING_AGES = (15, 65)
_CELLS_AT_ONCE = 1 << 17
_HISTORY = 0  # as `migration_history.split_by_history` gives it
_HISTORY_IN_TABLE = -2  # between the region and the age
_HISTORIES_OF_NATIVES = 2  # stayers and returners, which come first


def age_measures(people: FloatArray, axes: Axes) -> dict[str, FloatArray]:
    """The mean age and the dependency ratios of populations of (..., age, region).

    The ratios are per person aged 15 to 64, and are left out unless groups start at 0, 15 and 65.
    A measure is 0 where it has nobody to divide by.
    """
    if not axes.has_ages:
        return {}
    ages = axes.ages
    parts = np.searchsorted(_WORKING_AGES, ages.starts, side="right") == np.arange(3)[:, None]
    # One product makes all the sums, so that the people are read only once.
    years, young, working, old = np.moveaxis(np.vstack([ages.middles, parts]) @ people, AGE, 0)
    measures = {"mean_age": ratio(years, young + working + old)}
    if ages.starts[0] == 0 and set(_WORKING_AGES) <= set(ages.starts):
        measures["youth_dependency"] = ratio(young, working)
        measures["old_age_dependency"] = ratio(old, working)
        measures["dependency_ratio"] = ratio(young + old, working)
    return measures


def median_age_column(people: FloatArray, axes: Axes) -> dict[str, FloatArray]:
    """The `median_age` of populations of (..., age, region), or nothing if they have no ages.

    As for the mean age, the open group counts as wide as the one below it.
    """
    if not axes.has_ages:
        return {}
    starts = np.array(axes.ages.starts, np.float64)
    # Running sums of a few years at a time stay in the processor's cache.
    pieces = min(len(people), people.size // _CELLS_AT_ONCE) if people.ndim > -AGE else 0
    parts = np.array_split(people, max(pieces, 1))
    widths = axes.ages.widths[:, 0]
    return {"median_age": np.concatenate([median_age(each, starts, widths) for each in parts])}


def format_for_counts(total: float) -> str:
    """The format for counts that add up to this total.

    It shows whole persons, or four significant digits if the total is very small or very large.
    """
    return "{:,.0f}" if 1000 <= total < 1e13 else "{:.4g}"


def population_table(
    leading: Axes,
    axes: Axes,
    people: FloatArray,
    settled: FloatArray | None,
    **others: FloatArray,
) -> pd.DataFrame:
    """A row for each cell of a population, with its `count` and any `others` as columns.

    The arrays are (..., sex, birthplace, age, region), and `leading` labels their first axes.
    `settled` counts the stayers and established incomers among the people. If it is given, each
    cell is split by migration history.
    """
    groups = leading | axes.select("sex", "birthplace", "region")
    columns = {
        name: values.swapaxes(AGE, REGION) for name, values in {"count": people, **others}.items()
    }
    if settled is None:
        return (groups | axes.select("age")).to_table(**columns)
    columns = {name: np.expand_dims(values, _HISTORY_IN_TABLE) for name, values in columns.items()}
    columns["count"] = np.moveaxis(
        migration_history.split_by_history(people, settled).swapaxes(AGE, REGION),
        _HISTORY,
        _HISTORY_IN_TABLE,
    )
    cells = groups | {"history": migration_history.HISTORIES} | axes.select("age")
    frame = cells.to_table(**columns)
    # Only natives can be stayers or returners, and only the others can be incomers.
    is_native = frame["birthplace"].cat.codes == frame["region"].cat.codes
    has_native_history = frame["history"].cat.codes < _HISTORIES_OF_NATIVES
    return frame[is_native == has_native_history].reset_index(drop=True)


def history_summary(
    axes: Axes, people: FloatArray, settled: FloatArray, when: str = ""
) -> SummaryTable:
    """The share of each region's residents with each migration history. `when` ends the title."""
    counts = migration_history.split_by_history(people, settled).sum((SEX, BIRTHPLACE, AGE))
    residents = counts.sum(_HISTORY)
    shares = dict(zip(migration_history.HISTORIES, ratio(counts, residents), strict=True))
    frame = pd.DataFrame({"region": axes.regions, **shares, "size": residents})
    headings = ("Stayers", "Returners", "Established\nincomers", "Recent\nincomers")
    columns = {"region": ("Region", "{}")}
    columns |= {name: (heading, "{:.2%}") for name, heading in zip(shares, headings, strict=True)}
    return SummaryTable(f"Residents by history{when}", frame, columns, rank="size")
