"""`stable`: where today's rates lead in the long run."""

from collections.abc import Callable

from multidemo.commands.shared.draws import draw_plan_of
from multidemo.commands.shared.load_model import check_vital_rates, growing_model, read_model
from multidemo.commands.shared.model_notes import describe, note_rates
from multidemo.commands.stable.options import StableOptions
from multidemo.commands.stable.replacement import Replacement
from multidemo.commands.stable.tables import CLOSE, StableTables
from multidemo.commands.stable.weak_ergodicity import forgetting
from multidemo.errors import UsageError
from multidemo.log import Log
from multidemo.model.components.resampling import Draws
from multidemo.results.draw_plan import QuantileColumn
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block
from multidemo.schema.table_kinds import CLOSED, EVERYTHING, EXTERNAL
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_VARYING = ("summary", "system", "population", "by_region")
_SHOWN = (
    QuantileColumn("Intrinsic growth rate", "system", "growth_rate", "{:.6f}"),
    QuantileColumn("Long-run share", "by_region", "share", "{:.2%}"),
)


def read(options: StableOptions, reader: Reader) -> Tables:
    return read_model(options, reader, EVERYTHING if options.external else CLOSED)


def run(options: StableOptions, tables: Tables, log: Log, draws: Draws | None = None) -> Result:
    model = growing_model(tables, options, log, needs_open_age_deaths=True, draws=draws)
    axes = model.axes
    for name in ("history", "replacement"):
        if getattr(options, name) and not axes.has_ages:
            raise UsageError(f"--{name} needs a model with ages.", "Leave it out.")
    vital_rates = model.vital_rates()
    check_vital_rates(model, vital_rates, needs_deaths=axes.has_ages)
    note_rates(model, [model.year])
    if not options.external:
        log.note("The system is closed: it has no external migration (--external keeps it).")
    elif not set(EXTERNAL) & set(model.components):
        log.warn("--external changes nothing: there is no table of external migration.")

    future = StableTables(model, vital_rates, with_history=options.history)
    replacement = None
    if options.replacement:
        replacement = Replacement(
            model, future.long_run, future.people, future.observed, options.replacement
        )
        future = StableTables(model, replacement.vital_rates, with_history=options.history)
    outputs = {
        "summary": Output(lambda: future.summary(merged=False)),
        "system": Output(future.system),
        "population": Output(future.population),
        "by_region": Output(lambda: future.summary(merged=True)),
    }
    parts: list[Callable[[], list[Block]]] = [future.headline]
    if axes.has_ages:
        outputs["reproduction"] = Output(future.reproduction)
    if replacement:
        outputs["replacement"] = Output(lambda: replacement.table(future.people))
        parts.append(lambda: replacement.headline(future.people))
    if options.changing and draws is None:
        table, sentence = forgetting(model, future.long_run.stable.people, future.observed, CLOSE)
        outputs["forgetting"] = Output(lambda: table)
        parts.append(lambda: [sentence])
    title = "Stationary population" if replacement or future.held_by_flows else "Stable population"
    renewal = future.long_run.renewal
    batches = renewal is not None and renewal.takes_batches
    batches &= not (options.history or replacement or options.external or axes.birthplaces)
    return Result(
        title,
        outputs,
        lambda: [block for part in parts for block in part()],
        describe(model),
        draw_plan=draw_plan_of(model, _VARYING, _SHOWN, takes_batches=batches),
        group_summary=future.group_summary,
    )
