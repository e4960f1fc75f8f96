"""How fast a population nears stability, and how fast changing rates forget its start."""

from collections.abc import Callable

import numpy as np

from multidemo.engine.core.arrays import FloatArray, total_population
from multidemo.engine.stable.population import StablePopulation

Advance = Callable[[FloatArray], FloatArray]

_SMALL = 500
_LONGEST = 2000


def distance(people: FloatArray, other: FloatArray) -> float:
    """Keyfitz's Δ: the share of people who would have to change cells for the two to agree."""
    return float(np.abs(people / people.sum() - other / other.sum()).sum() / 2)


def second_root(advance: Advance, stable: StablePopulation, generation: int) -> float:
    """The modulus of the growth matrix's second root, as a share of the first.

    `advance` must be linear, and take a batch of populations. `generation` is in steps.
    """
    shape, size = stable.people.shape, stable.people.size
    worth = stable.values / (stable.values * stable.people).sum()

    def deflated(people: FloatArray) -> FloatArray:
        along = total_population(people * worth)
        return advance(people) / float(stable.multiplier) - along * stable.people

    if size <= _SMALL:
        matrix = deflated(np.eye(size).reshape(size, *shape)).reshape(size, size)
        return float(np.abs(np.linalg.eigvals(matrix)).max())
    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

    # A power of the matrix spreads out the moduli of its roots, which crowd just below the first.
    def power(vector: FloatArray) -> FloatArray:
        people = vector.reshape(shape)
        for _ in range(generation):
            people = deflated(people)
        return people.ravel()

    operator = LinearOperator((size, size), matvec=power, dtype=np.float64)
    start = np.random.default_rng(0).random(size) * stable.people.ravel()
    try:
        roots = eigs(
            operator, k=2, ncv=24, v0=start, tol=1e-6, maxiter=100, return_eigenvectors=False
        )
    except ArpackNoConvergence:
        for _ in range(100):  # roots of almost one modulus: the decay itself is then as good
            start = power(start / np.linalg.norm(start))
        roots = np.array([np.linalg.norm(start)])
    return float(np.abs(roots).max() ** (1 / generation))


def steps_to_stability(
    advance: Advance, people: FloatArray, stable: StablePopulation, within: float, second: float
) -> int | None:
    """The steps until Δ is `within` the limit, or None if it never is.

    Far ahead, only the `second` root is left, and the rest of the way is extrapolated from it.
    """
    for step in range(_LONGEST):
        gap = distance(people, stable.people)
        if gap <= within:
            return step
        if step >= 200 and second > 1 - 1e-9:
            return None
        people = advance(people / people.sum())
    return _LONGEST + int(np.ceil(np.log(within / gap) / np.log(max(second, 1e-9))))


def largest_distance(populations: FloatArray) -> float:
    """The largest Δ between any two of several populations, given on the first axis."""
    shares = populations.reshape(len(populations), -1)
    shares = shares[shares.sum(1) > 0]
    shares = shares / shares.sum(1, keepdims=True)
    return max((float(np.abs(shares - row).sum(1).max() / 2) for row in shares), default=0.0)
