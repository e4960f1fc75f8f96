"""Which births enter a model, and as which sex."""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import CHILD_SEX
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.filters import is_divided_by_population
from multidemo.options.model import SEX_RATIO
from multidemo.tables.core.label_text import FEMALE, MALE, words_of
from multidemo.tables.core.table import Table, Tables


@dataclass(frozen=True)
class SexOfBirths:
    """How births are divided among the model's sexes. Call it on an array of fertility.

    `shares` is the share of all births for each of the model's `sexes`. It is None where the table
    itself says which children are girls. `note` states the assumption for the summary.
    """

    shares: tuple[float, ...] | None
    sexes: int
    note: str

    def __call__(self, fertility: FloatArray) -> FloatArray:
        if self.shares is None:
            return fertility[..., : self.sexes, :, :, :, :]
        if fertility.shape[CHILD_SEX] > 1:
            fertility = fertility.sum(CHILD_SEX, keepdims=True)
        return np.concatenate([share * fertility for share in self.shares], CHILD_SEX)


def mothers_only(table: Table) -> Table:
    """A table of births without its column for the mother's sex. Births to men are refused."""
    if "sex" in table:
        men = table.has_label("sex", [MALE])
        if table.numbers()[men].any():
            raise table.error(
                men, "births to men: the model counts them by mother", "Leave these rows out."
            )
        table = table.select(~men).without("sex")
    if "region" in table and "origin" in table:
        raise DataError(
            f"{table.source} has both region and origin.",
            "Keep region alone, or origin for the mother's and destination for the child's.",
        )
    if "destination" in table and "origin" not in table and "region" not in table:
        raise DataError(
            f"{table.source} has the child's region, destination, but not the mother's.",
            "Add an origin column.",
        )
    return table


def states_ratio(table: Table) -> bool:
    """Whether a table of births has a column `sex_ratio`, and so counts children of both sexes."""
    return table.meaning.sex_ratio is not None and "sexratio" in (
        words_of(key).replace(" ", "") for key in table.unfiltered
    )


def sex_of_births(tables: Tables, axes: Axes, log: Log) -> SexOfBirths:
    """Decide which births enter the model, from its sexes and the table's columns."""
    table = tables["fertility"]
    stated = table.meaning.sex_ratio
    sex_ratio = SEX_RATIO if stated is None else stated
    girls = 1 / (1 + sex_ratio)
    split = "child_sex" in table
    how = "as child_sex gives them" if split else f"at {sex_ratio:g} boys per girl (--sex-ratio)"
    _check_whom_rates_are_per(tables, axes, log)
    if axes.sexes == (MALE,):
        raise DataError(
            "Men alone cannot be projected, because births come from women.",
            "Keep both sexes, and pick the men from the result.",
        )
    if len(axes.sexes) == 2:
        if split and len(table.labels("child_sex")) == 1:
            log.warn(
                f"{table.source} lists only {table.labels('child_sex')[0]} children, so no others "
                "are born."
            )
        note = f"Two sexes, female-dominant: births come from women, and are split {how}."
        return SexOfBirths(None if split else (girls, 1 - girls), 2, note)
    had_men = any(
        len(each.unfiltered.get("sex", ())) > 1
        for name, each in tables.items()
        if name != "fertility"
    )
    if axes.sexes == (FEMALE,) and (had_men or split or states_ratio(table)):
        return SexOfBirths(
            None if split else (girls,),
            1,
            f"Women of a two-sex input: only daughters enter, {how}.",
        )
    note = "One sex: all births enter the population."
    if axes.sexes:
        note += f" If {table.source} counts sons too, give it a column sex_ratio, such as 1.05."
    return SexOfBirths((1.0,), 1, note)


def _check_whom_rates_are_per(tables: Tables, axes: Axes, log: Log) -> None:
    """Report births that would count twice or by half, in a model or a table with no sexes."""
    table, population = tables["fertility"], tables.get("population")
    if population and not axes.sexes and "sex" in population.narrowed:
        log.warn(
            f"{population.source} is narrowed to one sex and then summed over sex, so the children "
            "of both sexes enter it. Leave out --sum-over sex."
        )
    if is_divided_by_population(table):
        return
    if axes.sexes and table.meaning.covers:
        raise DataError(
            f"{table.source} has births per person of both sexes, as its column covers says, but "
            "this model needs them per woman.",
            "Give the counts of births, or rates that were made from a population by sex.",
        )
    if population and population.meaning.covers and not table.meaning.covers:
        log.warn(
            f"{population.source} is of both sexes together, so the rates in {table.source} are "
            "taken to be per person. If they are per woman, there are twice too many births. Then "
            "keep the sexes apart, or give the counts of births."
        )
