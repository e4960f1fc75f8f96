"""The terminal summary of `schedule fit`, and its warnings about the curves."""

import pandas as pd

from multidemo.commands.schedule.fit.fit_schedules import FittedSchedules
from multidemo.commands.schedule.measures import summary_table
from multidemo.commands.schedule.observed import ObservedSchedules
from multidemo.log import Log
from multidemo.phrases import listing, plural
from multidemo.results.summary_view import Block

# A fit is poor if its mean error in percent and its dispersion are both above these.
_POOR_ERROR, _POOR_DISPERSION = 50, 4


def facts(fit: FittedSchedules) -> list[tuple[str, str]]:
    schedules, ages = plural(len(fit.status), "schedule"), fit.data.ages
    return [("Fitted", f"{len(fit.rows):,} of {schedules}, ages {ages[0]} to {ages[-1]}")]


def headline(fit: FittedSchedules, parameters: pd.DataFrame, kind: str) -> list[Block]:
    """The schedules' measures; then a lone schedule's parameters, or the models chosen for many."""
    blocks: list[Block] = [summary_table(parameters, list(fit.data.keys.columns), kind)]
    if len(parameters) == 1:
        row = parameters.iloc[0]
        named = [
            f"{name} {row[name]:.4g} ± {row[f'{name}_se']:.2g}"
            for name in fit.selected.model.names
            if f"{name}_se" in row
        ]
        blocks.append(f"Parameters, with standard errors: {', '.join(named)}.")
    elif len(models := parameters["model"].value_counts().sort_index()) > 1:
        counts = [f"{model:.0f} parameters for {count:,}" for model, count in models.items()]
        blocks.append(f"Models chosen: {listing(counts)}.")
    return blocks


def note_doubtful_curves(parameters: pd.DataFrame, data: ObservedSchedules, log: Log) -> None:
    """Point out curves that miss their data by far, and landmarks beyond the fitted ages."""
    poor = parameters["mean_percent_error"] > _POOR_ERROR
    if data.counted:  # Few events can explain a large error.
        poor &= parameters["dispersion"] > _POOR_DISPERSION
    if poor.any():
        log.warn(
            f"The mean error is over {_POOR_ERROR}% for {plural(int(poor.sum()), 'schedule')}: "
            "the data are noisy, or have a shape that the model lacks. Look at the table fitted."
        )
    groups = data.observed.groups
    ages = parameters.filter(["low_point", "peak", "retirement_peak"])
    beyond = (ages < groups.starts[0]) | (ages > groups.starts[-1] + groups.widths[-1])
    if count := int(beyond.any(axis="columns").sum()):
        log.note(
            f"For {plural(count, 'schedule')}, a low point or peak lies outside the fitted ages. "
            "It describes the curve, and not the data."
        )
