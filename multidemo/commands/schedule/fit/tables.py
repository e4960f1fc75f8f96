"""The result tables of `schedule fit`."""

from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.schedule.fit.fit_schedules import FittedSchedules
from multidemo.commands.schedule.measures import measures
from multidemo.commands.schedule.observed import ObservedSchedules, by_age
from multidemo.commands.schedule.options import FitOptions
from multidemo.engine.core.arrays import IntArray, ratio
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.axis import PARAMETER, SCHEDULE_AGE
from multidemo.engine.model_schedules.landmarks import level_and_mean_age
from multidemo.tables.core.age_labels import OPEN, AgeGroup
from multidemo.tables.core.meaning_columns import with_meaning


def parameter_table(fit: FittedSchedules, options: FitOptions) -> pd.DataFrame:
    """A row for each schedule: parameters, measures, standard errors, goodness of fit and status.

    A parameter that no schedule uses has no column. A schedule with no fit has only its status.
    """
    selected, observed, model = fit.selected, fit.observed, fit.selected.model
    values = model.to_published(selected.parameters) * selected.used
    in_use = {name: at for at, name in enumerate(model.names) if selected.used[:, at].any()}
    published = pd.DataFrame({name: values[:, at] for name, at in in_use.items()})
    columns: dict[str, Any] = {}
    if fit.keeps_first_rate:
        all_ages = fit.all_ages.observed
        columns |= {"a0": all_ages.rates[fit.rows, 0], "a0_years": all_ages.groups.widths[0]}
    columns |= level_and_mean_age(fit.curves, observed.groups)
    columns |= measures(model, selected.parameters, published, options.kind)
    columns |= {f"{name}_se": selected.standard_errors[:, at] for name, at in in_use.items()}
    if selected.clusters is not None:
        columns["cluster"] = selected.clusters + 1
    sizes = selected.used.sum(PARAMETER)
    weights = observed.exposure if fit.data.counted else observed.exposure > 0
    absolute_error = (weights * np.abs(fit.curves - observed.rates)).sum(SCHEDULE_AGE)
    frame = published.assign(
        **columns,
        model=sizes,
        mean_percent_error=100
        * ratio(absolute_error, (weights * observed.rates).sum(SCHEDULE_AGE)),
        deviance=observed.deviance(fit.curves),
        # A schedule in a cluster has only its level as a parameter of its own.
        dispersion=observed.dispersion(fit.curves, 1 if options.clusters else sizes),
    )
    frame = frame.dropna(axis="columns", how="all").set_index(fit.rows)
    frame = pd.concat([fit.data.keys, frame], axis="columns").sort_index().assign(status=fit.status)
    if fit.data.meaning.is_by_cohort:
        frame["interval"] = fit.data.step
    return with_meaning(frame, fit.data.meaning)


def fitted_table(fit: FittedSchedules) -> pd.DataFrame:
    """Each observed rate that was fitted, beside the curve's mean over its age group."""
    observed, keys = fit.observed, fit.data.keys.iloc[fit.rows]
    frame = by_age(keys, observed.groups.starts, observed=observed.rates, fitted=fit.curves)
    return frame[observed.exposure.ravel() > 0].reset_index(drop=True)


def smoothed_rates(fit: FittedSchedules, *, single_years: bool) -> pd.DataFrame:
    """The curves, each scaled to give the number of events that was observed.

    Ages and schedules that were not fitted keep their observed rates.
    """
    observed, all_ages = fit.observed, fit.all_ages.observed
    expected = (fit.curves * observed.exposure).sum(SCHEDULE_AGE)
    factors = ratio(observed.events.sum(SCHEDULE_AGE), expected, 1)
    groups, parent = all_ages.groups, np.arange(len(fit.fitted_ages))
    if single_years:
        groups, parent = _single_years(fit.all_ages)
    rates, smooth = all_ages.rates[:, parent], fit.fitted_ages[parent]
    smooth_groups = AgeIntervals(groups.starts[smooth], groups.widths[smooth])
    curves = fit.selected.model.means(fit.selected.parameters, smooth_groups)
    rates[np.ix_(fit.rows, smooth)] = curves * factors[:, None]
    known = (all_ages.exposure[:, parent] > 0) | (rates > 0)
    known[np.ix_(fit.rows, smooth)] = True
    frame = by_age(fit.all_ages.keys, groups.starts, rate=rates)
    frame, ages = frame[known.ravel()].reset_index(drop=True), fit.all_ages.ages
    if single_years:
        ends = [OPEN if ages[at].end == OPEN else None for at in parent]
        starts = groups.starts.astype(np.int64).tolist()
        ages = [AgeGroup(start, end or start + 1) for start, end in zip(starts, ends, strict=True)]
    return fit.all_ages.as_input(frame, ages)


def _single_years(schedules: ObservedSchedules) -> tuple[AgeIntervals, IntArray]:
    """Single years of age, and the group that each comes from. An open group is not split."""
    groups, is_open = schedules.observed.groups, [group.end == OPEN for group in schedules.ages]
    parts = np.where(is_open, 1, groups.widths).astype(np.int64)
    parent = np.arange(len(parts)).repeat(parts)
    starts = groups.starts[parent] + np.arange(len(parent)) - (parts.cumsum() - parts)[parent]
    return AgeIntervals(starts, (groups.widths / parts)[parent]), parent
