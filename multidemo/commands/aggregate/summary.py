"""What `aggregate` shows in the terminal."""

from __future__ import annotations

import numpy as np
import pandas as pd

from multidemo.commands.aggregate.comparison import ModelComparison
from multidemo.commands.aggregate.merge_plan import MergePlan, total_flows
from multidemo.commands.aggregate.merged_models import MergedProjections
from multidemo.commands.aggregate.tables import last_year, ranking_table
from multidemo.model.model import Model
from multidemo.phrases import listing
from multidemo.results.summary_view import Block, SummaryTable


def groups_summary(model: Model, plan: MergePlan) -> list[Block]:
    """The members of each group, and the share of all moves that are inside a group."""
    members = plan.mapping().groupby("group", sort=False)["region"]
    frame = members.agg(regions="size", members=lambda names: listing(names, most=5)).reset_index()
    columns = {"group": ("Group", "{}"), "members": ("Regions", "{}")}
    blocks: list[Block] = [SummaryTable("Groups", frame, columns, "regions")]
    flows = total_flows(model) * (1 - np.eye(len(plan.groups)))
    if flows.any():
        inside = flows[plan.groups[:, None] == plan.groups].sum()
        blocks.append(f"{inside / flows.sum():.1%} of all moves are inside a group.")
    return blocks


def comparison_summary(comparison: ModelComparison, table: pd.DataFrame) -> list[Block]:
    """The methods in order of accuracy. With no exact projection, it is the last populations."""
    year = comparison.years[-1]
    if not comparison.has_exact:
        columns = {"region": ("Region", "{}"), "count": (str(year), "{:,.0f}")}
        return [
            SummaryTable("Biregional projection", last_year(table), columns, "count"),
            "With no full migration table there is no exact projection to compare with.",
        ]
    columns = {
        "method": ("Method", "{}"),
        "mean_error": ("Mean\nerror", "{:.3%}"),
        "total_error": ("Error in\nthe total", "{:+.3%}"),
        "worst_region": ("Suffers most", "{}"),
        "worst_error": ("Its\nerror", "{:+.2%}"),
    }
    title = f"Against the full model in {year}, best first"
    blocks: list[Block] = [SummaryTable(title, ranking_table(table), columns)]
    if comparison.merged:
        blocks.append(_whether_perfect(comparison.merged))
    return blocks


def _whether_perfect(merged: MergedProjections) -> str:
    if merged.is_perfect:
        return "The aggregation is perfect: the merged matrix is exact for any population."
    return (
        "The aggregation is not perfect: "
        f"the bounds differ by up to {merged.bounds_gap:.2g} a person and step, "
        f"and the first memory term is {merged.memory[1]:.2g}."
    )
