"""`sensitivity`: which rates matter to an outcome, and by how much."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.sensitivity.one_rate import OneRate, contributions, reach_target
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.outcomes import OUTCOMES, Baseline, Projected
from multidemo.commands.sensitivity.parameters import Arrays, Inputs
from multidemo.commands.sensitivity.rankings import Ranking
from multidemo.commands.shared.load_model import check_vital_rates, growing_model, read_model
from multidemo.commands.shared.model_notes import describe, note_rates
from multidemo.commands.shared.projection import base_population
from multidemo.engine.core.arrays import ratio
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.build import build_model, require
from multidemo.model.model import Model
from multidemo.phrases import listing
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.schema.table_kinds import CLOSED, EVERYTHING, KINDS
from multidemo.tables.core.table import Tables
from multidemo.tables.read.reader import Reader

_OTHER = "versus "


def read(options: SensitivityOptions, reader: Reader) -> Tables:
    wanted = (
        EVERYTHING
        if _projects(options)
        else CLOSED
        if options.of != "expectancy"
        else ("population", "mortality", "migration")
    )
    tables = read_model(options, reader, wanted)
    if options.versus is not None:
        unset: dict[str, Any] = dict.fromkeys(KINDS)
        alone = replace(options, data=options.versus, **unset)
        tables |= {
            _OTHER + name: table for name, table in read_model(alone, reader, wanted).items()
        }
    return tables


def _projects(options: SensitivityOptions) -> bool:
    return options.to is not None or options.steps is not None


def run(options: SensitivityOptions, tables: Tables, log: Log) -> Result:
    model = _model(options, tables, log)
    study = SensitivityAnalysis(model, options)
    note_rates(
        model, study.outcome.years[:-1] if isinstance(study.outcome, Projected) else [model.year]
    )
    outputs = {
        "sensitivity": Output(study.table),
        "totals": Output(study.ranking.totals),
        "outcome": Output(study.outcome_table),
    }
    if study.of_base:
        outputs["base"] = Output(
            lambda: (
                frame.drop(columns=["component", "destination"]).rename(
                    columns={"origin": "region"}
                )
                for frame in study.inputs.frames(study.of_base)
            )
        )
    parts = [study.headline]
    if options.versus is not None:
        theirs = {
            name.removeprefix(_OTHER): table
            for name, table in tables.items()
            if name.startswith(_OTHER)
        }
        difference = Difference(
            study, _model(replace(options, data=options.versus), theirs, log, model)
        )
        outputs["contributions"], parts = Output(difference.table), [difference.headline]
    if options.target is not None:
        target = reach_target(study.outcome, study.inputs, study.world, options)
        outputs["target"] = Output(target.copy)
        parts.append(lambda: [_target_sentence(study, target.iloc[0])])
    if options.change:
        rate = OneRate(Inputs(model, Projected.inputs), study.whole_world, options)
        if rate.has_life_table:
            outputs["change_life_table"] = Output(rate.life_table)
        if _projects(options):
            outputs["change_population"] = Output(rate.population)
        parts.append(lambda: _change_views(outputs, str(options.change)))
    return Result(
        f"Sensitivity of {study.outcome.name}",
        outputs,
        lambda: [block for part in parts for block in part()],
        describe(model),
    )


def _model(
    options: SensitivityOptions, tables: Tables, log: Log, like: Model | None = None
) -> Model:
    needs_open_age_deaths = options.of != "population" or bool(options.change)
    if like is not None and "population" in tables:
        tables = {
            **tables,
            "population": tables["population"].ordered("region", like.axes.regions),
        }
    elif like is not None and "region" in tables.get("mortality", ()):
        tables = {**tables, "mortality": tables["mortality"].ordered("region", like.axes.regions)}
    if options.of == "expectancy" and not _projects(options):
        model = build_model(
            tables, options, log, equal_age_widths=False, needs_open_age_deaths=True
        )
        require(model, "mortality", "a life table needs")
    else:
        model = growing_model(tables, options, log, needs_open_age_deaths=needs_open_age_deaths)
    check_vital_rates(
        model, model.vital_rates(), needs_deaths=needs_open_age_deaths and model.axes.has_ages
    )
    return model


def _world(model: Model, options: SensitivityOptions, *, closed: bool) -> Baseline:
    """Where the engine works from the rates that probabilities imply, those are differentiated."""
    implied = model.convention is RateConvention.PROBABILITIES and options.of != "expectancy"
    implied |= (
        options.of == "expectancy"
        and model.context.exponential
        and model.convention not in (RateConvention.RATES, RateConvention.COHORT_RATES)
    )
    if implied:
        model.context.log.note("The derivatives are for the rates that the probabilities imply.")
    elif model.convention not in (
        RateConvention.RATES,
        RateConvention.COHORT_RATES,
        RateConvention.GROWTH,
    ):
        model.context.log.note("Where the model has probabilities, rate is that probability.")

    def vital_rates(year: int | None) -> VitalRates:
        given = model.vital_rates(year).closed() if closed else model.vital_rates(year)
        if not implied:
            return given
        rates = given.period()[0]
        return replace(
            given,
            rates=replace(given.rates, mortality=rates.mortality, migration=rates.migration),
            convention=RateConvention.RATES,
        )

    return Baseline(vital_rates, model.rates_key, None if closed else base_population(model))


class SensitivityAnalysis:
    """An outcome, and the `columns` of its derivatives."""

    def __init__(self, model: Model, options: SensitivityOptions) -> None:
        self.model, self.options = model, options
        self.outcome = outcome = OUTCOMES[options.of](model, options)
        self.world = _world(model, options, closed=options.of != "population")
        self.inputs = inputs = Inputs(model, outcome.inputs)
        self.value, parts = outcome.parts(self.world)
        rates, derivatives, effects = Arrays(), Arrays(), Arrays()
        for part in parts:
            own = inputs.of(part.vital_rates)
            for name, derivative in inputs.derivatives(part.vital_rates, part.derivatives).items():
                for sums, term in (
                    (rates, own[name] * part.share),
                    (derivatives, derivative),
                    (effects, own[name] * derivative),
                ):
                    sums[name] = sums[name] + term if name in sums else term
        self.columns = {"rate": rates, "derivative": derivatives}
        # A growth rate near zero has no useful elasticity; the multiplier of a step always has.
        by_multiplier = options.of == "growth" and (
            not model.axes.has_ages or abs(self.value) < 1e-12
        )
        if options.of == "growth":
            self.columns["multiplier_elasticity"] = {
                name: each * model.step for name, each in effects.items()
            }
        if by_multiplier:
            model.context.log.note("Elasticities are those of the multiplier of a step.")
        scale = model.step if by_multiplier else float(ratio(1, self.value))
        for each in effects.values():
            each *= scale
        self.columns = {
            "rate": rates,
            "derivative": derivatives,
            "elasticity": effects,
        } | self.columns
        self.ranking = Ranking(inputs, self.columns, "elasticity")
        self.of_base = {}
        if outcome.of_base is not None and (base := self.world.base) is not None:
            found = {
                "count": base,
                "derivative": outcome.of_base,
                "elasticity": base * outcome.of_base * scale,
            }
            self.of_base = {column: {"population": values} for column, values in found.items()}
        if isinstance(outcome, Projected):
            when = (
                "in every step at once; rate is their mean"
                if options.period is None
                else f"in the step from {options.period} alone"
            )
            model.context.log.note(f"A rate changes {when}.")

    @cached_property
    def whole_world(self) -> Baseline:
        return _world(self.model, self.options, closed=not _projects(self.options))

    def table(self) -> Iterator[pd.DataFrame]:
        return self.inputs.frames(self.columns)

    def outcome_table(self) -> pd.DataFrame:
        return pd.DataFrame([{"outcome": self.options.of, "value": self.value}])

    def headline(self) -> list[Block]:
        sentence = (
            f"{self.outcome.name[0].upper()}{self.outcome.name[1:]}: "
            f"{self.outcome.form.format(self.value)}. An elasticity "
            "is the percentage by which it changes when a rate rises by 1%."
        )
        shown = {
            "rate": ("Rate", "{:.3g}"),
            "derivative": ("Derivative", "{:+.3g}"),
            "elasticity": ("Elasticity", "{:+.3g}"),
        }
        return [sentence, *self.ranking.views("The most influential rates", shown)]


class Difference:
    def __init__(self, study: SensitivityAnalysis, other: Model) -> None:
        model, options, outcome = study.model, study.options, study.outcome
        if (other.axes, other.convention) != (
            model.axes,
            model.convention,
        ) or other.context.pairs.shape != model.context.pairs.shape:
            raise DataError(
                f"The two models differ in more than their rates: {describe(model)[0][1]}, against "
                f"{describe(other)[0][1]}.",
                "Give both the same regions, ages and sexes, and measure migration the same way in "
                "both.",
            )
        theirs, own = Inputs(other, outcome.inputs), Inputs(model, outcome.inputs)
        own.names = theirs.names = [
            name for name in outcome.inputs if name in (*own.names, *theirs.names)
        ]
        world = _world(other, options, closed=options.of != "population")
        self.study, self.value = study, outcome.value(world)
        parts, spread = contributions(outcome, own, study.world, world, theirs)
        if spread > 1e-6:
            model.context.log.note(
                f"{spread:.2g} of the contributions is an error of integration, spread over them."
            )
        rates, others = (
            {
                **each.of(w.vital_rates(None)),
                **({"population": w.base} if w.base is not None else {}),
            }
            for each, w in ((own, study.world), (theirs, world))
        )
        self.columns = {
            column: {name: np.broadcast_to(arrays[name], parts[name].shape) for name in parts}
            for column, arrays in (("rate", rates), ("other_rate", others), ("contribution", parts))
        }
        self.inputs = own

    def table(self) -> Iterator[pd.DataFrame]:
        return self.inputs.frames(self.columns)

    def headline(self) -> list[Block]:
        outcome, first = self.study.outcome, self.study.value
        values = [outcome.form.format(value) for value in (first, self.value, self.value - first)]
        shown = {
            "rate": ("First", "{:.4g}"),
            "other_rate": ("Second", "{:.4g}"),
            "contribution": ("Contribution", "{:+,.4g}"),
        }
        return [
            f"From the first model to the second, {outcome.name} goes from {values[0]} to "
            f"{values[1]}: a difference of {values[2]}.",
            *Ranking(self.inputs, self.columns, "contribution").views(
                "The largest contributions", shown
            ),
        ]


def _target_sentence(study: SensitivityAnalysis, row: pd.Series) -> str:
    regions = listing(study.options.adjust_region) or "all regions"
    return (
        f"To reach {study.outcome.form.format(row['target'])}, {row['component']} in {regions} "
        "must be "
        f"multiplied by {row['factor']:.5g} ({row['factor'] - 1:+.1%})."
    )


def _change_views(outputs: dict[str, Output], rate: str) -> list[Block]:
    shown = {"value": ("Value", "{:,.2f}"), "derivative": ("Derivative", "{:+,.4g}")}
    views: list[Block] = []
    if "change_life_table" in outputs:
        table = pd.concat(outputs["change_life_table"].chunks())
        first = table[(table["function"] == "expectancy") & (table["age"] == table["age"].min())]
        labels = {
            "sex": ("Sex", "{}"),
            "origin": ("Starting in", "{}"),
            "destination": ("Years in", "{}"),
        }
        views.append(
            SummaryTable(f"Life expectancy against {rate}", first, labels | shown, "derivative")
        )
    if "change_population" in outputs:
        table = pd.concat(outputs["change_population"].chunks()).rename(columns={"count": "value"})
        last = (
            table[table["year"] == table["year"].max()]
            .groupby("region", observed=True, as_index=False)[list(shown)]
            .sum()
        )
        views.append(
            SummaryTable(
                f"Population in {table['year'].max()} against {rate}",
                last,
                {"region": ("Region", "{}")} | shown,
                "derivative",
            )
        )
    return views
