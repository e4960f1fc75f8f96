"""A model projected as the options ask, and its result. `project` and `forecast` both use it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from multidemo.batch.job import TableSelection
from multidemo.commands.shared.accuracy.hindsight import warn_of_hindsight
from multidemo.commands.shared.accuracy.observed import OBSERVED, ComparedYear, observed_years
from multidemo.commands.shared.load_model import read_model
from multidemo.commands.shared.projected import summary
from multidemo.commands.shared.projected.accounts import StepRecords
from multidemo.commands.shared.projected.annual import (
    PopulationSeries,
    annual_series,
    projected_and_shown_years,
    step_series,
)
from multidemo.commands.shared.projected.bands import Bands, check_bands
from multidemo.commands.shared.projected.options import ProjectionOptions
from multidemo.commands.shared.projected.tables import outputs_of
from multidemo.commands.shared.projection import AfterStep, base_population, projection_of
from multidemo.log import Log
from multidemo.model.control_totals import control_totals
from multidemo.model.model import Model
from multidemo.options.declare import if_given
from multidemo.results.result import Result
from multidemo.schema.meaning import Meaning
from multidemo.schema.other_tables import CONTROL, SPECIAL
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader


def read_inputs(options: ProjectionOptions, reader: Reader, wanted: Collection[str]) -> Tables:
    """Read the `wanted` tables of a model, and those that the other options name."""
    tables = read_model(options, reader, wanted)
    if options.control is not None:
        tables["control"] = reader.read(options.control, CONTROL)
    if options.special is not None:
        meaning = Meaning(interpolate=if_given(options.interpolate))
        tables["special"] = reader.read(options.special, replace(SPECIAL, meaning=meaning))
    if options.observed is not None:
        tables["observed"] = reader.read(options.observed, OBSERVED)
    return tables


@dataclass(frozen=True)
class Projected:
    """A projection, with all that its tables and its summary are made from."""

    series: PopulationSeries
    records: StepRecords
    bands: Bands
    compared: Sequence[ComparedYear]

    def result(self) -> Result:
        series = self.series
        parts = (series, self.records, self.bands, self.compared)
        return Result(
            summary.title(series),
            outputs_of(*parts),
            lambda: summary.headline(*parts),
            summary.facts(series.projection),
            group_summary=lambda: summary.group_summary(series),
        )


def project_model(
    model: Model,
    options: ProjectionOptions,
    tables: Tables,
    *,
    records: StepRecords,
    after_step: AfterStep | None,
    note_rates: Callable[[Model, range], None],
) -> Projected:
    """Project a model under any control totals and special population among the `tables`.

    `after_step` may fill the `records` on the way. `note_rates` says where the rates come from,
    given the years in which the steps start.
    """
    log = model.context.log
    base_population(model)  # A missing population is reported before any fault in the years.
    assert model.population is not None
    years, shown_years = projected_and_shown_years(model.year, int(model.step), options)
    bands = options.age_bands()
    check_bands(bands, model)
    control, observed = None, []
    if "control" in tables:
        later = range(years[0], years[-1] + 1, shown_years.step)[1:]
        control = control_totals(tables["control"], model.population, later, log)
    if "observed" in tables:
        observed = observed_years(tables["observed"], model.population, shown_years, log)
    if observed:
        warn_of_hindsight(model, years[:-1])
    projection = projection_of(
        model,
        years,
        control,
        with_history=options.history,
        special=tables.get("special"),
        after_step=after_step,
    )
    note_rates(model, years[:-1])
    series = annual_series(projection, shown_years) if options.annual else step_series(projection)
    compared = [
        each.compared_with(series.people[shown_years.index(each.year)], projection.axes, log)
        for each in observed
    ]
    return Projected(series, records, bands, compared)


def shows_events(options: ProjectionOptions, log: Log) -> bool:
    """Whether the summary or a table will need each step's events, which take time to count."""
    written = TableSelection.of(options, keep_all_tables=False).among(("population", "accounts"))
    needed = {"accounts", "indicators", "total_indicators"}.intersection(written)
    return bool(needed or log.ends_in_summary)
