"""The tables for a short and a long interval, matched so that one can be tested on the other."""

from dataclasses import dataclass

import numpy as np

from multidemo.commands.reconcile_1y5y.convert import IntervalConverter, MoverParameters
from multidemo.commands.reconcile_1y5y.transition_matrices import (
    TransitionMatrices,
    common_axes,
    years_in_words,
)
from multidemo.engine.core.arrays import FloatArray, IntArray, diagonal, ratio
from multidemo.engine.core.axis import DESTINATION, ORIGIN
from multidemo.engine.flows.mover_stayer import diagonalise, repair_probabilities
from multidemo.errors import DataError, NoSolutionError
from multidemo.log import Log


@dataclass(frozen=True)
class ShortAndLong:
    """A table for a short interval in its own groups, and a long one in the groups that both share.

    `parents` gives the long table's group that each of the short table's is part of, or −1.
    `shares`, (short group, origin), is its share of that group's people. `people`, (long group,
    origin), are those of the long table, and zero where either table has no data.
    """

    short: IntervalConverter
    long: TransitionMatrices
    parents: IntArray
    shares: FloatArray
    people: FloatArray

    def in_long_groups(self, matrices: FloatArray) -> FloatArray:
        """Matrices for the short table's groups, merged into those of the long one."""
        merged = np.zeros(self.long.matrices.shape)
        for parent, matrix, share in zip(self.parents, matrices, self.shares, strict=True):
            merged[parent] += matrix * share[:, None]
        return merged

    def movers(self, matrices: FloatArray) -> FloatArray:
        """The numbers who change region, when matrices in the long groups apply to the `people`."""
        return matrices * self.people[..., None] * (1 - np.eye(matrices.shape[DESTINATION]))


def match_tables(short: TransitionMatrices, long: TransitionMatrices, log: Log) -> ShortAndLong:
    if short.years >= long.years:
        raise DataError(
            f"{short.source} covers {years_in_words(short.years)} and {long.source} "
            f"{years_in_words(long.years)}.",
            "Give the shorter span as --one-year, and the longer as --five-year.",
        )
    axes = common_axes(short, long)
    long, parents = long.merged(axes), short.parents(axes)
    people = long.people * (short.merged(axes).people > 0)
    if not short.counted and np.bincount(parents + 1)[1:].max() > 1:
        log.note(
            f"The groups of {short.source} count equally against {long.source}; --population "
            "weights them."
        )
    return ShortAndLong(IntervalConverter(short), long, parents, short.shares_of(axes), people)


def why_impossible(both: ShortAndLong) -> NoSolutionError | None:
    """The error for tables that no mover model can explain, or None if one can.

    Whatever α and k are, at least as many people have moved after the long interval as after the
    short one, and no more than in a Markov chain.
    """
    short, long, people = both.short.table, both.long, both.people.sum()
    by_markov = both.short.convert(long.years, both.short.markov_parameters())
    observed = both.movers(long.matrices).sum() / people
    least = both.movers(both.in_long_groups(short.matrices)).sum() / people
    most = both.movers(both.in_long_groups(by_markov)).sum() / people
    moved = f"{observed:.2%} of people have moved after {long.years:g} years"
    # If the tables cover about the same number of people, their numbers of movers compare too.
    merged = short.merged(long.axes)
    same_people = short.counted and long.counted and 0.5 < people / merged.people.sum() < 2
    short_movers = (merged.people * (1 - diagonal(merged.matrices)) * (both.people > 0)).sum()
    if not observed > least * (1 - 1e-9):
        cause = f"{moved}, fewer than the {least:.2%} who move in {short.years:g}"
    elif observed > most * (1 + 1e-3):
        cause = (
            f"{moved}, more than the {most:.2%} that even Markov's model gives, in which nobody "
            "moves more than others"
        )
    elif same_people and observed * people < short_movers:
        cause = (
            f"{observed * people:,.0f} people have moved after {long.years:g} years, fewer than "
            f"the {short_movers:,.0f} who move in {short.years:g}"
        )
    else:
        return None
    return NoSolutionError(
        f"No mover model can explain {short.source} and {long.source}: {cause}.",
        "Check that the two count the same people and the same kind of move, in similar years. "
        "Or convert one table alone, with --alpha and --k.",
    )


def conversion_errors(
    both: ShortAndLong, parameters: MoverParameters | None
) -> tuple[float, float]:
    """How well the short table, converted with these parameters, gives the long one's movers.

    The first number is 100 Σ |estimated − observed| / Σ observed. The second is the ratio
    Σ estimated / Σ observed.
    """
    converted, _ = repair_probabilities(both.short.convert(both.long.years, parameters))
    estimated = both.movers(both.in_long_groups(converted))
    observed = both.movers(both.long.matrices)
    percent_error = 100 * np.abs(estimated - observed).sum() / observed.sum()
    return float(percent_error), float(estimated.sum() / observed.sum())


def eigenvector_errors(both: ShortAndLong) -> tuple[FloatArray, FloatArray]:
    """The percent error in each table's movers, when it is rebuilt on the other's eigenvectors.

    The model takes the two to have the same eigenvectors, and this tests that (Kitsul and
    Philipov 1981, eq. 16). The short table's errors come first. Each array is (sex, age).
    """

    def errors(own: FloatArray, other: FloatArray) -> FloatArray:
        rebuilt = diagonalise(other, 1).approximate(own)
        missed = np.abs(both.movers(rebuilt - own)).sum((ORIGIN, DESTINATION))
        percent = 100 * ratio(missed, both.movers(own).sum((ORIGIN, DESTINATION)))
        return percent.reshape(both.long.group_axes.shape)

    short, long = both.short.table.merged(both.long.axes).matrices, both.long.matrices
    return errors(short, long), errors(long, short)
