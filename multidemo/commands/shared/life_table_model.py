"""What `lifetable` and `simulate` share: a closed model of deaths and moves, and a cohort."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multidemo.commands.shared.load_model import check_vital_rates, read_model
from multidemo.commands.shared.model_notes import note_rates
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.axis import AGELESS_BIRTHPLACE, REGION
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.build import build_model, require
from multidemo.model.components.resampling import Draws
from multidemo.model.model import Model
from multidemo.model.plausibility import warn_if_implausible
from multidemo.model.purpose import Purpose
from multidemo.options.declare import texts
from multidemo.options.model import CohortOptions
from multidemo.phrases import did_you_mean, quote, quoted
from multidemo.schema.other_tables import RADIX
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Table, Tables, in_year, years_of
from multidemo.tables.read.reader import Reader


def read_cohort(options: CohortOptions, reader: Reader) -> Tables:
    """Read the tables that a life table needs, and any radix."""
    tables = read_model(options, reader, ("population", "mortality", "migration"))
    if options.radix is not None:
        tables["radix"] = reader.read(options.radix, RADIX)
    return tables


def life_table_model(
    tables: Tables, options: CohortOptions, log: Log, draws: Draws | None = None
) -> Model:
    """A model in which a cohort can be followed until all have died, with its assumptions noted."""
    model = build_model(tables, options, log, Purpose.LIFE_TABLE, draws=draws)
    require(model, "mortality", "a life table needs")
    if deleted := texts(options.delete_cause):
        model = _without_causes(model, deleted)
    check_vital_rates(model, model.vital_rates(), needs_deaths=True)
    note_rates(model, [model.year])
    warn_if_implausible(model, model.vital_rates(), model.year)
    return model


def _without_causes(model: Model, deleted: Sequence[str]) -> Model:
    """The model of a cause-deleted life table, in which nobody dies of these causes."""
    table = model.components["mortality"].table
    causes = {fold(cause): cause for cause in table.labels("cause")}
    for cause in deleted:
        if fold(cause) not in causes:
            known = causes.values()
            advice = "Add a cause column."
            if causes:
                advice = f"{did_you_mean(cause, known)}Its causes are {quoted(known)}."
            raise DataError(f"{table.source} has no cause {quote(cause)}.", advice)
    scenario = model.scenario.without_causes([causes[fold(cause)] for cause in deleted])
    model.context.log.note(
        f"Deaths from {quoted(deleted)} are left out; the other causes keep their rates."
    )
    return replace(model, scenario=scenario)


def radix_of(model: Model, tables: Tables) -> tuple[FloatArray, str]:
    """The radix: how many start in each region, (sex, region).

    It comes from the radix table, or else from the population's first age group, or else it is the
    same everywhere. The text says which, and ends the sentence "People start in the regions ...".
    """
    if (table := tables.get("radix")) is not None:
        return _radix_from_table(model, table), f"as in {table.source}"
    if (population := model.population) is not None:
        youngest = population.counts(population.nearest(model.year))[:, :, 0]
        counts = youngest.sum(AGELESS_BIRTHPLACE)
        if counts.any(REGION).all():
            return counts, "like the population's first age group"
    return np.ones(model.axes.select("sex", "region").shape), "equally"


def _radix_from_table(model: Model, table: Table) -> FloatArray:
    """A table's counts in the model's first age group, in the year nearest to the model's.

    If the model has no year, the table's last is taken.
    """
    axes = model.axes
    table = match_labels(table, "region", axes.regions, "the model", model.context.log)
    nearest = min(years_of(table), key=lambda year: abs((year or 0) - (model.year or 9999)))
    table = in_year(table, nearest)
    if "age" in table:
        youngest = [group for group in table.labels("age") if axes.ages.index(group.start) == 0]
        table = table.select(table.has_label("age", youngest))
    if "sex" in table and axes.sexes:
        table = table.select(table.has_label("sex", axes.sexes))
    cells = axes.select("sex", "region")
    counts = np.broadcast_to(cells.to_array(table), cells.shape)
    if not counts.any(REGION).all():
        raise DataError(
            f"{table.source} has nobody to start with at age {axes.ages.starts[0]}.",
            "Give at least one region a positive count, for each sex.",
        )
    return counts


def regional_shares(counts: FloatArray) -> FloatArray:
    """Each region's share of counts of (..., region)."""
    return ratio(counts, counts.sum(REGION, keepdims=True))


def birthplace_heading(axes: Axes) -> str:
    """The heading for the region in which a cohort starts: "Born in", or "At 15 in"."""
    first_age = axes.ages.starts[0]
    return "Born in" if first_age == 0 else f"At {first_age} in"
