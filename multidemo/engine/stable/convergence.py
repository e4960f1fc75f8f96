"""How far a population is from stability, and how fast it gets there.

These are the usual measures for a matrix population model, taken over all regions at once.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, total_population
from multidemo.engine.projection.step import Advance
from multidemo.engine.stable.population import StablePopulation

# Up to this many cells, the growth matrix is formed and all its roots are found.
_MOST_DENSE_CELLS = 500
# Beyond this many steps, the approach to stability is extrapolated.
_MOST_STEPS = 2000
# The axis of cells, in populations that are flattened to one row each.
_CELL = 1


def keyfitz_distance(people: FloatArray, other: FloatArray) -> float:
    """Keyfitz's distance, or Keyfitz's Δ, between the structures of two populations.

    Δ = ½ Σ |p − q|, where p and q are the shares of each population in each cell. It is the share
    of one population that would have to change cells to match the other, from 0 to 1.

    The two arrays have the same shape, and may be in any unit. This is a standard measure.
    """
    return float(np.abs(people / people.sum() - other / other.sum()).sum() / 2)


def second_root(advance: Advance, stable: StablePopulation, generation: int) -> float:
    """|λ₂| / λ₁ for the growth matrix G, which is the reciprocal of the damping ratio.

    The damping ratio is λ₁ / |λ₂|, where λ₁ is the dominant eigenvalue and λ₂ is the next largest
    in modulus. In the long run, the distance from stability shrinks by that factor in each step.
    The result is the largest modulus among the roots of G / λ₁ − v k / (k v). Subtracting the
    product of the reproductive values v and the stable population k removes the dominant root.

    `advance` multiplies a batch of populations by G, and so must include no fixed numbers of
    migrants. `generation` is the length of a generation in steps, and only speeds up the search.

    Populations are (sex, birthplace, age, region), and the result is one number without units. This
    is a standard measure.
    """
    shape, size = stable.people.shape, stable.people.size
    values = stable.values / (stable.values * stable.people).sum()

    def deflated(people: FloatArray) -> FloatArray:
        stable_part = total_population(people * values)
        return advance(people) / float(stable.multiplier) - stable_part * stable.people

    if size <= _MOST_DENSE_CELLS:
        matrix = deflated(np.eye(size).reshape(size, *shape)).reshape(size, size)
        return float(np.abs(np.linalg.eigvals(matrix)).max())
    return _largest_modulus(deflated, stable.people, generation)


def _largest_modulus(advance: Advance, like: FloatArray, generation: int) -> float:
    """The largest modulus of any root of `advance`, which takes populations shaped `like` this."""
    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

    shape, size = like.shape, like.size

    # A power of the matrix spreads out the moduli of its roots, which crowd just below the first.
    def power(vector: FloatArray) -> FloatArray:
        people = vector.reshape(shape)
        for _ in range(generation):
            people = advance(people)
        return people.ravel()

    operator = LinearOperator((size, size), matvec=power, dtype=np.float64)
    start = np.random.default_rng(0).random(size) * like.ravel()
    try:
        roots = eigs(
            operator, k=2, ncv=24, v0=start, tol=1e-6, maxiter=100, return_eigenvectors=False
        )
    except ArpackNoConvergence:
        # Many roots have almost the same modulus, so the rate at which a vector decays gives it.
        for _ in range(100):
            start = power(start / np.linalg.norm(start))
        roots = np.array([np.linalg.norm(start)])
    return float(np.abs(roots).max() ** (1 / generation))


def steps_to_stability(
    advance: Advance, people: FloatArray, stable: StablePopulation, within: float, second: float
) -> int | None:
    """The number of steps until Keyfitz's Δ from the stable population is at most `within`.

    `second` is the `second_root`. If it is 1, the population can cycle for ever, and the result
    is then None. After many steps, Δ is taken to shrink by the factor `second` in each further one.
    """
    for step in range(_MOST_STEPS):
        gap = keyfitz_distance(people, stable.people)
        if gap <= within:
            return step
        if step >= 200 and second > 1 - 1e-9:
            return None
        people = advance(people / people.sum())
    # The last gap was measured one step before the end of the loop.
    return _MOST_STEPS - 1 + int(np.ceil(np.log(within / gap) / np.log(max(second, 1e-9))))


def largest_distance(populations: FloatArray) -> float:
    """The largest Keyfitz's Δ between any two of the populations along the first axis.

    Empty populations are left out. When the same changing rates act on several populations, this
    falls as they forget their starting points, which is called weak ergodicity.
    """
    shares = populations.reshape(len(populations), -1)
    shares = shares[shares.sum(_CELL) > 0]
    shares = shares / shares.sum(_CELL, keepdims=True)
    return max((float(np.abs(shares - row).sum(_CELL).max() / 2) for row in shares), default=0.0)
