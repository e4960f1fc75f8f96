"""The calculation of `schedule causes`: the rates of each cause, and changes to them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from multidemo.commands.schedule.observed import ObservedSchedules
from multidemo.commands.schedule.options import CausesOptions
from multidemo.commands.schedule.read_schedules import read_schedules
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.model_schedules.age_intervals import AgeIntervals
from multidemo.engine.model_schedules.axis import SCHEDULE_AGE
from multidemo.engine.model_schedules.observed_rates import ObservedRates
from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.options.declare import texts
from multidemo.phrases import did_you_mean, listing, quote
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table

CAUSE = 1  # in (schedule, cause, age group)


@dataclass(frozen=True)
class RatesByCause:
    """Schedules split by cause. `keys` has a row for each schedule.

    `rates` is (schedule, cause, age group), and `total` is their sum over causes. `adjusted` is
    that sum after `--delete-cause` and `--scale-cause`, or None if they change nothing. `explained`
    is the observed total, if the causes were estimated from it and from `--profiles`.
    """

    keys: pd.DataFrame
    causes: list[str]
    groups: AgeIntervals
    rates: FloatArray
    total: FloatArray
    adjusted: FloatArray | None
    explained: ObservedRates | None


def split_by_cause(
    options: CausesOptions, given: ObservedSchedules, profiles: Table | None, log: Log
) -> RatesByCause:
    """The rates of each cause: as given, or as the mix of `profiles` that best gives the total."""
    has_causes, has_profiles = "cause" in given.keys, profiles is not None
    if has_causes == has_profiles:
        raise DataError(
            f"{given.source} has {'a' if has_causes else 'no'} cause column, and there "
            f"{'are' if has_profiles else 'are no'} --profiles.",
            "Give rates by cause; or a total, with --profiles to explain it by.",
        )
    if profiles is None:
        keys, causes, rates = _given_causes(given)
    else:
        keys, causes, rates = _mix_of_profiles(given, read_schedules(profiles, None, log))
    factors = _factors(options, causes, given.source)
    if options.scale_cause and (factors == 1).all():
        log.warn("--scale-cause changes nothing: its factors are all 1.")
    return RatesByCause(
        keys,
        causes,
        given.observed.groups,
        rates,
        total=rates.sum(CAUSE),
        adjusted=None if (factors == 1).all() else np.einsum("sca,c->sa", rates, factors),
        explained=given.observed if has_profiles else None,
    )


def _given_causes(given: ObservedSchedules) -> tuple[pd.DataFrame, list[str], FloatArray]:
    """The keys other than the cause, the causes, and the rates as (schedule, cause, age group)."""
    others = given.keys.drop(columns="cause")
    schedule: NDArray[np.integer[Any]] = np.zeros(len(others), np.int64)
    if len(others.columns):
        grouped = others.groupby(list(others.columns), observed=True, sort=False)
        schedule = grouped.ngroup().to_numpy()
    cause, causes = pd.factorize(given.keys["cause"])
    rates = np.zeros((int(schedule.max()) + 1, len(causes), len(given.ages)))
    rates[schedule, cause] = given.observed.rates
    first_rows = np.unique(schedule, return_index=True)[1]
    return others.iloc[first_rows].reset_index(drop=True), list(causes), rates


def _mix_of_profiles(
    given: ObservedSchedules, profiles: ObservedSchedules
) -> tuple[pd.DataFrame, list[str], FloatArray]:
    """Explain each total as a weighted sum of the causes' profiles, by non-negative least squares.

    The weights w ≥ 0 minimise Σₓ (m(x) − Σ w p(x))², where each cause has a profile p. The result
    has the same form as that of `_given_causes`.
    """
    from scipy.optimize import nnls

    starts = {group.start for group in profiles.ages}
    if lacking := [group for group in given.ages if group.start not in starts]:
        raise DataError(
            f"{profiles.source} has no age {listing(lacking, 'or')}, which {given.source} has.",
            "Add the rows, or narrow --ages.",
        )
    # A profile in finer groups counts by its mean over each group of the total.
    own, wanted = profiles.observed.groups, given.observed.groups
    years = own.widths[:, None] * (
        (wanted.starts <= own.starts[:, None])
        & (own.starts[:, None] < wanted.starts + wanted.widths)
    )
    shapes = profiles.observed.rates @ (years / years.sum(0))
    shapes = ratio(shapes, shapes.sum(SCHEDULE_AGE, keepdims=True))
    if np.linalg.matrix_rank(shapes) < len(shapes):
        raise DataError(
            f"{profiles.source}: one profile is a mix of the others at these ages, so their shares "
            "cannot be told apart.",
            "Leave one out, or give more ages.",
        )
    observed = given.observed
    weights = [
        nnls(shapes.T * known[:, None], rates)[0]
        for rates, known in zip(observed.rates, observed.exposure > 0, strict=True)
    ]
    return given.keys, list(profiles.keys["cause"]), np.array(weights)[..., None] * shapes


def _factors(options: CausesOptions, causes: list[str], source: str) -> FloatArray:
    """What each cause is multiplied by, from `--delete-cause` and `--scale-cause`."""
    factors = np.ones(len(causes))
    positions = {fold(cause): position for position, cause in enumerate(causes)}
    deletions = [f"{cause}=0" for cause in texts(options.delete_cause)]
    named: dict[str, float] = {}
    for text in (*deletions, *texts(options.scale_cause)):
        cause, _, number = text.rpartition("=")
        try:
            factor = float(number)
        except ValueError:
            factor = -1
        if not cause or not 0 <= factor < np.inf:
            raise UsageError(
                f"--scale-cause is {quote(text)}.",
                "Write it as CAUSE=2, with a factor of 0 or more.",
            )
        if fold(cause) not in positions:
            raise DataError(
                f"{source} has no cause {quote(cause)}.",
                f"{did_you_mean(cause, causes)}The causes are {listing(causes)}.",
            )
        if (earlier := named.setdefault(fold(cause), factor)) != factor:
            raise UsageError(
                f"The cause {quote(cause)} is to be multiplied by both {earlier:g} and {factor:g}.",
                "Name it once, in --delete-cause or in --scale-cause.",
            )
        factors[positions[fold(cause)]] = factor
    return factors
