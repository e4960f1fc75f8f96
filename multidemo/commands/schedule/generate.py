"""`schedule generate`: rates from parameters, or from the standard profile and a level."""

import numpy as np
import pandas as pd

from multidemo.commands.schedule.measures import MEASURES, level_and_age, measures, schedule_view
from multidemo.commands.schedule.observed import by_age
from multidemo.commands.schedule.options import GenerateOptions
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.model_schedules.rogers_castro import STANDARD, TERMS, AgeIntervals, Profile
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.crosstab import ORDER
from multidemo.options.declare import span
from multidemo.phrases import listing, plural
from multidemo.results.result import Output, Result
from multidemo.schema.spec import Spec
from multidemo.tables.core.age_labels import OLDEST
from multidemo.tables.core.table import Table, Tables
from multidemo.tables.read.reader import Reader

_NAMES = Profile(TERMS).names
_NUMBERS = (*_NAMES, "a0", "a0_years", "level", "gmr")
_OF_A_FIT = (
    *MEASURES,
    *(f"{name}_se" for name in _NAMES),
    "cluster",
    "model",
    "mean_percent_error",
    "deviance",
    "dispersion",
    "status",
)
PARAMETERS = Spec(
    "parameters",
    tuple(key for key in ORDER if key != "age"),
    (),
    extras=_NUMBERS,
    optional=_NUMBERS,
    signed=True,
    other_keys=True,
    passed_over=_OF_A_FIT,
)


def read(options: GenerateOptions, reader: Reader) -> Tables:
    return {} if options.file is None else {"parameters": reader.read(options.file, PARAMETERS)}


def run(options: GenerateOptions, tables: Tables, log: Log) -> Result:
    first, last = span("--ages", str(options.ages or "0:100"))
    if first < 0 or last > OLDEST:
        raise DataError(f"--ages {options.ages} goes beyond 0 to {OLDEST}.", "Give ages in years.")
    starts = np.arange(first, last + 1.0, options.age_width)
    groups = AgeIntervals(starts, np.full(len(starts), float(options.age_width)))
    keys, published, levels = _given(tables.get("parameters"), options.level, log)
    profile = Profile(tuple(term for term in TERMS if term.names[0] in published))
    with np.errstate(over="ignore", invalid="ignore"):
        held = profile.held({name: published[name].to_numpy() for name in profile.names})
        rates = profile.means(held, groups)
    if (wild := ~(rates.max(1) < 1e6)).any():
        table = tables["parameters"]
        raise DataError(
            f"{table.places(int(published.index[int(wild.argmax())]))}: these parameters give "
            "rates without bound.",
            "Check them.",
        )
    if (rates < 0).any():
        log.warn(
            f"{plural(int((rates < 0).sum()), 'rate')} would be negative, and are set to zero."
        )
    rates = np.maximum(rates, 0)
    if "a0" in published:
        rates = _with_first_rate(rates, published, profile, held, groups, log)
    if empty := int((rates.max(1) == 0).sum()):
        log.warn(f"The parameters of {plural(empty, 'schedule')} give only rates of zero.")
    factors = np.where(np.isnan(levels), 1, ratio(levels, rates @ groups.widths))
    rates, held = rates * factors[:, None], profile.scaled(held, factors)
    described = keys.assign(
        **level_and_age(rates, groups), **measures(profile, held, published, "migration")
    ).dropna(axis=1, how="all")
    outputs = {
        "rates": Output(lambda: by_age(keys, starts, rate=rates)),
        "measures": Output(described.copy, gaps=MEASURES),
    }
    facts = [
        (
            "Ages",
            f"{first} to {starts[-1]:.0f}, in groups of {plural(options.age_width, 'year')}; a "
            "rate is the curve's mean over its group",
        )
    ]
    return Result(
        "Rates from model schedules",
        outputs,
        lambda: [schedule_view(described, list(keys.columns), "migration")],
        facts,
    )


def _with_first_rate(
    rates: FloatArray,
    published: pd.DataFrame,
    profile: Profile,
    held: FloatArray,
    groups: AgeIntervals,
    log: Log,
) -> FloatArray:
    """Mortality is `a0` for the first `a0_years` of life, and follows the curve from there."""
    width = int(groups.widths[0])
    if "a0_years" not in published:
        log.note(f"With no a0_years, a0 is the death rate of the first {plural(width, 'year')}.")
    ages = np.arange(groups.starts[0], groups.starts[-1] + width)
    early = ages < np.reshape(published.get("a0_years", width), (-1, 1))
    curve = np.maximum(profile.means(held, AgeIntervals(ages, np.ones(len(ages)))), 0)
    yearly = np.where(early, published[["a0"]], curve).reshape(len(rates), -1, width)
    return np.where(early[:, ::width], yearly.mean(2), rates)


def _given(
    table: Table | None, level: float | None, log: Log
) -> tuple[pd.DataFrame, pd.DataFrame, FloatArray]:
    """Each schedule's keys, parameters and level; NaN leaves the level as the
    parameters have it.
    """
    frame = pd.DataFrame(index=range(1)) if table is None else table.frame
    names = [name for name in _NAMES if name in frame]
    if table is not None and names:
        table = _complete(table, names, log)
        frame = table.frame
    level_column = next((name for name in ("level", *["gmr"] * (not names)) if name in frame), None)
    if (
        table is not None
        and not names
        and (level_column is None or frame[level_column].isna().any())
    ):
        raise DataError(
            f"{table.source} has neither parameters nor a level in every row.",
            f"Give columns such as {listing(STANDARD, most=7)}, or a column called level.",
        )
    if table is not None and level_column and (below := (frame[level_column] < 0).to_numpy()).any():
        raise table.error(below, "the level is negative", "Correct it.")
    if not names:
        log.note(
            "The profile is Rogers and Castro's standard: "
            + ", ".join(f"{name} {value:g}" for name, value in STANDARD.items())
            + "."
        )
    published = (
        frame[[*names, *(name for name in ("a0", "a0_years") if name in frame)]].fillna(0)
        if names
        else pd.DataFrame(STANDARD, frame.index)
    )
    levels = np.full(len(frame), np.nan if level is None else level)
    if level is None and level_column:
        levels = frame[level_column].to_numpy(np.float64)
    keys = pd.DataFrame(index=range(1)) if table is None else table.plain()[list(table.keys)]
    return keys, published, levels


def _complete(table: Table, names: list[str], log: Log) -> Table:
    """Without the rows of failed fits. Every term that has a height must have its
    other parameters.
    """
    if (empty := table.frame[names].isna().all(axis=1).to_numpy()).any() and not empty.all():
        log.warn(
            f"{table.source}: {plural(int(empty.sum()), 'row')} with no parameters give no rates."
        )
        table = table.select(~empty)
    for term in (term for term in TERMS if set(term.names) & set(names)):
        if lacking := [name for name in term.names if name not in names]:
            raise DataError(
                f"{table.source} has part of a term, but no {listing(lacking, 'or')}.",
                "Add the column.",
            )
        values = table.frame[list(term.names)]
        present = (values.iloc[:, 0] != 0) & values.notna().any(axis=1)
        slopes = values[[name for name in term.names if name.startswith(("alpha", "lambda"))]]
        wrong = values.isna().any(axis=1) | (
            slopes <= 0 if term.shape == "peak" else slopes < 0
        ).any(axis=1)
        if (at_fault := (present & wrong).to_numpy()).any():
            raise table.error(
                at_fault,
                f"{listing(term.names)} must all be given, with positive slopes",
                f"Correct them, or set {term.names[0]} to 0.",
            )
    return table
