"""A population's structure as tables and measures, from arrays of (..., age, region)."""

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.projection import migration_history
from multidemo.model.axes.axes import Axes
from multidemo.results.summary_view import SummaryTable

_WORKING_AGES = (15, 65)


def age_measures(people: FloatArray, axes: Axes) -> dict[str, FloatArray]:
    """Mean age and, where the groups allow, dependency ratios. Each is 0 where nobody is."""
    if not axes.has_ages:
        return {}
    ages = axes.ages
    measures = {"mean_age": ratio(ages.middles @ people, people.sum(-2))}
    if ages.starts[0] == 0 and set(_WORKING_AGES) <= set(ages.starts):
        parts = np.split(people, [ages.index(age) for age in _WORKING_AGES], -2)
        young, working, old = (part.sum(-2) for part in parts)
        measures["youth_dependency"] = ratio(young, working)
        measures["old_age_dependency"] = ratio(old, working)
        measures["dependency_ratio"] = ratio(young + old, working)
    return measures


def persons(total: float) -> str:
    """The format for counts of this size: whole persons, unless they are shares or a few."""
    return "{:,.0f}" if 1000 <= total < 1e13 else "{:.4g}"


def population_table(
    leading: Axes,
    axes: Axes,
    people: FloatArray,
    settled: FloatArray | None,
    **others: FloatArray,
) -> pd.DataFrame:
    """People by region and age, and given those who are `settled`, by history."""
    table_axes = {**leading, **axes.select("sex", "birthplace"), "region": axes.regions}
    columns = {
        name: values.swapaxes(-1, -2) for name, values in {"count": people, **others}.items()
    }
    if settled is None:
        return Axes({**table_axes, **axes.select("age")}).to_table(**columns)
    columns = {name: values[..., None, :] for name, values in columns.items()}
    columns["count"] = np.moveaxis(migration_history.split(people, settled).swapaxes(-1, -2), 0, -2)
    frame = Axes(
        {**table_axes, "history": migration_history.HISTORIES, **axes.select("age")}
    ).to_table(**columns)
    native = frame["birthplace"].cat.codes == frame["region"].cat.codes
    return frame[native == (frame["history"].cat.codes < 2)].reset_index(drop=True)


def history_view(
    axes: Axes, people: FloatArray, settled: FloatArray, when: str = ""
) -> SummaryTable:
    counts = migration_history.split(people, settled).sum((1, 2, 3))
    shares = dict(zip(migration_history.HISTORIES, ratio(counts, counts.sum(0)), strict=True))
    frame = pd.DataFrame({"region": axes.regions, **shares, "size": counts.sum(0)})
    headings = ("Stayers", "Returners", "Established\nincomers", "Recent\nincomers")
    columns = {name: (heading, "{:.2%}") for name, heading in zip(shares, headings, strict=True)}
    return SummaryTable(
        f"Residents by history{when}", frame, {"region": ("Region", "{}"), **columns}, "size"
    )
