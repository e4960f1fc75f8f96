"""The full model projected in pieces (Rogers 1976). Each method gives (year, region) totals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from multidemo.commands.shared.projection import base_population
from multidemo.commands.shared.solve_stable import without_flows
from multidemo.engine.aggregation.merge_states import Blocks, Merger
from multidemo.engine.aggregation.shrinking import (
    Exchange,
    NetMigrationBlocks,
    block_and_rest,
    with_rest,
    within_blocks,
)
from multidemo.engine.core.arrays import FloatArray, IntArray, by_region, ratio
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import pull_through
from multidemo.errors import DataError
from multidemo.model.model import Model
from multidemo.model.pool_birthplaces import pooled_over_birthplaces
from multidemo.progress import track

Advance = Callable[[FloatArray], FloatArray]


class Pieces:
    """`totals` is a model of each region's arrivals and departures, where only those are known."""

    def __init__(self, model: Model, years: range, blocks: IntArray, totals: Model | None) -> None:
        self.model, self.years, self.blocks, self.totals = model, years, blocks, totals
        self.base = base_population(model).sum(1, keepdims=True)
        self.alone = np.arange(self.base.shape[-1])
        if model.vital_rates().fertility.shape[-1] > 1:
            raise DataError(
                "--shrink needs children to be born in their mother's region.",
                "Give fertility by region, not by origin and destination.",
            )
        if model.axes.birthplaces:
            model.context.log.note("The methods of --shrink pool the birthplaces.")

    def project(self, method: str) -> FloatArray:
        match method:
            case "biregional" | "cohort-biregional":
                return self._with_rest(self.alone if method == "biregional" else self.blocks)
            case "net" | "blocks":
                blocks = self.alone if method == "net" else self.blocks
                return by_region(
                    self._run(
                        self.base,
                        lambda each, _: NetMigrationBlocks(Step(each), self.base, blocks).advance,
                    )
                )
            case "components":
                return self._run(self.base.sum((0, 1, 2)), self._components)
        closed = self._run(
            self.base, lambda vital_rates, _: _advance(within_blocks(vital_rates, self.alone))
        )
        shares = self.project("components")
        return ratio(shares * by_region(closed).sum(1)[:, None], shares.sum(1)[:, None])

    def _regimes(self) -> Iterator[tuple[VitalRates, int] | None]:
        """For each step, its schedule and year, or None if they are those of the step before."""
        rates_key = None
        for year in track(self.years[:-1], "Projecting in pieces"):
            now = self.model.rates_key(year), self.totals and self.totals.rates_key(year)
            if now == rates_key:
                yield None
                continue
            rates_key = now
            yield (
                (
                    pooled_over_birthplaces(self.model, year)
                    if self.model.axes.birthplaces
                    else self.model.vital_rates(year)
                ),
                year,
            )

    def _run(self, start: FloatArray, make: Callable[[VitalRates, int], Advance]) -> FloatArray:
        people = [start]
        for changed in self._regimes():
            if changed:
                advance = make(*changed)
            people.append(advance(people[-1]))
        return np.stack(people)

    def _components(self, vital_rates: VitalRates, _: int) -> Advance:
        """A step of the model with no ages that the base population makes."""
        sexes, _, ages, _ = self.base.shape
        merger = Merger(
            (np.zeros(sexes, np.int64), np.zeros(1, np.int64), np.zeros(ages, np.int64), self.alone)
        )
        matrix = Blocks(merger, partial(pull_through, [Step(without_flows(vital_rates))])).mean(
            self.base
        )
        added = (
            merger.sum(Step(vital_rates).advance(self.base).end) - merger.sum(self.base) @ matrix
        )
        return lambda people: np.maximum(people @ matrix + added, 0)

    def _with_rest(self, blocks: IntArray) -> FloatArray:
        """Each block with the rest of the system as one more region, all side by side."""
        members = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
        ends = np.cumsum([len(each) + 1 for each in members])

        def make(vital_rates: VitalRates, year: int) -> Advance:
            exchange = Exchange.of(vital_rates, self.base)
            if self.totals is not None:
                given = self.totals.vital_rates(year)
                exchange = replace(
                    exchange,
                    leaving=given.rates.emigration,
                    arriving=given.arrivals + given.rates.immigration * self.base,
                )
            steps = [
                _advance(block_and_rest(vital_rates, self.base, exchange, each)) for each in members
            ]
            return lambda people: np.concatenate(
                [
                    step(part)
                    for step, part in zip(steps, np.split(people, ends[:-1], -1), strict=True)
                ],
                -1,
            )

        people = self._run(
            np.concatenate([with_rest(self.base, each) for each in members], -1), make
        )
        return np.delete(by_region(people), ends - 1, 1).take(
            np.argsort(np.concatenate(members)), 1
        )


def _advance(vital_rates: VitalRates) -> Advance:
    step = Step(vital_rates)
    return lambda people: step.advance(people).end
