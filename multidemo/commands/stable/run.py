"""`stable`: where today's rates lead in the long run."""

from multidemo.commands.shared.draws import draw_plan_of
from multidemo.commands.shared.load_model import check_vital_rates, projection_model, read_model
from multidemo.commands.shared.model_notes import model_facts, note_rates
from multidemo.commands.stable import summary
from multidemo.commands.stable.analysis import StableAnalysis, stable_analysis_of
from multidemo.commands.stable.options import StableOptions
from multidemo.commands.stable.replacement import replacement_of
from multidemo.commands.stable.tables import outputs_of
from multidemo.commands.stable.weak_ergodicity import forgetting_of
from multidemo.errors import UsageError
from multidemo.log import Log
from multidemo.model.components.resampling import Draws
from multidemo.model.model import Model
from multidemo.model.plausibility import warn_if_implausible
from multidemo.model.purpose import Purpose
from multidemo.results.result import Result
from multidemo.schema.table_kinds import CLOSED, EVERYTHING, EXTERNAL
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_TABLES_WITH_QUANTILES = ("summary", "system", "population", "by_region")


def read(options: StableOptions, reader: Reader) -> Tables:
    """Read the model's tables. Those of external migration are read only with `--external`."""
    return read_model(options, reader, EVERYTHING if options.external else CLOSED)


def run(options: StableOptions, tables: Tables, log: Log, draws: Draws | None = None) -> Result:
    """Build the model, and find the long run of its rates, or of those rates at replacement."""
    model = projection_model(tables, options, log, Purpose.LONG_RUN, draws=draws)
    _check_options_that_need_ages(options, model)
    vital_rates = model.vital_rates()
    check_vital_rates(model, vital_rates, needs_deaths=model.axes.has_ages)
    warn_if_implausible(model, vital_rates, model.year)
    note_rates(model, [model.year])
    if not options.external:
        log.note("The system is closed: it has no external migration (--external keeps it).")
    elif not set(EXTERNAL) & set(model.components):
        log.warn("--external changes nothing: there is no table of external migration.")

    analysis = stable_analysis_of(model, vital_rates, with_history=options.history)
    replacement = forgetting = None
    if options.replacement:
        replacement = replacement_of(analysis, options.replacement)
        analysis = stable_analysis_of(model, replacement.vital_rates, with_history=options.history)
    if options.changing and options.across:
        log.warn(
            "--changing changes nothing: --across writes only quantiles, and the table forgetting "
            "has none. Use --by in place of --across to get that table."
        )
    elif options.changing and draws is None:
        forgetting = forgetting_of(analysis, replacement)

    return Result(
        summary.title(analysis, replacement),
        outputs_of(analysis, replacement, forgetting),
        lambda: summary.headline(analysis, replacement, forgetting),
        model_facts(model),
        draw_plan=draw_plan_of(
            model,
            _TABLES_WITH_QUANTILES,
            summary.QUANTILE_COLUMNS,
            takes_batches=_takes_batches(options, analysis),
        ),
        group_summary=lambda: summary.group_summary(analysis),
    )


def _check_options_that_need_ages(options: StableOptions, model: Model) -> None:
    for name, value in (("history", options.history), ("replacement", options.replacement)):
        if value and not model.axes.has_ages:
            raise UsageError(f"--{name} needs a model with ages.", "Leave it out.")


def _takes_batches(options: StableOptions, analysis: StableAnalysis) -> bool:
    """Whether several draws can be solved at once, as they can only in the plainest case."""
    if options.history or options.replacement or options.external or analysis.axes.birthplaces:
        return False
    renewal = analysis.solution.renewal
    return renewal is not None and renewal.takes_batches
