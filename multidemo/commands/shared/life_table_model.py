"""What `lifetable` and `simulate` share: a closed model of deaths and moves, and a cohort."""

from dataclasses import replace

import numpy as np

from multidemo.commands.shared.load_model import check_vital_rates, read_model
from multidemo.commands.shared.model_notes import note_rates
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.lifetable.table import ordinary_expectancies
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.align import match_labels
from multidemo.model.build import build_model, require
from multidemo.model.components.resampling import Draws
from multidemo.model.model import Model
from multidemo.options.declare import texts
from multidemo.options.model import CohortOptions
from multidemo.phrases import did_you_mean, quote, quoted
from multidemo.schema.other_tables import RADIX
from multidemo.tables.core.age_labels import OLDEST
from multidemo.tables.core.label_text import fold
from multidemo.tables.core.table import Tables, in_year, years_of
from multidemo.tables.read.reader import Reader


def read_cohort(options: CohortOptions, reader: Reader) -> Tables:
    tables = read_model(options, reader, ("population", "mortality", "migration"))
    if options.radix is not None:
        tables["radix"] = reader.read(options.radix, RADIX)
    return tables


def cohort_model(
    tables: Tables, options: CohortOptions, log: Log, draws: Draws | None = None
) -> Model:
    model = build_model(
        tables, options, log, equal_age_widths=False, needs_open_age_deaths=True, draws=draws
    )
    require(model, "mortality", "a life table needs")
    if deleted := texts(options.delete_cause):
        table = model.components["mortality"].table
        causes = {fold(cause): cause for cause in table.labels("cause")}
        for cause in deleted:
            if fold(cause) not in causes:
                raise DataError(
                    f"{table.source} has no cause {quote(cause)}.",
                    f"{did_you_mean(cause, causes.values())}Its causes are "
                    f"{quoted(causes.values())}."
                    if causes
                    else "Add a cause column.",
                )
        model = replace(
            model, scenario=model.scenario.without_causes([causes[fold(c)] for c in deleted])
        )
        log.note(f"Deaths from {quoted(deleted)} are left out; the other causes keep their rates.")
    check_vital_rates(model, model.vital_rates(), needs_deaths=True)
    note_rates(model, [model.year])
    vital_rates = model.vital_rates()
    lifespans = ordinary_expectancies(
        vital_rates.period_mortality(), vital_rates.widths, exponential=True
    )[..., 0, :]
    if (
        model.axes.has_ages
        and OLDEST < (shortest := model.axes.ages.starts[0] + lifespans.min()) < np.inf
    ):
        log.warn(
            f"At these death rates, people live to {shortest:,.0f} or more. Check that the oldest "
            "ages are there."
        )
    return model


def starting_cohort(model: Model, tables: Tables) -> tuple[FloatArray, str]:
    """How many start in each region, (sex, region), and a phrase that says why."""
    axes, log, population = model.axes, model.context.log, model.population
    table = tables.get("radix")
    if table is not None:
        table = match_labels(table, "region", axes.regions, "the model", log)
        table = in_year(
            table, min(years_of(table), key=lambda y: abs((y or 0) - (model.year or 9999)))
        )
        if "age" in table:
            table = table.select(
                table.has_label(
                    "age", [g for g in table.labels("age") if axes.ages.index(g.start) == 0]
                )
            )
        if "sex" in table and axes.sexes:
            table = table.select(table.has_label("sex", axes.sexes))
        counts = axes.select("sex", "region").to_array(table)
        counts, how = (
            np.broadcast_to(counts, (axes.shape[0], len(axes.regions))),
            f"as in {table.source}",
        )
        if not counts.any(-1).all():
            raise DataError(
                f"{table.source} has nobody to start with at age {axes.ages.starts[0]}.",
                "Give at least one region a positive count, for each sex.",
            )
        return counts, how
    if population is not None:
        counts = population.counts(population.nearest(model.year))[:, :, 0].sum(1)
        if counts.any(-1).all():
            return counts, "like the population's first age group"
    return np.ones((axes.shape[0], len(axes.regions))), "equally"


def shares(counts: FloatArray) -> FloatArray:
    return ratio(counts, counts.sum(-1, keepdims=True))
