"""The decomposition of a difference between two models' outcomes into a part for each rate."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, ratio

# The name of an array of rates, the outcome's derivatives for it, and its change between models.
DerivativesAndChange = tuple[str, FloatArray, FloatArray]
# Positions between 0 and 1, each with its weight.
QuadratureRule = list[tuple[float, float]]

_NODE_COUNTS = (6, 12, 32)
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Contributions:
    """Each rate's contribution to a difference, by the name of its array.

    `relative_error` is the error of integration, over the sum of the contributions' sizes.
    """

    by_name: dict[str, FloatArray]
    relative_error: float


def decompose_difference(
    difference: float,
    derivatives_at: Callable[[float], Iterable[DerivativesAndChange]],
    progress: Callable[[QuadratureRule], Iterable[tuple[float, float]]] = iter,
) -> Contributions:
    """The decomposition of a difference by a line integral, usually called Horiuchi's method.

    All rates move along the straight line θ(t) = θ₁ + t (θ₂ − θ₁) from the first model to the
    second. The contribution of the rate i to the `difference` y(θ₂) − y(θ₁) is

        c[i] = (θ₂[i] − θ₁[i]) ∫ ∂y/∂θ[i] dt,    from t = 0 to 1.

    `derivatives_at(t)` gives ∂y/∂θ and θ₂ − θ₁ for each array of rates. A name may come more than
    once, as where each period has its own rates, and its contributions are then added up. They have
    the shape of the rates, and the units of the outcome. A life table response experiment (LTRE)
    approximates the same integral by its midpoint.

    The integral is taken by Gauss–Legendre quadrature, with more nodes if the contributions miss
    the difference. What they still miss is spread over them in proportion to their sizes.
    `progress` may wrap the loop over the nodes, to show how far it has come.
    """
    for count in _NODE_COUNTS:
        parts: dict[str, FloatArray] = {}
        nodes, weights = np.polynomial.legendre.leggauss(count)
        rule = list(zip((nodes + 1) / 2, weights / 2, strict=True))
        for position, weight in progress(rule):
            for name, derivative, change in derivatives_at(position):
                parts[name] = parts.get(name, 0) + weight * derivative * change
        error = difference - sum(part.sum() for part in parts.values())
        size = sum(np.abs(part).sum() for part in parts.values())
        if abs(error) <= _TOLERANCE * size:
            break
    adjusted = {name: part + error * ratio(np.abs(part), size) for name, part in parts.items()}
    return Contributions(adjusted, float(ratio(abs(error), size)))
