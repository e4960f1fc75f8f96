"""The gravity model as a prior for flows: distances, their effect, and its calibration."""

from collections.abc import Callable

import numpy as np

from multidemo.engine.core.arrays import FloatArray

BETA_BOUNDS = (-2.0, 10.0)
_EARTH_RADIUS_KM = 6371.0088


def gravity_prior(distances: FloatArray, beta: float) -> FloatArray:
    """The gravity prior: distance decay by a power law, m⁰[i, j] = d[i, j]^(−β).

    Fitting this prior to departures and arrivals by IPF gives the doubly constrained gravity
    model, m[i, j] = a[i] b[j] d[i, j]^(−β). The balancing factors a and b take the place of the
    regions' sizes.

    The distances are (..., origin, destination), and so is the result. They must be positive.
    Their unit does not matter, as the balancing factors absorb it. This is a standard model of
    spatial interaction, used as the prior in the method of Willekens, Pór and Raquillet (1981).
    """
    return distances**-beta


def relative_distances(distances: FloatArray) -> FloatArray:
    """Distances over their geometric mean, so that a high power of them stays near 1."""
    return np.asarray(distances / np.exp(np.log(distances).mean()))


def great_circle_distances(latitudes: FloatArray, longitudes: FloatArray) -> FloatArray:
    """The distance between every two points on the globe, by the haversine formula.

    d = 2R arcsin √(sin²(Δφ / 2) + cos φ₁ cos φ₂ sin²(Δλ / 2)), for latitudes φ and longitudes λ.
    The arguments are (region,), in degrees. The result is (origin, destination), in kilometres.
    """
    north, east = np.radians([latitudes, longitudes])
    haversine = np.sin((north - north[:, None]) / 2) ** 2
    haversine += np.cos(north) * np.cos(north[:, None]) * np.sin((east - east[:, None]) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def calibrate_beta(estimate: Callable[[float], FloatArray], observed: FloatArray) -> float | None:
    """The power of distance under which the observed flows are likeliest.

    β maximises the multinomial log likelihood Σ n ln(m(β) / Σ m(β)), within `BETA_BOUNDS`. The
    `observed` counts n are a vector of cells, and `estimate(β)` gives m(β) for the same cells.
    The result is None if the likelihood does not depend on β.
    """
    from scipy.optimize import minimize_scalar

    shares = observed / max(observed.sum(), 1e-300)

    def loss(beta: float) -> float:
        expected = estimate(beta)
        return -float(shares[expected > 0] @ np.log(expected[expected > 0] / expected.sum()))

    if abs(loss(0.5) - loss(2.0)) + abs(loss(1.0) - loss(2.0)) < 1e-9:
        return None
    best = minimize_scalar(loss, bounds=BETA_BOUNDS, method="bounded", options={"xatol": 1e-9})
    return float(best.x)
