"""What `stable` shows on the terminal."""

import pandas as pd

from multidemo.commands.shared.age_structure import format_for_counts, history_summary
from multidemo.commands.stable.analysis import CONVERGED_DISTANCE, StableAnalysis
from multidemo.commands.stable.replacement import Replacement
from multidemo.commands.stable.tables import regional_table, replacement_table
from multidemo.commands.stable.weak_ergodicity import Forgetting
from multidemo.engine.core.arrays import FloatArray
from multidemo.results.draw_plan import QuantileColumn
from multidemo.results.summary_view import Block, SummaryTable

QUANTILE_COLUMNS = (
    QuantileColumn("Intrinsic growth rate", "system", "growth_rate", "{:.6f}"),
    QuantileColumn("Long-run share", "by_region", "share", "{:.2%}"),
)
# In a larger population, the speed of convergence takes too long to find for the summary alone.
_MOST_CELLS_FOR_CONVERGENCE = 5000


def title(analysis: StableAnalysis, replacement: Replacement | None) -> str:
    is_stationary = replacement or analysis.kept_up_by_flows
    return "Stationary population" if is_stationary else "Stable population"


def headline(
    analysis: StableAnalysis, replacement: Replacement | None, forgetting: Forgetting | None
) -> list[Block]:
    """The growth of the system, a table of its regions, and a part for each option that has one."""
    blocks: list[Block] = [_growth_sentences(analysis), _regions(analysis)]
    if analysis.settled is not None:
        blocks.append(history_summary(analysis.axes, analysis.people, analysis.settled))
    if replacement:
        blocks.append(_momentum(replacement, analysis.people))
    if forgetting:
        blocks.append(_forgetting_sentences(forgetting))
    return blocks


def group_summary(analysis: StableAnalysis) -> SummaryTable:
    """The one row that stands for this population among the groups of `--by`."""
    columns = {
        "growth_rate": ("Intrinsic\ngrowth rate", "{:.6f}"),
        "net_reproduction": ("Net\nreproduction", "{:.3f}"),
        "generation_length": ("Generation,\nin years", "{:.1f}"),
    }
    return SummaryTable("The long run", pd.DataFrame([analysis.growth_measures]), columns)


def _shown_growth_rate(analysis: StableAnalysis) -> float:
    """The growth rate without its rounding error. Adding 0.0 turns −0.0 into 0.0."""
    rate: float = round(analysis.growth_rate, 9) + 0.0
    return rate


def _growth_sentences(analysis: StableAnalysis) -> str:
    growth, rate = analysis.growth_measures, _shown_growth_rate(analysis)
    sentences = [f"Intrinsic growth rate {rate:.6f} ({rate:+.2%} a year)."]
    if "net_reproduction" in growth:
        sentences.append(
            f"Net reproduction {growth['net_reproduction']:.3f}; "
            f"a generation is {growth['generation_length']:.1f} years."
        )
    is_quick = analysis.people.size <= _MOST_CELLS_FOR_CONVERGENCE or not analysis.axes.has_ages
    convergence = analysis.convergence_measures if is_quick else {}
    if "years_to_stability" in convergence:
        distance, years = convergence["distance"], convergence["years_to_stability"]
        sentences.append(
            f"Today's population is {distance:.1%} away from this structure, "
            f"and comes within {CONVERGED_DISTANCE:.0%} of it in {years:,.0f} years."
        )
    return " ".join(sentences)


def _regions(analysis: StableAnalysis) -> SummaryTable:
    frame = regional_table(analysis, by_region_only=True)
    rates = [name for name in frame.columns if name.endswith("_rate")]
    frame[rates] *= 1000
    has_several_regions = len(frame) > 1
    if has_several_regions:
        frame["net_moves"] = frame["in_migration_rate"] - frame["out_migration_rate"]
    columns, total = {"region": ("Region", "{}")}, None
    if analysis.observed is not None or analysis.kept_up_by_flows:  # Otherwise counts are shares.
        is_stationary = analysis.kept_up_by_flows or not _shown_growth_rate(analysis)
        heading = "Stationary\npopulation" if is_stationary else "Stable\nequivalent"
        columns["population"] = (heading, format_for_counts(analysis.people.sum()))
        if has_several_regions:
            total = {"region": "Total", "population": analysis.people.sum()}
    columns |= {
        "share": ("Long-run\nshare", "{:.2%}"),
        "observed_share": ("Share\ntoday", "{:.2%}"),
        "mean_age": ("Mean\nage", "{:.1f}"),
        "birth_rate": ("Births", "{:.1f}"),
        "death_rate": ("Deaths", "{:.1f}"),
        "natural_change_rate": ("Natural\nchange", "{:+.1f}"),
        "net_moves": ("Net\nmoves", "{:+.1f}"),
    }
    caption = "By region, with events per 1,000 a year"
    return SummaryTable(caption, frame, columns, rank="share", total=total)


def _momentum(replacement: Replacement, stationary: FloatArray) -> SummaryTable:
    columns = {
        "region": ("Region", "{}"),
        "factor": ("Factor on\nfertility", "{:.4f}"),
        "momentum": ("Momentum", "{:.3f}"),
        "approximate_momentum": ("By Keyfitz's\nformula", "{:.3f}"),
    }
    observed, total = replacement.before.observed, None
    if observed is not None:
        total = {"region": "Total", "momentum": stationary.sum() / observed.sum()}
    caption = "Replacement; momentum is the stationary population over today's"
    frame = replacement_table(replacement, stationary)
    return SummaryTable(caption, frame, columns, rank="stationary_population", total=total)


def _forgetting_sentences(forgetting: Forgetting) -> str:
    years, distances, end = forgetting.years, forgetting.distances, forgetting.listed_steps
    opening = (
        f"Populations that were {distances[0]:.0%} apart in {years[0]} "
        f"are {distances[end]:.1%} apart in {years[end]}, when the listed rates end."
    )
    for year, distance in zip(years, distances, strict=True):
        if distance <= CONVERGED_DISTANCE:
            caveat = ", with the last rates held" if year > years[end] else ""
            return (
                f"{opening} They are within {CONVERGED_DISTANCE:.0%} by {year}{caveat}: "
                "by then the start is forgotten."
            )
    return f"{opening} At the last rates they are still {distances[-1]:.1%} apart in {years[-1]}."
