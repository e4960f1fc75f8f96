"""The tables that compare the smaller models with the full one."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from multidemo.commands.aggregate.comparison import ModelComparison
from multidemo.commands.aggregate.merged_models import MergedProjections
from multidemo.engine.core.arrays import ratio
from multidemo.model.axes.axes import Axes
from multidemo.results.result import Output


def comparison_outputs(comparison: ModelComparison, table: pd.DataFrame) -> dict[str, Output]:
    """All the tables of a comparison, given its `comparison_table`."""
    outputs = {"comparison": Output(table.copy)}
    if comparison.has_exact:
        outputs["ranking"] = Output(partial(ranking_table, table))
    if merged := comparison.merged:
        outputs |= {
            "matrices": Output(partial(_matrix_table, merged)),
            "long_run": Output(partial(_long_run_table, merged)),
            "aggregation": Output(partial(_aggregation_table, merged)),
            "memory": Output(partial(_memory_table, merged)),
        }
    return outputs


def comparison_table(comparison: ModelComparison) -> pd.DataFrame:
    """Each method's population by year and region, with the exact one and the relative error."""
    frames = []
    for each in comparison.projections:
        columns = {"count": np.stack(list(each.counts.values()))}
        if (exact := each.exact) is not None:
            columns |= {"exact": exact, "error": ratio(columns["count"] - exact, exact)}
        axes = Axes({"method": list(each.counts), "year": comparison.years, "region": each.regions})
        frames.append(axes.to_table(**columns))
    return pd.concat(frames, ignore_index=True)


def last_year(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a `comparison_table` for the end of the projection."""
    year = int(table["year"].max())
    return table[table["year"] == year]


def ranking_table(table: pd.DataFrame) -> pd.DataFrame:
    """The methods of a `comparison_table` by their error in the last year, the best first.

    `mean_error` is the sum of the regions' errors without sign, over the exact total.
    """
    rows = []
    for method, regions in last_year(table).groupby("method", observed=True, sort=False):
        worst = regions.iloc[int(regions["error"].abs().argmax())]
        errors, total = regions["count"] - regions["exact"], regions["exact"].sum() or 1
        mean_error, total_error = errors.abs().sum() / total, errors.sum() / total
        rows.append((method, mean_error, total_error, worst["region"], worst["error"]))
    names = ["method", "mean_error", "total_error", "worst_region", "worst_error"]
    ranking = pd.DataFrame(rows, columns=names)
    return ranking.sort_values("mean_error", kind="stable", ignore_index=True)


def _matrix_table(merged: MergedProjections) -> pd.DataFrame:
    """The first step's matrices. With ages, the entries that are zero have no row."""
    axes = merged.plan.axes
    origins = axes.select("sex", "birthplace", "age", "origin").to_table()
    destinations = origins.rename(
        columns=lambda name: "destination" if name == "origin" else f"to_{name}"
    )
    frames = []
    for method, matrix in merged.first_step.matrices.items():
        rows, columns = np.nonzero(matrix if axes.has_ages else np.ones(matrix.shape))
        keys = [
            states.iloc[positions].reset_index(drop=True)
            for states, positions in ((origins, rows), (destinations, columns))
        ]
        frame = pd.concat(keys, axis="columns").assign(
            multiplier=matrix[rows, columns], interval=merged.years.step
        )
        frame.insert(0, "method", method)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def _long_run_table(merged: MergedProjections) -> pd.DataFrame:
    """Each method's growth rate and stable shares, at the rates of the first step."""
    by_method = merged.long_run()
    rates, shares = (np.array(each) for each in zip(*by_method.values(), strict=True))
    axes = Axes({"method": list(by_method), "region": merged.plan.axes.regions})
    return axes.to_table(growth_rate=rates[:, None], share=shares)


def _aggregation_table(merged: MergedProjections) -> pd.DataFrame:
    """One row that says how far the aggregation is from perfect."""
    row = {
        "perfect": merged.is_perfect,
        "bounds_gap": merged.bounds_gap,
        "memory": merged.memory[1:].sum(),
    }
    return pd.DataFrame([row])


def _memory_table(merged: MergedProjections) -> pd.DataFrame:
    return Axes({"lag": range(len(merged.memory))}).to_table(size=merged.memory)
