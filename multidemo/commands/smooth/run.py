"""`smooth`: stable rates for small areas, which borrow strength from the other areas."""

from dataclasses import replace
from functools import cache, partial

from multidemo.commands.shared.model_notes import model_facts, note_denominators
from multidemo.commands.shared.rate_tables import can_become_rates, input_outputs
from multidemo.commands.smooth.fit import Smoothed
from multidemo.commands.smooth.inputs import model_of, read_inputs, with_counts
from multidemo.commands.smooth.observed import ObservedCounts
from multidemo.commands.smooth.options import SmoothOptions
from multidemo.commands.smooth.summary import headline
from multidemo.commands.smooth.tables import comparison_table, rate_table, shrinkage_table
from multidemo.log import Log
from multidemo.model.inputs import TOTALS_READ_AS
from multidemo.model.model import Model
from multidemo.model.plausibility import check_plausibility_of_tables
from multidemo.model.unused_options import warn_of_unused_options
from multidemo.phrases import listing
from multidemo.results.result import Output, Result
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_TITLE = "Smoothed rates"


def read(options: SmoothOptions, reader: Reader) -> Tables:
    return read_inputs(options, reader)


def run(options: SmoothOptions, tables: Tables, log: Log) -> Result:
    """Smooth every table of counts that a model divides, and pass the others through."""
    tables = {name: with_counts(table, log) for name, table in tables.items()}
    totals = {name: tables.pop(name) for name in TOTALS_READ_AS if name in tables}
    model = model_of(tables, options, log)
    inputs = {table.name: table for table in tables.values() if len(table)}
    outputs = input_outputs(inputs, model, as_rates=True)
    sources = [(name, name, model, tables) for name in model.components]
    everything = dict(model.components)
    for name, table in totals.items():
        # Moves in and moves out are both divided by the region's own people, as emigrants are.
        own = {key: tables[key] for key in ("population",) if key in tables} | {"emigration": table}
        of_totals = model_of(own, options, log)
        outputs[name] = input_outputs({"emigration": table}, of_totals, as_rates=True)["emigration"]
        sources.append((name, "emigration", of_totals, own))
        everything[name] = of_totals.components["emigration"]

    smoothed, rates = [], {}
    for name, kind, of_model, as_read in sources:
        component = of_model.components[kind]
        if can_become_rates(component):
            table = (as_read | of_model.context.graduated).get(kind, component.table)
            smoothed.append(each := Smoothed(name, ObservedCounts.of(component, table)))
            rates[name] = Output(partial(rate_table, each, of_model))
            _ = each.fits  # Whatever is wrong with the counts shows before anything is written.
    _check_plausibility(model)
    with_totals = replace(model, components=everything)
    _note_assumptions(with_totals, smoothed)
    warn_of_unused_options(with_totals, options, [model.year])

    facts = model_facts(model if tables else of_totals)
    if not smoothed:
        return Result(_TITLE, outputs, list, facts)
    shrinkage = cache(partial(shrinkage_table, smoothed))
    outputs = rates | outputs | rates  # The rates come first, and replace the raw ones.
    outputs["shrinkage"] = Output(lambda: shrinkage().copy(), gaps=("raw_ratio", "smoothed_ratio"))
    outputs["comparison"] = Output(partial(comparison_table, smoothed), gaps=("raw",))
    return Result(_TITLE, outputs, lambda: headline(shrinkage()), facts)


def _check_plausibility(model: Model) -> None:
    """Look for faults of units in the raw rates. What it takes to make those is not reported."""
    silent = replace(model.context, log=Log(collects=True))
    components = {
        name: each.in_context(silent) if can_become_rates(each) else each
        for name, each in model.components.items()
    }
    check_plausibility_of_tables(replace(model, components=components, _latest=None))


def _note_assumptions(model: Model, smoothed: list[Smoothed]) -> None:
    log = model.context.log
    note_denominators(model)
    others = [each for each in model.components.values() if not can_become_rates(each)]
    if given := [each.table.source for each in others if each.kind != "flow"]:
        log.note(
            f"Passed through, as only counts or rates with an exposure say how much is chance: "
            f"{listing(given)}."
        )
    if flows := [each.table.source for each in others if each.kind == "flow"]:
        log.note(f"Passed through, as a model takes them as persons, not rates: {listing(flows)}.")
    if not smoothed:
        log.warn(
            "Nothing was smoothed. Give counts of events with a population, or a column exposure."
        )
    for each in smoothed:
        component = each.counts.component
        source, pooled = component.table.source, component.listed_years.pooled
        if len(pooled) > 1:
            log.note(f"{source}: the years {pooled[0]} to {pooled[-1]} are pooled.")
        elif len(each.fits) > 1:
            log.note("Each year is smoothed on its own. To join years, add --pool FROM:TO.")
        if each.fits[0].rates.shape[-1] == 1:
            log.note(f"{source} has no other region to borrow from, and is smoothed by age alone.")
        if component.context.axes.ages != model.axes.ages and model.axes.has_ages:
            log.note(f"{source} is smoothed and written in its own age groups, not the model's.")
        if "cause" in component.table:
            log.note(f"{source}: the causes are added up.")
        if "child_sex" in component.table:
            log.note(f"{source}: every region and age gets the sex ratio of all the births.")
        if component.paired:
            log.note(f"{source}: a pair of regions with no moves in any year gets none.")
        if each.name == "arrivals":
            log.note(f"{source}: the rates are per resident of the region that receives them.")
