"""The projections in pieces that `--shrink` names.

Rogers's (1976) methods and their formulas are in `engine/aggregation/shrinking.py`. This module
takes them through the years of a model.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from multidemo.commands.aggregate.options import AggregateOptions
from multidemo.commands.shared.projection import base_population
from multidemo.engine.aggregation.shrinking import (
    MigrationTotals,
    block_and_rest,
    cohort_components,
    components_of_change,
    migration_totals,
    net_migration_blocks,
    with_rest,
    within_blocks,
)
from multidemo.engine.core.arrays import FloatArray, IntArray, by_region
from multidemo.engine.core.axis import BIRTHPLACE, CHILD_REGION, REGION
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.step import Advance, Step
from multidemo.errors import DataError
from multidemo.model.build import build_model
from multidemo.model.inputs import TOTALS_READ_AS
from multidemo.model.model import Model
from multidemo.model.pool_birthplaces import pooled_over_birthplaces
from multidemo.model.purpose import Purpose
from multidemo.options.declare import texts
from multidemo.progress import track
from multidemo.tables.core.table import Tables


def project_in_pieces(
    model: Model, methods: list[str], years: range, blocks: IntArray, totals: Model | None
) -> dict[str, FloatArray]:
    """Each method's projection, (year, region).

    `blocks` gives each region's block. `totals` is the model that `migration_totals_model` makes.
    """
    base = base_population(model).sum(BIRTHPLACE, keepdims=True)
    if model.vital_rates().fertility.shape[CHILD_REGION] > 1:
        raise DataError(
            "--shrink needs children to be born in their mother's region.",
            "Give fertility by region, not by origin and destination.",
        )
    if model.axes.birthplaces:
        model.context.log.note("The methods of --shrink pool the birthplaces.")
    projector = _ShrinkingProjector(model, years, base, totals)
    single_regions = np.arange(base.shape[REGION])
    by_method: dict[str, Callable[[], FloatArray]] = {
        "biregional": lambda: projector.with_rest(single_regions),
        "cohort-biregional": lambda: projector.with_rest(blocks),
        "net": lambda: projector.with_net_migration(single_regions),
        "blocks": lambda: projector.with_net_migration(blocks),
        "components": projector.without_ages,
        "cohort-components": lambda: cohort_components(
            projector.closed(single_regions), projector.without_ages()
        ),
    }
    return {method: by_method[method]() for method in methods}


def migration_totals_model(options: AggregateOptions, tables: Tables, model: Model) -> Model | None:
    """A model whose external migration is each region's arrivals and departures, if they are given.

    The biregional method needs only these totals, so they can stand in for a migration table.
    """
    given = [name for name in TOTALS_READ_AS if name in tables]
    if not given:
        return None
    if (
        len(given) < 2
        or {"migration", "growth"} & set(tables)
        or options.merges
        or set(texts(options.shrink)) != {"biregional"}
    ):
        raise DataError(
            "Arrivals and departures, both, stand in for a migration table "
            "in --shrink biregional alone.",
            "Give both and no migration table, with that method only. "
            "`multidemo infer-flows` makes a migration table from them.",
        )
    own_tables = {"population": tables["population"]} if "population" in tables else {}
    own_tables |= {TOTALS_READ_AS[name]: tables[name] for name in given}
    totals = build_model(
        own_tables,
        options,
        model.context.log,
        Purpose.PROJECTION,
    )
    if totals.axes.ages != model.axes.ages:
        raise DataError(
            f"The arrivals and departures do not have the model's ages, {model.axes.ages}.",
            "Regroup them.",
        )
    return totals


@dataclass(frozen=True)
class _ShrinkingProjector:
    """Projects the `base` population through the `years`. Each method gives (year, region)."""

    model: Model
    years: range
    base: FloatArray
    totals: Model | None

    def with_rest(self, blocks: IntArray) -> FloatArray:
        """Project each block with the rest of the system as one more region.

        The pieces lie side by side along the region axis: a block, its rest, the next block, and
        so on. At the end the rests are dropped, and the regions are put back in their order.
        """
        members = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
        ends = np.cumsum([len(block) + 1 for block in members])

        def make_step(vital_rates: VitalRates, year: int) -> Advance:
            totals = self._migration_totals(vital_rates, year)
            steps = [Step(block_and_rest(vital_rates, self.base, totals, each)) for each in members]

            def advance(people: FloatArray) -> FloatArray:
                pieces = zip(steps, np.split(people, ends[:-1], REGION), strict=True)
                return np.concatenate([step.advance(piece).end for step, piece in pieces], REGION)

            return advance

        start = np.concatenate([with_rest(self.base, block) for block in members], REGION)
        without_rests = np.delete(by_region(self._project(start, make_step)), ends - 1, REGION)
        return without_rests.take(np.argsort(np.concatenate(members)), REGION)

    def with_net_migration(self, blocks: IntArray) -> FloatArray:
        """Project the blocks apart, with net migration rates between them."""

        def make_step(vital_rates: VitalRates, _: int) -> Advance:
            return net_migration_blocks(Step(vital_rates), self.base, blocks).advance

        return by_region(self._project(self.base, make_step))

    def closed(self, blocks: IntArray) -> FloatArray:
        """Project with no migration between the blocks."""

        def make_step(vital_rates: VitalRates, _: int) -> Advance:
            step = Step(within_blocks(vital_rates, blocks))
            return lambda people: step.advance(people).end

        return by_region(self._project(self.base, make_step))

    def without_ages(self) -> FloatArray:
        """Project by the components-of-change model."""

        def make_step(vital_rates: VitalRates, _: int) -> Advance:
            return components_of_change(vital_rates, self.base).advance

        return self._project(by_region(self.base), make_step)

    def _project(
        self, start: FloatArray, make_step: Callable[[VitalRates, int], Advance]
    ) -> FloatArray:
        """The population in every year. The step is made anew only when the rates change."""
        model, people, last_key = self.model, [start], None
        for year in track(self.years[:-1], "Projecting in pieces"):
            key = model.rates_key(year), self.totals and self.totals.rates_key(year)
            if key != last_key:
                last_key, advance = key, make_step(self._vital_rates(year), year)
            people.append(advance(people[-1]))
        return np.stack(people)

    def _vital_rates(self, year: int) -> VitalRates:
        if self.model.axes.birthplaces:
            return pooled_over_birthplaces(self.model, year)
        return self.model.vital_rates(year)

    def _migration_totals(self, vital_rates: VitalRates, year: int) -> MigrationTotals:
        totals = migration_totals(vital_rates, self.base)
        if self.totals is None:
            return totals
        given = self.totals.vital_rates(year)
        arrivals = given.arrivals + given.rates.immigration * self.base
        return replace(totals, out_rates=given.rates.emigration, arrivals=arrivals)
