"""`schedule fit`: a model profile for each schedule in a table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from multidemo.commands.schedule.inputs import observed_schedules, read_observed
from multidemo.commands.schedule.measures import level_and_age, measures, schedule_view
from multidemo.commands.schedule.model_selection import Choice, fit_best, fit_clusters, profiles_of
from multidemo.commands.schedule.observed import Schedules, by_age
from multidemo.commands.schedule.options import FitOptions
from multidemo.engine.core.arrays import IntArray, ratio
from multidemo.engine.model_schedules.rogers_castro import AgeIntervals
from multidemo.errors import NoSolutionError
from multidemo.log import Log
from multidemo.phrases import listing, plural
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block
from multidemo.tables.core.age_labels import OPEN
from multidemo.tables.core.table import Tables

read = read_observed
FITTED = "ok"
_EVENTS_PER_PARAMETER = 2
_POOR_ERROR, _POOR_DISPERSION = 50, 4


def run(options: FitOptions, tables: Tables, log: Log) -> Result:
    job = Fits(options, observed_schedules(options, tables, log).without_gaps(), log)
    parameters = job.parameters()
    _caution(parameters, job.given, log)
    outputs = {
        "parameters": Output(parameters.copy, gaps=list(parameters.columns)),
        "fitted": Output(job.fitted),
        "rates": Output(job.rates),
    }

    def headline() -> list[Block]:
        blocks: list[Block] = [
            schedule_view(parameters, list(job.given.keys.columns), options.kind)
        ]
        if len(parameters) == 1:
            first = parameters.iloc[0]
            named = [
                f"{name} {first[name]:.4g} ± {first[f'{name}_se']:.2g}"
                for name in job.choice.profile.names
                if f"{name}_se" in first
            ]
            blocks.append(f"Parameters, with standard errors: {', '.join(named)}.")
        elif len(models := parameters["model"].value_counts().sort_index()) > 1:
            counts = [f"{model:.0f} parameters for {count:,}" for model, count in models.items()]
            blocks.append(f"Models chosen: {listing(counts)}.")
        return blocks

    ages = job.given.ages
    facts = [
        (
            "Fitted",
            f"{len(job.good):,} of {plural(len(parameters), 'schedule')}, ages {ages[0]} to "
            f"{ages[-1]}",
        )
    ]
    return Result(f"Model schedules of {options.kind}", outputs, headline, facts)


def _caution(parameters: pd.DataFrame, given: Schedules, log: Log) -> None:
    """Of curves that miss their data by more than chance would, and of what no data show."""
    far = parameters["mean_percent_error"] > _POOR_ERROR
    if (far := far & ((parameters["dispersion"] > _POOR_DISPERSION) | (not given.counted))).any():
        log.warn(
            f"The mean error is over {_POOR_ERROR}% for {plural(int(far.sum()), 'schedule')}: "
            "the data are noisy, or have a shape that the model lacks. Look at the table fitted."
        )
    groups = given.observed.groups
    marks = parameters.filter(["low_point", "peak", "retirement_peak"])
    beyond = (marks < groups.starts[0]) | (marks > groups.starts[-1] + groups.widths[-1])
    if count := int(beyond.any(axis=1).sum()):
        log.note(
            f"For {plural(count, 'schedule')}, a low point or peak lies outside the fitted ages. "
            "It describes the curve, and not the data."
        )


class Fits:
    """`good` are the schedules that were fitted, and `choice` has their parameters."""

    def __init__(self, options: FitOptions, whole: Schedules, log: Log) -> None:
        self.options, self.whole, self.log = options, whole, log
        self.chosen = whole.within(options.ages)
        self.infant = (
            options.kind == "mortality" and bool(self.chosen[0]) and whole.ages[0].start == 0
        )
        if self.infant:
            log.note("The first death rate is kept as observed, as a0: no smooth curve reaches it.")
            self.chosen[0] = len(whole.ages) == 1
        self.given = given = whole.only(self.chosen)
        profiles = profiles_of(options)
        log.note(
            "The fit is by Poisson likelihood, and compares each group with the curve's mean "
            "over it."
            if given.counted
            else "With no counts, a rate's variance is taken as proportional to the curve. Each "
            "group is compared with the curve's mean over it."
        )
        if len(profiles) > 1:
            log.note(
                "Each model is chosen by the Bayesian information criterion, allowing for "
                "overdispersion."
            )
        self.status = self._too_thin(len(profiles[0].names))
        self.good: IntArray = np.flatnonzero(self.status == FITTED)
        if len(self.good):
            observed = given.observed[self.good]
            if options.clusters:
                self.choice: Choice = fit_clusters(
                    profiles, observed, counted=given.counted, count=options.clusters
                )
            else:
                self.choice = fit_best(profiles, observed, counted=given.counted)
            self.status[self.good[~self.choice.converged]] = "the fit did not converge"
            self.good, self.choice = self.good[self.choice.converged], self.choice.converged_only()
        reasons = pd.Series(self.status[self.status != FITTED]).value_counts()
        if not len(self.good):
            raise NoSolutionError(
                f"{whole.source}: no schedule could be fitted: {listing(reasons.index)}.",
                "Give more ages or pool the counts, choose a smaller --model, or share profiles "
                "with --clusters.",
            )
        if len(reasons):
            log.warn(
                f"{plural(int(reasons.sum()), 'schedule')} not fitted "
                f"({listing(f'{n:,}: {why}' for why, n in reasons.items())}). "
                "The status column marks them, and their rates stay as observed."
            )
        self.curve = self.choice.profile.means(self.choice.held, given.observed.groups)

    def _too_thin(self, parameters: int) -> np.typing.NDArray[np.object_]:
        observed = self.given.observed
        events, status = (
            (observed.rates * observed.exposure).sum(1),
            np.full(len(observed.rates), FITTED, object),
        )
        if not self.options.clusters:
            if self.given.counted:
                status[events < _EVENTS_PER_PARAMETER * parameters] = (
                    f"too few events for {parameters} parameters"
                )
            status[observed.points <= parameters] = f"too few ages for {parameters} parameters"
        status[events == 0] = "no events"
        return status

    def parameters(self) -> pd.DataFrame:
        choice, observed = self.choice, self.given.observed[self.good]
        profile = choice.profile
        values = zip(
            profile.names,
            (profile.published(choice.held) * choice.used).T,
            choice.used.T,
            strict=True,
        )
        published = pd.DataFrame({name: column for name, column, used in values if used.any()})
        weights = observed.exposure if self.given.counted else observed.exposure > 0
        whole = self.whole.observed
        first = {"a0": whole.rates[self.good, 0], "a0_years": whole.groups.widths[0]}
        frame = published.assign(
            **(first if self.infant else {}),
            **level_and_age(self.curve, observed.groups),
            **measures(profile, choice.held, published, self.options.kind),
            **{
                f"{name}_se": errors
                for name, errors in zip(profile.names, choice.errors.T, strict=True)
                if name in published
            },
            **({} if choice.clusters is None else {"cluster": choice.clusters + 1}),
            model=choice.used.sum(1),
            mean_percent_error=100
            * ratio(
                (weights * np.abs(self.curve - observed.rates)).sum(1),
                (weights * observed.rates).sum(1),
            ),
            deviance=observed.deviance(self.curve),
            dispersion=observed.dispersion(
                self.curve, 1 if self.options.clusters else choice.used.sum(1)
            ),
        )
        frame = frame.dropna(axis=1, how="all").set_index(self.good)
        return pd.concat([self.given.keys, frame], axis=1).sort_index().assign(status=self.status)

    def fitted(self) -> pd.DataFrame:
        observed = self.given.observed[self.good]
        frame = by_age(
            self.given.keys.iloc[self.good],
            observed.groups.starts,
            observed=observed.rates,
            fitted=self.curve,
        )
        return frame[observed.exposure.ravel() > 0].reset_index(drop=True)

    def rates(self) -> pd.DataFrame:
        """The curves, scaled to keep each total. Ages and schedules with no fit
        stay as observed.
        """
        observed, whole = self.given.observed[self.good], self.whole.observed
        keep = ratio(
            (observed.rates * observed.exposure).sum(1), (self.curve * observed.exposure).sum(1), 1
        )
        groups, parent = whole.groups, np.arange(len(self.chosen))
        if self.options.single_years:
            splits = np.where(
                [group.end == OPEN for group in self.whole.ages], 1, groups.widths
            ).astype(np.int64)
            parent = parent.repeat(splits)
            starts = (
                groups.starts[parent] + np.arange(len(parent)) - (splits.cumsum() - splits)[parent]
            )
            groups = AgeIntervals(starts, (groups.widths / splits)[parent])
        rates, smooth = whole.rates[:, parent], self.chosen[parent]
        curves = self.choice.profile.means(
            self.choice.held, AgeIntervals(groups.starts[smooth], groups.widths[smooth])
        )
        rates[np.ix_(self.good, smooth)] = curves * keep[:, None]
        known = whole.exposure[:, parent] > 0
        known[np.ix_(self.good, smooth)] = True
        return by_age(self.whole.keys, groups.starts, rate=rates)[known.ravel()].reset_index(
            drop=True
        )
