"""The sensitivity of the intrinsic growth rate, and of the stable population, to every rate."""

from __future__ import annotations

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.projection.births import children_value, of_women
from multidemo.engine.projection.step import Step
from multidemo.engine.sensitivity.adjoint import adjoint_step
from multidemo.engine.sensitivity.gradient import Derivatives, Gradient
from multidemo.engine.stable.population import StablePopulation, reproductive_values
from multidemo.errors import NoSolutionError


def growth_rate_derivatives(step: Step, stable: StablePopulation) -> Derivatives:
    """The sensitivity of the growth rate r to every rate θ, from which its elasticity follows.

    The multiplier λ is the dominant eigenvalue of the generalised Leslie matrix G. Its left
    eigenvector is the stable population K, and its right one the reproductive values v. As
    r = ln λ / h,

        sensitivity:        ∂r/∂θ = K (∂G/∂θ) v / (h λ K v),
        elasticity of r:    (θ / r) ∂r/∂θ,
        elasticity of λ:    (θ / λ) ∂λ/∂θ = h θ ∂r/∂θ.

    The result holds the sensitivities, each laid out as its rates are. K and v are
    (sex, birthplace, age, region). The step h is in years, and r and the rates are per year.
    This is the standard eigenvalue sensitivity formula, with ∂G/∂θ from Willekens (1977), §2.2.
    """
    scale = (stable.people * stable.values).sum() * stable.multiplier * step.width
    return _step_derivatives(step, stable.people, stable.values / scale)


def stable_share_derivatives(
    step: Step, stable: StablePopulation, chosen: FloatArray
) -> Derivatives:
    """The sensitivity to every rate θ of the share s = K c of the stable population.

    The array c, `chosen`, is 1 in the cells that count and 0 elsewhere. It broadcasts against the
    stable population K, which is (sex, birthplace, age, region) and sums to 1. Then

        ∂s/∂θ = K (∂G/∂θ) y,    where (λI − G) y = c − s and K y = 0.

    Rates are per year. This is the standard sensitivity of an eigenvector, in its adjoint form.
    """
    people = stable.people
    excess = chosen - (people * chosen).sum() * np.ones(people.shape)
    values = _share_values(step, stable, excess)
    # Any multiple of the reproductive values can be added to a solution. This one makes K y = 0.
    values = values - stable.values * (people * values).sum() / (people * stable.values).sum()
    return _step_derivatives(step, people, values)


def _step_derivatives(step: Step, people: FloatArray, values: FloatArray) -> Derivatives:
    """K (∂G/∂θ) v for every rate θ."""
    gradient, stages = Gradient(step.vital_rates), step.advance(people)
    gradient.add_step(step, stages, adjoint_step(step, values))
    return gradient.derivatives()


def _share_values(step: Step, stable: StablePopulation, excess: FloatArray) -> FloatArray:
    """A solution y of (λI − G) y = `excess`.

    Given y in the first age group, one pass down the ages gives the rest. So the equation is solved
    for that group alone, by GMRES.
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    multiplier, shape = stable.multiplier, stable.people[..., :1, :].shape

    def sweep(first: FloatArray, known: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        """From a guess for the first age group: the next guess, and the values at all ages."""
        if step.ages == 1:
            start = adjoint_step(step, first).start
            values = (start + (0 if known is None else known)) / multiplier
            return values, values
        birth = step.infant_values(first)
        values = reproductive_values(step, birth, multiplier, own=known)
        children = of_women(children_value(birth, step.fertility[1]), birth)
        return values[..., :1, :] + children[..., :1, :], values

    size = int(np.prod(shape))
    operator = LinearOperator(
        (size, size),
        matvec=lambda guess: guess.ravel() - sweep(guess.reshape(shape), None)[0].ravel(),
        dtype=np.float64,
    )
    constant = sweep(np.zeros(shape), excess)[0].ravel()
    first, failed = gmres(operator, constant, rtol=1e-12, restart=min(size, 300), maxiter=5)
    # The equation is singular, so rounding alone can keep a good solution from that tolerance.
    if failed:
        error = np.linalg.norm(operator.matvec(first) - constant)
        if not error <= 1e-8 * (1 + np.linalg.norm(constant)):
            raise NoSolutionError(
                "The derivatives of the stable share do not converge, as can happen where some "
                "regions exchange almost no migrants with the rest.",
                "Merge such regions or leave them out with --where, or use --of population.",
            )
    return sweep(first.reshape(shape), excess)[1]
