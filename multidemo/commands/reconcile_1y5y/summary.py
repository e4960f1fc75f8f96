"""The terminal summary of `reconcile-1y5y`."""

import numpy as np
import pandas as pd

from multidemo.commands.reconcile_1y5y.convert import MoverParameters
from multidemo.commands.reconcile_1y5y.reconciliation import MOVER_METHODS, Reconciliation
from multidemo.commands.reconcile_1y5y.tables import comparison, eigenvector_test, shares_moved
from multidemo.commands.reconcile_1y5y.transition_matrices import ROW, years_in_words
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.phrases import listing, plural
from multidemo.results.summary_view import Block, SummaryTable


def title(reconciliation: Reconciliation) -> str:
    converted, given = reconciliation.years, reconciliation.base.table.years
    return f"Migration over {years_in_words(converted)}, from {years_in_words(given)}"


def facts(reconciliation: Reconciliation) -> list[tuple[str, str]]:
    regions = reconciliation.base.table.axes.regions
    named = f"{plural(len(regions), 'region')} ({listing(regions, most=4)})"
    return [("Model", f"{named}; --method {reconciliation.options.method}")]


def headline(reconciliation: Reconciliation) -> list[Block]:
    """Who the movers are, the shares who move, and how each method fares on the long table."""
    table, parameters = reconciliation.base.table, reconciliation.parameters
    frame, people = shares_moved(reconciliation), table.people.sum(ROW)
    sentences = []
    if parameters is not None and reconciliation.options.method in MOVER_METHODS:
        frame = frame.assign(alpha=parameters.alpha, k=parameters.k)
        sentences.append(_frequent_movers(parameters, people))
    if sentence := _error_of_scaling(reconciliation, frame, people):
        sentences.append(sentence)
    columns = {
        "sex": ("Sex", "{}"),
        "age": ("Age", "{}"),
        "given": (f"Given,\n{years_in_words(table.years)}", "{:.2%}"),
        "converted": (f"Converted,\n{years_in_words(reconciliation.years)}", "{:.2%}"),
        "multiplied": ("Simply\nscaled", "{:.2%}"),
    }
    if reconciliation.options.fit != "pooled":
        columns |= {"alpha": ("alpha", "{:.4f}"), "k": ("k", "{:.4f}")}
    blocks: list[Block] = [" ".join(sentences)] if sentences else []
    blocks.append(SummaryTable("People who have changed region", frame, columns))
    return blocks + _against_long_table(reconciliation)


def _frequent_movers(parameters: MoverParameters, people: FloatArray) -> str:
    alpha, k = (
        float(np.average(each, weights=people)) for each in (parameters.alpha, parameters.k)
    )
    rest = "and the rest never move"
    if k > 1e-6:
        rest = f"who move {1 / k:,.0f} times as often as the rest"
    opening = "On average, " if np.ptp(parameters.alpha) else ""
    return (
        f"{opening}{alpha:.1%} of people are frequent movers, {rest} "
        f"(alpha {alpha:.4g}, k {k:.4g})."
    )


def _error_of_scaling(
    reconciliation: Reconciliation, shares: pd.DataFrame, people: FloatArray
) -> str:
    """A sentence on how wrong the linear method would be, or nothing if it is about right.

    It is measured against the long table if that is what was estimated, and otherwise against the
    converted one.
    """
    base, both, years = reconciliation.base, reconciliation.both, reconciliation.years
    excess = ratio(people @ shares["multiplied"], people @ shares["converted"], 1) - 1
    if both and base is both.short and years == both.long.years:
        excess = comparison(reconciliation).set_index("method")["moves_ratio"]["linear"] - 1
    if not abs(excess) > 5e-4:
        return ""
    times = years / base.table.years
    how = f"Multiplying by {times:g}" if times > 1 else f"Dividing by {1 / times:g}"
    return f"{how} would {'over' if excess > 0 else 'under'}state migration by {abs(excess):.0%}."


def _against_long_table(reconciliation: Reconciliation) -> list[Block]:
    if reconciliation.both is None:
        return []
    columns = {
        "method": ("Method", "{}"),
        "mean_percent_error": ("Mean error", "{:.1f}%"),
        "moves_ratio": ("Moves, as a share\nof observed", "{:.2f}"),
    }
    error = eigenvector_test(reconciliation)["five_year_percent_error"].mean()
    source = reconciliation.both.long.source
    return [
        SummaryTable(f"Against {source}", comparison(reconciliation), columns),
        "The model takes both tables to share their eigenvectors. That alone costs an error of "
        f"{error:.1f}%.",
    ]
