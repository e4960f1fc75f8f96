"""Rogers's (1976) shrinking methods, which project a large system of regions in small pieces.

- Biregional aggregation sets each region against the rest of the system: `block_and_rest`. With a
  block of regions in place of one, it is the cohort-biregional method.
- Decomposition projects blocks of regions apart, with net migration between them:
  `net_migration_blocks`.
- Components-of-change aggregation drops the ages: `components_of_change`.
- The cohort-components method combines that with closed regions: `cohort_components`.

Each piece is made from the full system's rates and its base population, (sex, 1, age, region).
`blocks` gives the number of each region's block, and `members` lists the regions of one block.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from multidemo.engine.aggregation.merge_states import Consolidation, block_row_sums
from multidemo.engine.core.arrays import FloatArray, IntArray, aged, cohorts_at_start, ratio
from multidemo.engine.core.axis import AGE, DESTINATION, ORIGIN, REGION
from multidemo.engine.core.migration_rates import Moves
from multidemo.engine.core.rates import Rates
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import values_at_start

# Added to every weight, so that empty cells take the plain mean of their rates.
_LEAST_WEIGHT = 1e-100


def at_risk(people: FloatArray, *, by_cohort: bool) -> FloatArray:
    """The population that weights rates when they are merged.

    Rates `by_cohort` are by age at the end of the step, so they are weighted by the group that the
    cohort starts in. The first age group stands in for the newborn.
    """
    return cohorts_at_start(people) if by_cohort else people


@dataclass(frozen=True)
class MigrationTotals:
    """Each region's migration to and from all the others, (sex, 1, age, region).

    `out_rates` are the rates of leaving. `arrivals` are the in-migrants that the rates give when
    they are applied to the population `at_risk`.
    """

    out_rates: FloatArray
    arrivals: FloatArray
    at_risk: FloatArray


def migration_totals(vital_rates: VitalRates, base: FloatArray) -> MigrationTotals:
    """Σ m[i, j] over destinations, and Σ K[i] m[i, j] over origins, for the base population K."""
    by_cohort = vital_rates.is_by_cohort("migration")
    people, moves = at_risk(base, by_cohort=by_cohort), vital_rates.rates.migration
    return MigrationTotals(moves.out, moves.apply(people), people)


def with_rest(values: FloatArray, members: IntArray) -> FloatArray:
    """The values of a block's regions, and then the sum of all the others as one more region."""
    inside = values[..., members]
    rest = values.sum(REGION, keepdims=True) - inside.sum(REGION, keepdims=True)
    return np.concatenate([inside, np.maximum(rest, 0)], REGION)


def block_and_rest(
    vital_rates: VitalRates, base: FloatArray, totals: MigrationTotals, members: IntArray
) -> VitalRates:
    """Biregional aggregation: the rates of a block of regions, with the rest as one more region.

    At each age, with the base population K, a member i, and j running over the other regions:

        m[i, rest] = Σ m[i, j],
        m[rest, i] = Σ K[j] m[j, i] / Σ K[j],
        d[rest]    = Σ K[j] d[j] / Σ K[j],    for deaths, births and external migration.

    Fixed flows are summed. The rates keep their units and layout, and the rest is the last region.
    A block of one region needs only the `totals`, and no table of moves between pairs of regions.
    Rogers (1976), §2; for a larger block it is his cohort-biregional method, §4.3.
    """

    def mean(name: str, values: FloatArray) -> FloatArray:
        people = at_risk(base, by_cohort=vital_rates.is_by_cohort(name)) + _LEAST_WEIGHT
        weights = people[:1] if name == "fertility" else people
        return ratio(with_rest(values * weights, members), with_rest(weights, members))

    rates = vital_rates.rates
    moves = _moves_with_rest(rates.migration, base.shape, totals, members)
    arrivals, departures = (
        with_rest(flow, members) if flow.any() else flow
        for flow in (vital_rates.arrivals, vital_rates.departures)
    )
    return replace(
        vital_rates,
        rates=Rates(
            mean("mortality", rates.mortality),
            moves,
            mean("emigration", rates.emigration),
            mean("immigration", rates.immigration),
        ),
        fertility=mean("fertility", vital_rates.fertility[..., 0])[..., None],
        arrivals=arrivals,
        departures=departures,
    )


def _moves_with_rest(
    moves: Moves, shape: tuple[int, ...], totals: MigrationTotals, members: IntArray
) -> Moves:
    """The moves within a block. What they leave of the `totals` is to and from the rest."""
    rest = len(members)
    matrices = np.zeros((*shape[:REGION], rest + 1, rest + 1))
    if len(members) > 1:
        origins, destinations = moves.pairs.ends
        position = np.full(shape[REGION], -1)
        position[members] = np.arange(len(members))
        inside = np.flatnonzero((position[origins] >= 0) & (position[destinations] >= 0))
        rows, columns = position[origins[inside]], position[destinations[inside]]
        by_pair = moves.values.reshape(*moves.values.shape[:ORIGIN], -1)
        matrices[..., rows, columns] = by_pair[..., inside]
    people = with_rest(totals.at_risk, members)
    from_members = (people[..., None] * matrices).sum(ORIGIN)[..., :rest]
    to_members = matrices.sum(DESTINATION)[..., :rest]
    from_rest = np.maximum(totals.arrivals[..., members] - from_members, 0)
    matrices[..., :rest, rest] = np.maximum(totals.out_rates[..., members] - to_members, 0)
    matrices[..., rest, :rest] = ratio(from_rest, people[..., rest:])
    return Moves.dense(matrices)


def within_blocks(vital_rates: VitalRates, blocks: IntArray) -> VitalRates:
    """The rates with no migration between blocks. Those who would have moved stay instead."""
    moves = vital_rates.rates.migration
    origins, destinations = moves.pairs.ends
    inside = (blocks[origins] == blocks[destinations]).reshape(moves.pairs.shape)
    kept = moves.with_values(moves.values * inside) if inside.any() else Moves.none(len(blocks))
    return replace(vital_rates, rates=replace(vital_rates.rates, migration=kept))


@dataclass(frozen=True)
class NetMigrationBlocks:
    """A `step` with no moves between blocks, and the `net_rates` that stand in for those moves."""

    step: Step
    net_rates: FloatArray

    def advance(self, people: FloatArray) -> FloatArray:
        """The population one step later. No cell falls below zero."""
        apart = self.step.advance(people).end
        return np.maximum(apart + self.net_rates * _cohort_sizes(people, apart), 0)


def net_migration_blocks(step: Step, base: FloatArray, blocks: IntArray) -> NetMigrationBlocks:
    """Decomposition: blocks of regions are projected apart, with net migration rates between them.

        K(t+1) = K(t) B + n N(t),    where n = (K(0) G − K(0) B) / N(0), cell by cell.

    G is the full growth matrix, and B the one with no moves between blocks. N is the size of each
    cohort at the start of the step. So n is net migrants per person and step, by sex, age at the
    end and region, and the first step is exact. With one region a block, this is the single-region
    model with net migration. Rogers (1976), §3, calls it compensated tearing.
    """
    step_apart = Step(within_blocks(step.vital_rates, blocks))
    apart = step_apart.advance(base).end
    net_rates = ratio(step.advance(base).end - apart, _cohort_sizes(base, apart))
    return NetMigrationBlocks(step_apart, net_rates)


def _cohort_sizes(start: FloatArray, end: FloatArray) -> FloatArray:
    """Each cohort's starting size, by its age at the end. The newborn are counted at the end."""
    cohorts = aged(start)
    if start.shape[AGE] > 1:
        cohorts[..., 0, :] = end[..., 0, :]
    return cohorts


@dataclass(frozen=True)
class ComponentsOfChange:
    """A model with no ages: a growth `matrix`, and the people whom fixed flows add in a step."""

    matrix: FloatArray
    added: FloatArray

    def advance(self, people: FloatArray) -> FloatArray:
        """Each region's population one step later. None falls below zero."""
        return np.maximum(people @ self.matrix + self.added, 0)


def components_of_change(vital_rates: VitalRates, base: FloatArray) -> ComponentsOfChange:
    """Components-of-change aggregation: the regions are kept, and all ages and sexes are merged.

        k(t+1) = k(t) Ĝ + f.

    k is the population by region. Ĝ = W G C is the aggregated matrix of `merge_states.py`, (origin,
    destination), weighted by the base population. f is the people whom fixed flows add to the base
    population in a step. So the first step is exact. Rogers (1976), §2.
    """
    sexes, _, ages, regions = base.shape
    by_sex, by_birthplace, by_age = (np.zeros(count, np.int64) for count in (sexes, 1, ages))
    consolidation = Consolidation((by_sex, by_birthplace, by_age, np.arange(regions)))
    linear = vital_rates.without_fixed_flows()
    matrix = block_row_sums(consolidation, partial(values_at_start, [Step(linear)])).mean(base)
    exact = consolidation.sum(Step(vital_rates).advance(base).end)
    return ComponentsOfChange(matrix, exact - consolidation.sum(base) @ matrix)


def cohort_components(closed: FloatArray, components: FloatArray) -> FloatArray:
    """The cohort-components method: one projection's total, shared out as in another.

        k[i] = components[i] Σ closed / Σ components.

    `closed` is projected by age with no moves between regions, and `components` by the
    components-of-change model. Both, and the result, are people by (year, region). Rogers (1976),
    §4.3.
    """
    total = closed.sum(REGION, keepdims=True)
    return ratio(components * total, components.sum(REGION, keepdims=True))
