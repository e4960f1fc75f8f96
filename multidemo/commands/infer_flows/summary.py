"""The terminal summary of `infer-flows`."""

import numpy as np
import pandas as pd

from multidemo.commands.infer_flows.accuracy import FlowAccuracy
from multidemo.commands.infer_flows.estimate import Estimate
from multidemo.commands.infer_flows.tables import errors_by_class
from multidemo.commands.shared.age_structure import format_for_counts
from multidemo.phrases import listing
from multidemo.results.summary_view import Block, SummaryTable


def facts(estimate: Estimate) -> list[tuple[str, str]]:
    sizes = " × ".join(f"{key} ({len(labels):,})" for key, labels in estimate.axes.items())
    return [("Flows", f"by {sizes}")]


def headline(estimate: Estimate, accuracy: FlowAccuracy | None) -> list[Block]:
    """The flows, then any attraction factors, then any errors against observed flows."""
    blocks = _flows(estimate)
    if "attraction" in estimate.tables:
        blocks.append(_attraction(estimate.tables["attraction"]))
    if accuracy:
        blocks += _errors(accuracy)
    return blocks


def _flows(estimate: Estimate) -> list[Block]:
    fit, axes = estimate.fit, estimate.axes
    total = float(estimate.counts.sum())
    count_format = format_for_counts(total)
    sentence = (
        f"{count_format.format(total)} moves. After {fit['iterations']:,} iterations, the largest "
        f"miss of a total is {fit['max_margin_miss']:.2g} persons."
    )
    shown = [key for key in axes if key in ("origin", "destination")] or list(axes)[:2]
    summed = tuple(axis for axis, key in enumerate(axes) if key not in shown)
    frame = axes.select(*shown).to_table(count=estimate.counts.sum(summed))
    frame = frame[frame["count"] > 0].assign(share=lambda rows: rows["count"] / total)
    others = [key for key in axes if key not in shown]
    columns = {key: (key.capitalize(), "{}") for key in shown}
    columns |= {"count": ("Moves", count_format), "share": ("Share", "{:.1%}")}
    title = f"Flows, summed over {listing(others)}" if others else "Flows"
    return [sentence, SummaryTable(title, frame, columns, "count")]


def _attraction(factors: pd.DataFrame) -> SummaryTable:
    """Each region's attraction factor, as a geometric mean over any other keys."""
    logs = factors["attraction"].map(np.log).groupby(factors["region"], observed=True)
    frame = logs.mean().map(np.exp).reset_index()
    columns = {"region": ("Region", "{}"), "attraction": ("Factor", "{:.3f}")}
    title = "Attraction, against the prior"
    if len(frame) < len(factors):
        title += ", as a geometric mean"
    return SummaryTable(title, frame, columns, "attraction")


def _errors(accuracy: FlowAccuracy) -> list[Block]:
    columns = {
        "size_from": ("Observed\nsize from", "{:,}"),
        "flows": ("Flows", "{:,}"),
        "observed": ("Migrants", "{:,.0f}"),
        "mean_percent_error": ("Mean\nerror", "{:.1f}%"),
        "chi_square": ("Chi-\nsquare", "{:,.1f}"),
    }
    return [
        f"Against {len(accuracy.observed):,} observed flows, the mean error is "
        f"{accuracy.mean_percent_error:.2f}% and chi-square is {accuracy.chi_square:,.1f}.",
        SummaryTable("Error by size of flow", errors_by_class(accuracy, "size"), columns),
    ]
