"""Rogers's (1976) ways of projecting a large system in pieces.

Each piece is built from the whole schedule and the base population, (sex, 1, age, region).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, aged, ratio
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.projection.step import Step


def at_risk(people: FloatArray, *, by_cohort: bool) -> FloatArray:
    """Weights for rates. A cohort is as large as the group that it starts in."""
    if not by_cohort or people.shape[-2] == 1:
        return people
    cohorts = aged(people)
    cohorts[..., 0, :] = people[..., 0, :]
    return cohorts


def within_blocks(vital_rates: VitalRates, blocks: IntArray) -> VitalRates:
    """Those who would have moved to another block stay where they are."""
    moves = vital_rates.rates.migration
    origins, destinations = moves.pairs.ends
    inside = (blocks[origins] == blocks[destinations]).reshape(moves.pairs.shape)
    kept = moves.with_values(moves.values * inside) if inside.any() else Moves.none(len(blocks))
    return replace(vital_rates, rates=replace(vital_rates.rates, migration=kept))


class NetMigrationBlocks:
    """Blocks that are projected apart, with moves between them as net rates of the
    base population.
    """

    def __init__(self, whole: Step, base: FloatArray, blocks: IntArray) -> None:
        self.step = Step(within_blocks(whole.vital_rates, blocks))
        apart = self.step.advance(base).end
        self.net = ratio(whole.advance(base).end - apart, self._cohorts(base, apart))

    def advance(self, people: FloatArray) -> FloatArray:
        apart = self.step.advance(people).end
        return np.maximum(apart + self.net * self._cohorts(people, apart), 0)

    @staticmethod
    def _cohorts(start: FloatArray, end: FloatArray) -> FloatArray:
        cohorts = aged(start)
        if start.shape[-2] > 1:
            cohorts[..., 0, :] = end[..., 0, :]
        return cohorts


@dataclass(frozen=True)
class Exchange:
    """Each region's rate of `leaving` for all others, and its `arriving` per unit of time."""

    leaving: FloatArray
    arriving: FloatArray
    weights: FloatArray

    @classmethod
    def of(cls, vital_rates: VitalRates, base: FloatArray) -> Exchange:
        weights = at_risk(
            base, by_cohort=vital_rates.by_cohort or vital_rates.convention is RateConvention.CENSUS
        )
        moves = vital_rates.rates.migration
        return cls(moves.out, moves.apply(weights), weights)


def with_rest(values: FloatArray, members: IntArray) -> FloatArray:
    """A block's own values by region, and the sum of all the others as one more."""
    own = values[..., members]
    return np.concatenate(
        [own, np.maximum(values.sum(-1, keepdims=True) - own.sum(-1, keepdims=True), 0)], -1
    )


def block_and_rest(
    vital_rates: VitalRates, base: FloatArray, exchange: Exchange, members: IntArray
) -> VitalRates:
    """The schedule of a block of regions and one more, the rest of the system."""
    size, weights = base.shape[-1], at_risk(base, by_cohort=vital_rates.by_cohort) + 1e-100

    def mean(rates: FloatArray, weights: FloatArray = weights) -> FloatArray:
        return ratio(with_rest(rates * weights, members), with_rest(weights, members))

    moves, count = vital_rates.rates.migration, len(members)
    inside = np.zeros((*base.shape[:-1], count + 1, count + 1))
    if count > 1:
        origins, destinations = moves.pairs.ends
        place = np.full(size, -1)
        place[members] = np.arange(count)
        listed = np.flatnonzero((place[origins] >= 0) & (place[destinations] >= 0))
        flat = moves.values.reshape(*moves.values.shape[:-2], -1)
        inside[..., place[origins[listed]], place[destinations[listed]]] = flat[..., listed]
    at_home = with_rest(exchange.weights, members)
    from_inside = (at_home[..., None] * inside).sum(-2)[..., :count]
    inside[..., :count, count] = np.maximum(
        exchange.leaving[..., members] - inside.sum(-1)[..., :count], 0
    )
    inside[..., count, :count] = ratio(
        np.maximum(exchange.arriving[..., members] - from_inside, 0), at_home[..., count:]
    )
    rates = vital_rates.rates
    arrivals, departures = (
        with_rest(flow, members) if flow.any() else flow
        for flow in (vital_rates.arrivals, vital_rates.departures)
    )
    return replace(
        vital_rates,
        rates=Rates(
            mean(rates.mortality),
            Moves.dense(inside),
            mean(rates.emigration),
            mean(rates.immigration),
        ),
        fertility=mean(vital_rates.fertility[..., 0], weights[:1])[..., None],
        arrivals=arrivals,
        departures=departures,
    )
