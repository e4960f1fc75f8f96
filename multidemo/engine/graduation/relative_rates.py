"""Graduation of rates: the rate of each single age, as a multiple ρ of the rate of its group.

A group's events are kept if the mean of ρ over its people K is 1:

    Σ K(x) ρ(x) / Σ K(x) = 1.

So an age has the share e(x) ρ(x) of its group's events, where e(x) is its share of the people.
Arrays are (..., age) or (..., group), and `widths` are the numbers of ages in the groups.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.graduation.pclm import group_totals, shares_within_groups

_TRACE = 1e-9
_ROUNDS = 20


def shares_of_people(people: FloatArray, widths: IntArray) -> FloatArray:
    """e, each age's share of its group's people. In a group with nobody, the shares are equal."""
    totals = group_totals(people, widths).repeat(widths, -1)
    return np.where(totals > 0, ratio(people, totals), 1 / widths.repeat(widths))


def relative_rates(
    events: FloatArray,
    people: FloatArray,
    widths: IntArray,
    *,
    standard: FloatArray,
    pattern: FloatArray | None = None,
    are_events: bool = False,
) -> FloatArray:
    """ρ, from each group's `events` and each age's `people`, by the composite link model.

    The rates follow the `standard`, and some power of any `pattern`. A group with nobody in it has
    no say in their shape. If the numbers `are_events`, and not just in proportion to them, a series
    with few stays close to the standard.
    """
    events = np.where(group_totals(people, widths) > 0, events, 0)
    everywhere = ratio(people, people.max(-1, keepdims=True)) + _TRACE
    shares = shares_within_groups(
        events, widths, standard=everywhere * standard, pattern=pattern, are_events=are_events
    )
    return _with_mean_of_one(shares / everywhere, people, widths)


def stationary_relative_rates(
    rates: FloatArray, widths: IntArray, *, standard: FloatArray, pattern: FloatArray | None = None
) -> FloatArray:
    """ρ for the groups' death `rates`, where the people are those of their own life table.

    Each group keeps its rate as d / L, its deaths over its person-years. L depends on ρ, so the
    level of ρ in each group is found by iteration.
    """
    level = rates.repeat(widths, -1)
    people = _person_years(level)
    relative = relative_rates(
        rates * group_totals(people, widths), people, widths, standard=standard, pattern=pattern
    )
    for _ in range(_ROUNDS):
        relative = _with_mean_of_one(relative, _person_years(level * relative), widths)
    return relative


def within_certainty(
    relative: FloatArray, probabilities: FloatArray, widths: IntArray
) -> FloatArray:
    """ρ, drawn towards 1 just enough that no age's probability p ρ is above 1.

        ρ′ = 1 + t (ρ − 1),    t = min(1, (1/p − 1) / (max ρ − 1))

    The mean of ρ′ is that of ρ, so the group's events are still kept.
    """
    excess = (np.maximum.reduceat(relative, widths.cumsum() - widths, -1) - 1) * probabilities
    pull = ratio(1 - probabilities, excess.clip(0), 1).clip(0, 1)
    return np.asarray(1 + pull.repeat(widths, -1) * (relative - 1))


def _with_mean_of_one(values: FloatArray, people: FloatArray, widths: IntArray) -> FloatArray:
    means = group_totals(values * shares_of_people(people, widths), widths)
    return ratio(values, means.repeat(widths, -1), 1)


def _person_years(rates: FloatArray) -> FloatArray:
    """The life table's L(x) for a radix of 1, with a constant death rate in each year of age."""
    return np.asarray(np.exp(rates - rates.cumsum(-1)) * ratio(-np.expm1(-rates), rates, 1))
