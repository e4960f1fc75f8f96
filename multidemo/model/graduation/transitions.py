"""Census transitions and events by cohort, which belong to a step of a certain length.

Those of a one-year step can be graduated, whatever their age groups. Those of a longer step cannot.
"""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.components.migration_table import is_census_count
from multidemo.options.declare import texts
from multidemo.options.model import ModelOptions
from multidemo.phrases import shell_word
from multidemo.schema.table_kinds import KINDS
from multidemo.tables.core.age_labels import AgeGroup, in_order
from multidemo.tables.core.codes import categorical, in_use
from multidemo.tables.core.table import Table
from multidemo.tables.files.sources import find_tables

_INFANCY_ENDS = 5


def require_one_year(table: Table, step: float, options: ModelOptions, log: Log) -> None:
    """Refuse a census, or a table by cohort, unless it is over one year.

    With no `interval`, it is over the `step` that the model has without `--age-width`. Counts and
    rates by cohort are per year whatever their interval, so only their ages belong to the step.
    """
    is_census, is_probability = table.meaning.age_at == "census", table.value == "probability"
    if not (is_census or is_probability or ("age" in table and step > 1)):
        return
    years = table.numbers("interval") if "interval" in table else np.array([step])
    if (years == 1).all():
        if not is_census and step > 1 and "age" in table:
            log.note(
                f"{table.source}: its interval is 1, so its ages are those at the end of a year."
            )
        return
    span = float(years[years != 1][0])
    if_yearly = (
        ""
        if "interval" in table
        else " If the table is over one year, give it a column interval of 1."
    )
    if is_census:
        raise DataError(
            f"{table.source} has census transitions over {span:g} years, and --age-width 1 takes "
            "yearly steps. Transitions over one span do not scale to another, because people move "
            "again.",
            f"Convert them with `{_conversion_command(table, options)}`, and run this again with "
            f"--migration one_year/transitions.csv.{if_yearly}",
        )
    raise DataError(
        f"{table.source} is by cohort, with ages at the end of a step of {span:g} years, and "
        "--age-width 1 takes yearly steps.",
        "Give the events by age at the event, or leave out --age-width. If the ages are those at "
        "the end of each year, give the events of one year, with a column interval of 1.",
    )


def _conversion_command(table: Table, options: ModelOptions) -> str:
    """The command that turns a table of transitions into those over one year.

    It repeats the run's filters on that table, and its rule for missing values. Its method is
    Markov's, because yearly steps then redistribute people as the census found.
    """
    words = ["multidemo reconcile-1y5y --five-year", _path("migration", options)]
    if is_census_count(table) and not table.numbers()[table.on_diagonal()].any():
        words += ["--population", _path("population", options)]
    for condition in texts(options.where) if table.narrowed else ():
        name, _, rest = condition.partition(".")
        if name == "migration" or name not in KINDS:
            words += ["--where", shell_word(f"five_year.{rest}" if name in KINDS else condition)]
    if options.missing == "zero":
        words.append("--missing zero")
    words.append("--to 1 --method markov" + (" --shift-ages" if "age" in table else ""))
    return " ".join([*words, "-o one_year"])


def _path(name: str, options: ModelOptions) -> str:
    """A table's file as the user would type it, or FILE if it is not known."""
    source, data = getattr(options, name), options.data
    if source is None and isinstance(data, Mapping):
        source = data.get(name)
    elif source is None and isinstance(data, str | os.PathLike) and Path(data).exists():
        source = find_tables(data, [name]).get(name)
    return shell_word(os.fspath(source)) if isinstance(source, str | os.PathLike) else "FILE"


def with_young_children(table: Table, log: Log) -> Table:
    """One-year transitions, with those of the next group for children under 5 if they have none.

    A five-year census cannot ask where those children lived, so its conversion has no moves for
    them either. Those born in the year are left to the rule for any census.
    """
    is_census, stays = table.meaning.age_at == "census", table.on_diagonal()
    groups = in_order(table.labels("age"))
    young = table.has_label("age", [group for group in groups if group.start < _INFANCY_ENDS])
    following = next((group for group in groups if group.start == _INFANCY_ENDS), None)
    are_unknown = is_census or (table.value == "probability" and stays.any() and not young.any())
    if following is None or not are_unknown or table.numbers()[young & ~stays].any():
        return table
    log.note(
        f"{table.source}: no movers under 5, so those children move as the ages {following} do."
    )
    children = AgeGroup(int(is_census), _INFANCY_ENDS)
    copied, kept = np.flatnonzero(table.has_label("age", [following])), np.flatnonzero(~young)
    table = table.take(np.concatenate([copied, kept]))
    is_copy, labels = np.arange(len(table)) < len(copied), table.labels("age")
    codes = np.where(is_copy, 0, table.codes("age") + 1)
    table = table.assign("age", in_use(categorical(codes, [children, *labels])))
    if table.value != "count":
        return table
    scale = (children.least_end - children.start) / (following.least_end - following.start)
    return table.assign("count", table.numbers() * np.where(is_copy, scale, 1))
