"""`schedule causes`: the causes in a schedule, or the mix of given profiles that explains it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from multidemo.commands.schedule.inputs import RATES, observed_schedules, read_observed
from multidemo.commands.schedule.measures import level_and_age
from multidemo.commands.schedule.observed import Schedules, by_age, read_schedules
from multidemo.commands.schedule.options import CausesOptions
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.errors import DataError, UsageError
from multidemo.log import Log
from multidemo.options.declare import texts
from multidemo.phrases import did_you_mean, listing, quote
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_PROFILES = replace(
    RATES,
    name="profiles",
    keys=("cause", "age"),
    values=("rate", "profile"),
    required=("cause", "age"),
    extras=(),
    generic="rate",
    other_keys=False,
)


def read(options: CausesOptions, reader: Reader) -> Tables:
    tables = read_observed(options, reader)
    if options.profiles is not None:
        tables["profiles"] = reader.read(options.profiles, _PROFILES)
    return tables


def run(options: CausesOptions, tables: Tables, log: Log) -> Result:
    given = observed_schedules(options, tables, log)
    given = given.only(given.within(options.ages))
    if ("cause" in given.keys) == ("profiles" in tables):
        raise DataError(
            f"{given.source} has {'a' if 'cause' in given.keys else 'no'} cause column, and there "
            f"{'are' if 'profiles' in tables else 'are no'} --profiles.",
            "Give rates by cause; or a total, with --profiles to explain it by.",
        )
    explained = "profiles" in tables
    keys, causes, rates = (
        _mix(given, read_schedules(tables["profiles"], None, log)) if explained else _parts(given)
    )
    groups, total = given.observed.groups, rates.sum(1)
    each = (
        keys.loc[keys.index.repeat(len(causes))]
        .reset_index(drop=True)
        .assign(cause=np.tile(causes, len(keys)))
    )
    area, flat = rates @ groups.widths, rates.reshape(len(each), -1)
    shares = each.assign(
        share=ratio(area, area.sum(1, keepdims=True)).ravel(), **level_and_age(flat, groups)
    )
    factors = _factors(options, causes, given.source)
    adjusted = {} if (factors == 1).all() else {"adjusted": np.einsum("sca,c->sa", rates, factors)}
    totals = {"observed": given.observed.rates, "fitted": total} if explained else {"total": total}
    outputs = {
        "causes": Output(shares.copy, gaps=["mean_age"]),
        "profiles": Output(
            lambda: by_age(
                each,
                groups.starts,
                rate=flat,
                share=ratio(rates, total[:, None]),
                profile=ratio(rates, area[..., None]),
            )
        ),
        "total": Output(lambda: by_age(keys, groups.starts, **totals, **adjusted)),
        "rates": Output(lambda: by_age(keys, groups.starts, rate=adjusted.get("adjusted", total))),
    }

    def headline() -> list[Block]:
        columns = {key: (key.capitalize(), "{}") for key in each.columns}
        columns |= {
            "gmr": ("Area", "{:.3g}"),
            "share": ("Share", "{:.1%}"),
            "mean_age": ("Mean age", "{:.1f}"),
        }
        blocks: list[Block] = [
            SummaryTable("Causes, by the area under their schedules", shares, columns, "gmr")
        ]
        if explained:
            missed = ratio(
                np.abs(total - given.observed.rates)[given.observed.exposure > 0].sum(),
                given.observed.rates.sum(),
            )
            blocks.append(f"The mix misses the total by {missed:.2%}.")
        if adjusted:
            before, after = (
                level_and_age(each.sum(0, keepdims=True), groups)
                for each in (total, adjusted["adjusted"])
            )
            text = f"The changes multiply the total by {ratio(after['gmr'], before['gmr'])[0]:.3f}"
            ages = before["mean_age"][0], after["mean_age"][0]
            moved = ", and take its mean age from {:.1f} to {:.1f}".format(*ages)
            blocks.append(f"{text}{moved * bool(np.isfinite(ages).all())}.")
        return blocks

    return Result(f"Causes of {options.kind}", outputs, headline)


def _parts(given: Schedules) -> tuple[pd.DataFrame, list[str], FloatArray]:
    """The other keys, the causes, and rates by (schedule, cause, age)."""
    others = given.keys.drop(columns="cause")
    schedule = (
        others.groupby(list(others.columns), observed=True, sort=False).ngroup().to_numpy()
        if len(others.columns)
        else np.zeros(len(others), np.int64)
    )
    cause, causes = pd.factorize(given.keys["cause"])
    rates = np.zeros((int(schedule.max()) + 1, len(causes), len(given.ages)))
    rates[schedule, cause] = given.observed.rates
    return (
        others.iloc[np.unique(schedule, return_index=True)[1]].reset_index(drop=True),
        list(causes),
        rates,
    )


def _mix(given: Schedules, profiles: Schedules) -> tuple[pd.DataFrame, list[str], FloatArray]:
    """Non-negative least squares, schedule by schedule."""
    from scipy.optimize import nnls

    place = {group.start: position for position, group in enumerate(profiles.ages)}
    if lacking := [group for group in given.ages if group.start not in place]:
        raise DataError(
            f"{profiles.source} has no age {listing(lacking, 'or')}, which {given.source} has.",
            "Add the rows, or narrow --ages.",
        )
    shapes = profiles.observed.rates[:, [place[group.start] for group in given.ages]]
    shapes = ratio(shapes, shapes.sum(1, keepdims=True))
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
    factors, place = (
        np.ones(len(causes)),
        {fold(cause): position for position, cause in enumerate(causes)},
    )
    named: dict[str, float] = {}
    for text in (
        *(f"{cause}=0" for cause in texts(options.delete_cause)),
        *texts(options.scale_cause),
    ):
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
        if fold(cause) not in place:
            raise DataError(
                f"{source} has no cause {quote(cause)}.",
                f"{did_you_mean(cause, causes)}The causes are {listing(causes)}.",
            )
        if (earlier := named.setdefault(fold(cause), factor)) != factor:
            raise UsageError(
                f"The cause {quote(cause)} is to be multiplied by both {earlier:g} and {factor:g}.",
                "Name it once, in --delete-cause or in --scale-cause.",
            )
        factors[place[fold(cause)]] = factor
    return factors
