"""The parameters and levels that `schedule generate` is given."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from multidemo.commands.schedule.measures import MEASURES
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.model_schedules.rogers_castro import STANDARD, ModelSchedule
from multidemo.engine.model_schedules.terms import TERMS
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.crosstab import ORDER
from multidemo.phrases import listing, plural
from multidemo.schema.meaning import Meaning
from multidemo.schema.spec import Spec
from multidemo.tables.core.table import Table

_NAMES = ModelSchedule(TERMS).names
_NUMBERS = (*_NAMES, "a0", "a0_years", "level", "gmr")
# The other columns that `schedule fit` writes beside its parameters. They are ignored.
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


@dataclass(frozen=True)
class ScheduleParameters:
    """The `keys`, `published` parameters and `levels` of the schedules, with a row for each.

    A level is the area under a schedule. Where it is NaN, the parameters alone set the area.
    `meaning` is what the rates must state. Those by cohort may be for a `step` of some years.
    """

    keys: pd.DataFrame
    published: pd.DataFrame
    levels: FloatArray
    meaning: Meaning
    step: float | None


def given_parameters(table: Table | None, level: float | None, log: Log) -> ScheduleParameters:
    """The table's parameters, or else the standard ones. `level` overrides the table's levels."""
    names = [] if table is None else [name for name in _NAMES if name in table.frame]
    keys, levels = pd.DataFrame(index=range(1)), np.full(1, np.nan)
    meaning, step = Meaning(), None
    if table is not None:
        table = _with_sex_ratio(table)
        meaning = table.meaning
        if meaning.is_by_cohort and "interval" in table:
            table, step = table.without("interval"), _one_number(table, "interval")
        if names:
            table = _without_failed_fits(table, names, log)
            _check_terms(table, names)
        levels = _levels(table, has_parameters=bool(names))
        keys = table.plain()[list(table.keys)]
    if table is not None and names:
        first_rate = [name for name in ("a0", "a0_years") if name in table.frame]
        published = table.frame[[*names, *first_rate]].fillna(0)
    else:
        standard = ", ".join(f"{name} {value:g}" for name, value in STANDARD.items())
        log.note(f"The profile is Rogers and Castro's standard: {standard}.")
        published = pd.DataFrame(STANDARD, keys.index if table is None else table.frame.index)
    if level is not None:
        if table is not None and not np.isnan(levels).all():
            log.note(f"--level overrules the levels in {table.source}.")
        levels = np.full(len(published), level)
    return ScheduleParameters(keys, published, levels, meaning, step)


def _one_number(table: Table, key: str) -> float | None:
    """The number that a key has in every row, or None."""
    numbers = pd.to_numeric(pd.Series(table.labels(key), dtype=object), errors="coerce")
    return float(numbers[0]) if len(numbers) == 1 and numbers[0] >= 0 else None


def _with_sex_ratio(table: Table) -> Table:
    """The table with any `sex_ratio` as its meaning. The reader does that only for births."""
    if (sex_ratio := _one_number(table, "sex_ratio")) is None:
        return table
    return replace(table.without("sex_ratio"), meaning=replace(table.meaning, sex_ratio=sex_ratio))


def _levels(table: Table, *, has_parameters: bool) -> FloatArray:
    """The table's column of levels. Beside parameters, `gmr` is only a result of their fit."""
    frame, names = table.frame, ("level",) if has_parameters else ("level", "gmr")
    column = next((name for name in names if name in frame), None)
    if not has_parameters and (column is None or frame[column].isna().any()):
        raise DataError(
            f"{table.source} has neither parameters nor a level in every row.",
            f"Give columns such as {listing(STANDARD, most=7)}, or a column called level.",
        )
    if column is None:
        return np.full(len(frame), np.nan)
    if (negative := (frame[column] < 0).to_numpy()).any():
        raise table.error(negative, "the level is negative", "Correct it.")
    return frame[column].to_numpy(np.float64)


def _without_failed_fits(table: Table, names: list[str], log: Log) -> Table:
    """Leave out the rows with no parameters, which `schedule fit` writes where it has no fit."""
    empty = table.frame[names].isna().all(axis="columns").to_numpy()
    if not empty.any() or empty.all():
        return table
    log.warn(f"{table.source}: {plural(int(empty.sum()), 'row')} with no parameters give no rates.")
    return table.select(~empty)


def _check_terms(table: Table, names: list[str]) -> None:
    """Refuse a term that has a height but lacks another parameter, or has an impossible slope."""
    for term in (term for term in TERMS if set(term.names) & set(names)):
        if lacking := [name for name in term.names if name not in names]:
            raise DataError(
                f"{table.source} has part of a term, but no {listing(lacking, 'or')}.",
                "Add the column.",
            )
        values = table.frame[list(term.names)]
        present = (values.iloc[:, 0] != 0) & values.notna().any(axis="columns")
        slopes = values[[name for name in term.names if name.startswith(("alpha", "lambda"))]]
        impossible = slopes <= 0 if term.shape == "peak" else slopes < 0
        wrong = values.isna().any(axis="columns") | impossible.any(axis="columns")
        if (at_fault := (present & wrong).to_numpy()).any():
            raise table.error(
                at_fault,
                f"{listing(term.names)} must all be given, with positive slopes",
                f"Correct them, or set {term.names[0]} to 0.",
            )
