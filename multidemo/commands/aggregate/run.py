"""`aggregate`: a smaller model, and what it costs in accuracy."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from multidemo.commands.aggregate.merge_plan import MAPPING, Plan, make_plan, yearly_flows
from multidemo.commands.aggregate.merged_inputs import MergedInputs, Weights
from multidemo.commands.aggregate.merged_models import Merged
from multidemo.commands.aggregate.options import AggregateOptions
from multidemo.commands.aggregate.shrinking import Pieces
from multidemo.commands.shared.load_model import growing_model, read_model
from multidemo.commands.shared.model_notes import describe, describe_axes, note_rates
from multidemo.commands.shared.projection import base_population, projection_of, step_years
from multidemo.engine.core.arrays import FloatArray, by_region, ratio
from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.model.axes.axes import Axes
from multidemo.model.build import build_model
from multidemo.model.inputs import BOTH_SEXES
from multidemo.model.model import Model
from multidemo.options.declare import texts
from multidemo.phrases import listing
from multidemo.results.result import Output, Result
from multidemo.results.summary_view import Block, SummaryTable
from multidemo.schema.table_kinds import EVERYTHING, KINDS
from multidemo.tables.core.table import Tables
from multidemo.tables.files.sources import find_tables
from multidemo.tables.read.reader import Reader

# Each region's totals are read as the external migration of a model of their own.
_TOTALS = {"arrivals": ("immigration", "destination"), "departures": ("emigration", "origin")}


def read(options: AggregateOptions, reader: Reader) -> Tables:
    tables = read_model(options, reader, EVERYTHING)
    if options.regions is not None:
        tables["regions"] = reader.read(options.regions, MAPPING)
    sources = {name: source for name in _TOTALS if (source := getattr(options, name)) is not None}
    if not sources and options.shrink and not {"migration", "growth"} & set(tables):
        sources = {**reader.find(lambda: _totals_in(options.data))}
    for name, source in sources.items():
        like, end = _TOTALS[name]
        spec = replace(
            KINDS[like].spec,
            name=name,
            keys=(*KINDS[like].spec.keys, end),
            values=("rate", "count"),
            synonyms={},
        )
        tables[name] = reader.read(source, spec).rename(end, "region")
    return tables


def _totals_in(data: object) -> dict[str, str]:
    if isinstance(data, str | os.PathLike) and Path(data).is_dir():
        return find_tables(data, _TOTALS)
    return {}


def run(options: AggregateOptions, tables: Tables, log: Log) -> Result:
    shrink = list(dict.fromkeys(texts(options.shrink)))
    compares = options.compare or bool(shrink)
    if compares or options.drop_age or options.weights == "stable":
        model = growing_model(tables, options, log)
    else:
        model = build_model(
            tables, options, log, equal_age_widths=False, needs_open_age_deaths=False
        )
    plan, weights = make_plan(model, options, tables.get("regions")), Weights(model)
    outputs, facts = dict[str, Output](), describe(model)
    written = MergedInputs(model, plan, weights, options.weights)
    if options.merges:
        outputs |= {name: Output(build) for name, build in written.tables().items()}
        facts.append(("Smaller", describe_axes(plan.axes)))
    if options.regions is not None or options.into:
        mapping = {"groups": Output(plan.mapping)}
        outputs = mapping | outputs if options.into else outputs | mapping
    comparison = None
    if compares:
        comparison = Comparison(
            options, model, plan, weights, written, _totals_model(options, tables, model)
        )
        outputs = comparison.outputs() | outputs
    else:
        for component in model.components.values() if model.population else ():
            component.at(model.year)

    def headline() -> list[Block]:
        groups = _group_views(model, plan) if "groups" in outputs else []
        return [*groups, *(comparison.headline() if comparison else [])]

    return Result("A smaller model", outputs, headline, facts)


def _totals_model(options: AggregateOptions, tables: Tables, model: Model) -> Model | None:
    given = [name for name in _TOTALS if name in tables]
    if not given:
        return None
    if (
        len(given) < 2
        or {"migration", "growth"} & set(tables)
        or options.merges
        or set(texts(options.shrink)) != {"biregional"}
    ):
        raise DataError(
            "Arrivals and departures, both, stand in for a migration table in --shrink biregional "
            "alone.",
            "Give both and no migration table, with that method only. `multidemo infer-flows` "
            "makes "
            "a migration table from them.",
        )
    own = {name: tables[name] for name in ("population", BOTH_SEXES) if name in tables}
    own |= {_TOTALS[name][0]: tables[name] for name in given}
    totals = build_model(
        own,
        replace(options, emigration_as="rates"),
        model.context.log,
        equal_age_widths=True,
        needs_open_age_deaths=False,
    )
    if totals.axes.ages != model.axes.ages:
        raise DataError(
            f"The arrivals and departures do not have the model's ages, {model.axes.ages}.",
            "Regroup them.",
        )
    return totals


def _group_views(model: Model, plan: Plan) -> list[Block]:
    members = plan.mapping().groupby("group", sort=False)["region"]
    frame = members.agg(regions="size", members=lambda names: listing(names, most=5)).reset_index()
    columns = {"group": ("Group", "{}"), "members": ("Regions", "{}")}
    flows = yearly_flows(model) * (1 - np.eye(len(plan.groups)))
    inside = flows[plan.groups[:, None] == plan.groups].sum()
    kept = [f"{inside / flows.sum():.1%} of all moves are inside a group."] if flows.any() else []
    return [SummaryTable("Groups", frame, columns, "regions"), *kept]


class Comparison:
    def __init__(
        self,
        options: AggregateOptions,
        model: Model,
        plan: Plan,
        weights: Weights,
        written: MergedInputs,
        totals: Model | None,
    ) -> None:
        base_population(model)
        width = int(plan.axes.ages.widths[0, 0] if written.widens else model.step)
        self.years = step_years(replace(model, step=width), options)
        fine = range(self.years[0], self.years[-1] + 1, int(model.step))
        note_rates(model, fine[:-1])
        exact = None if totals else projection_of(model, fine)
        self.merged = (
            Merged(exact, plan, weights, written, self.years) if exact and options.merges else None
        )
        frames = []
        if self.merged:
            frames.append(self._frame(self.merged.counts, plan.axes.regions, self.merged.exact))
        if shrink := dict.fromkeys(texts(options.shrink)):
            pieces, run = Pieces(model, fine, plan.groups, totals), width // fine.step
            counts = {method: pieces.project(method)[::run] for method in shrink}
            frames.append(
                self._frame(
                    counts, model.axes.regions, by_region(exact.people[::run]) if exact else None
                )
            )
        self.table = pd.concat(frames, ignore_index=True)

    def _frame(
        self, counts: dict[str, FloatArray], regions: tuple[str, ...], exact: FloatArray | None
    ) -> pd.DataFrame:
        count = np.stack(list(counts.values()))
        against = {} if exact is None else {"exact": exact, "error": ratio(count - exact, exact)}
        return Axes({"method": list(counts), "year": self.years, "region": regions}).to_table(
            count=count, **against
        )

    def outputs(self) -> dict[str, Output]:
        outputs = {"comparison": Output(self.table.copy)}
        if "exact" in self.table:
            outputs["ranking"] = Output(self.ranking)
        if self.merged:
            outputs |= {
                "matrices": Output(self.merged.matrix_table),
                "long_run": Output(self.merged.long_run_table),
                "aggregation": Output(self.merged.aggregation_table),
                "memory": Output(self.merged.memory_table),
            }
        return outputs

    def ranking(self) -> pd.DataFrame:
        """The methods by their error in the last year."""
        rows = []
        for method, last in self.table[self.table["year"] == self.years[-1]].groupby(
            "method", observed=True, sort=False
        ):
            worst = last.iloc[int(last["error"].abs().argmax())]
            gaps, total = last["count"] - last["exact"], last["exact"].sum() or 1
            rows.append(
                (
                    method,
                    gaps.abs().sum() / total,
                    gaps.sum() / total,
                    worst["region"],
                    worst["error"],
                )
            )
        names = ["method", "mean_error", "total_error", "worst_region", "worst_error"]
        return pd.DataFrame(rows, columns=names).sort_values(
            "mean_error", kind="stable", ignore_index=True
        )

    def headline(self) -> list[Block]:
        last = self.years[-1]
        if "exact" not in self.table:
            columns = {"region": ("Region", "{}"), "count": (str(last), "{:,.0f}")}
            view = SummaryTable(
                "Biregional projection", self.table[self.table["year"] == last], columns, "count"
            )
            return [
                view,
                "With no full migration table there is no exact projection to compare with.",
            ]
        columns = {
            "method": ("Method", "{}"),
            "mean_error": ("Mean\nerror", "{:.3%}"),
            "total_error": ("Error in\nthe total", "{:+.3%}"),
            "worst_region": ("Suffers most", "{}"),
            "worst_error": ("Its\nerror", "{:+.2%}"),
        }
        blocks: list[Block] = [
            SummaryTable(f"Against the full model in {last}, best first", self.ranking(), columns)
        ]
        if self.merged and self.merged.is_perfect:
            blocks.append(
                "The aggregation is perfect: the merged matrix is exact for any population."
            )
        elif self.merged:
            blocks.append(
                "The aggregation is not perfect: the bounds differ by up to "
                f"{self.merged.gap:.2g} a "
                f"person and step, and the first memory term is {self.merged.memory[1]:.2g}."
            )
        return blocks
