"""Sample paths about a forecast from stocks, as wide as the past errors of its trend in totals.

The log of a region's total departs from the central path by σ B(k/5) after k years. B is a
fractional Brownian motion with exponent 0.9, so a band widens as
(k/5)^0.9. σ is set so that the 80% band holds 80% of the five-year errors that were known in the
base year. The regions' B are correlated as those errors were.

Stocks say little of how far births and deaths may miss. Their levels are random walks of an assumed
size, which all regions share. Net migration makes up the rest of each total.
"""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import (
    FloatArray,
    Numbers,
    at_ages,
    by_region,
    cohorts_at_start,
    next_ages,
    ratio,
)
from multidemo.engine.core.axis import AGE, REGION
from multidemo.engine.forecasting.cohort_ratios import trend_in_totals
from multidemo.engine.forecasting.deviations import Deviations

HORIZON = 5
# The standard deviations after five years: of a total where no error is known, and of the levels.
USUAL_ERROR, FERTILITY_ERROR, MORTALITY_ERROR = 0.02, 0.1, 0.04

_ORIGIN = 0
_EXPONENT = 0.9
_YEARS_OF_ERRORS = 30
_COVERAGE, _NORMAL_DEVIATE = 0.8, 1.2815515655446004
_SHARE_OF_GROWTH = 0.5  # that is added to the usual error
_USUAL_CORRELATION = 0.3
_WEIGHT_OF_USUAL = 0.5  # in periods of five years, as is the next
_WEIGHT_OF_OTHER_REGIONS = 3.0
_SIMILAR_SIZE = 1.0  # in logs
_LARGEST_ERROR = 0.5


@dataclass(frozen=True, kw_only=True)
class PastErrors:
    """How far the trend in totals missed five years ahead, in logs."""

    errors: FloatArray
    """By origin and region. It is NaN where a region had nobody."""
    sizes: FloatArray
    """Each region's mean total, in persons."""
    periods: float
    """How many periods that do not overlap they amount to."""
    usual: FloatArray
    """The standard deviation that is assumed for each region where no error is known."""

    @property
    def weight(self) -> float:
        """The weight of the errors, against that of the assumption."""
        return self.periods / (self.periods + _WEIGHT_OF_USUAL)

    def spread(self) -> FloatArray:
        """σ, (region,). A region's own errors are shrunk towards those of others of its size."""
        is_known = ~np.isnan(self.errors)
        if not is_known.any():
            return self.usual
        squares = np.nan_to_num(self.errors) ** 2
        sums, counts = squares.sum(_ORIGIN), is_known.sum(_ORIGIN).astype(np.float64)
        pooled = ratio(self._among_similar(sums), self._among_similar(counts))
        own = np.where(counts > 0, ratio(sums, counts), pooled)
        relative = np.sqrt(self.periods * own + _WEIGHT_OF_OTHER_REGIONS * pooled)
        band = np.quantile(ratio(np.sqrt(squares), relative)[is_known], _COVERAGE)
        measured = relative * band / _NORMAL_DEVIATE
        return np.asarray(np.sqrt(self.weight * measured**2 + (1 - self.weight) * self.usual**2))

    def _among_similar(self, values: FloatArray) -> FloatArray:
        """Sums over the regions, in which those count most that are nearest to each in size."""
        logs, classes = np.unique(np.log1p(self.sizes).round(1), return_inverse=True)
        weights = np.exp(-(((logs[:, None] - logs) / _SIMILAR_SIZE) ** 2) / 2)
        return np.asarray((weights @ np.bincount(classes, values))[classes])

    def loadings(self) -> FloatArray:
        """The part of each region's B that comes from each shared factor, (factor, region).

        There is a factor for each past origin, and one for the correlation that is assumed.
        """
        errors = np.nan_to_num(self.errors)
        past = ratio(errors, np.sqrt((errors**2).sum(_ORIGIN))) * np.sqrt(self.weight)
        common = np.sqrt((1 - self.weight) * _USUAL_CORRELATION)
        return np.vstack([past, np.full_like(self.usual, common)])


def past_errors(years: FloatArray, totals: FloatArray) -> PastErrors:
    """Rerun the trend from past years, given the `totals` in persons, (year, region).

    Each origin is judged by the later count that is nearest to five years on, and the error is
    brought to five years. Origins with five years on both sides are preferred, if there are any.
    """
    origins = [at for at in range(1, len(years) - 1) if years[at] >= years[-1] - _YEARS_OF_ERRORS]
    room = {at: min(years[at] - years[0], years[-1] - years[at], HORIZON) for at in origins}
    origins = [at for at in origins if room[at] == max(room.values())]
    errors = np.full((len(origins), totals.shape[-1]), np.nan)
    periods, covered_to = 0.0, -np.inf
    for row, at in enumerate(origins):
        later = at + 1 + int(np.abs(years[at + 1 :] - years[at] - HORIZON).argmin())
        ahead = years[later] - years[at]
        forecast = trend_in_totals(years[: at + 1], totals[: at + 1], np.array([ahead]))[0]
        missed = ratio(totals[later], forecast)
        np.log(missed, out=errors[row], where=missed > 0)
        errors[row] *= (HORIZON / ahead) ** _EXPONENT
        periods += min((years[later] - max(years[at], covered_to)) / HORIZON, 1)
        covered_to = years[later]
    growth = ratio(trend_in_totals(years, totals, np.array([HORIZON]))[0], totals[-1], 1) - 1
    return PastErrors(
        errors=errors.clip(-_LARGEST_ERROR, _LARGEST_ERROR),
        sizes=totals.mean(axis=0),
        periods=periods,
        usual=np.hypot(USUAL_ERROR, _SHARE_OF_GROWTH * growth).clip(max=_LARGEST_ERROR),
    )


@dataclass(frozen=True, kw_only=True)
class TotalsUncertainty:
    """An `Uncertainty`. The rates are the central ones, which tell how a path grows by itself."""

    width: int
    spread: FloatArray
    loadings: FloatArray
    growth: FloatArray
    """Each central total at the end of a step over that at its start, (step, region)."""
    mortality: FloatArray
    """Deaths per person-year, (step, sex, 1, age, 1)."""
    total_fertility: FloatArray
    """Children a woman, (step, region)."""
    birth_schedule: FloatArray
    """The births per person-year that enter the model at one child a woman, (sex, 1, age, 1)."""
    migration_schedule: FloatArray
    """How likely each cohort is to move, (age, 1). Its level does not matter."""

    def paths(self, seed: int, numbers: range) -> "TotalsPaths":
        """The paths with these numbers. Paths 0 and 1 have opposite signs, and so on."""
        steps, (factors, regions) = len(self.growth), self.loadings.shape
        own = np.sqrt(np.maximum(1 - (self.loadings**2).sum(_ORIGIN), 0))
        motion = _fractional_motion(np.arange(1, steps + 1) * self.width / HORIZON)
        totals, levels = (
            np.empty((steps, len(numbers), regions)),
            np.empty((steps, len(numbers), 2)),
        )
        for at, number in enumerate(numbers):
            pair, is_second = divmod(number, 2)
            draws = np.random.default_rng([seed, pair]).normal(size=(steps, 2 + factors + regions))
            vital, shared, apart = np.split(-draws if is_second else draws, [2, 2 + factors], 1)
            totals[:, at] = self.spread * (motion @ (shared @ self.loadings + apart * own))
            walk = (vital.cumsum(axis=0) - vital / 2) * np.sqrt(self.width / HORIZON)
            levels[:, at] = walk * (FERTILITY_ERROR, MORTALITY_ERROR)
        return TotalsPaths(self, np.exp(totals), np.exp(levels))


@dataclass(frozen=True)
class TotalsPaths:
    """A `PathBlock`. Its arrays are multiples of the central path's."""

    source: TotalsUncertainty
    totals: FloatArray
    """At the end of each step, (step, path, region)."""
    levels: FloatArray
    """Of fertility and of mortality, (step, path, 2)."""

    def deviations(self, at: int, people: FloatArray, central: FloatArray) -> Deviations:
        """The net migrants are those that bring each path to its total, to first order."""
        source, width = self.source, self.source.width
        fertility, mortality = self.levels[at].T[..., None, None, None, None]
        # A cohort spends half of the step in its own age group, and half in the next.
        older = next_ages(people.shape[AGE])
        bearing, dying = (
            width * (rates + at_ages(rates, older)) / 2
            for rates in (source.birth_schedule, source.mortality[at])
        )

        def increase(among: FloatArray, of_births: Numbers, of_deaths: Numbers) -> FloatArray:
            births = _weighted_sum(among, bearing * of_births) * source.total_fertility[at]
            return np.asarray(births + _weighted_sum(among, np.expm1(-dying * of_deaths)))

        wanted = by_region(central) * source.growth[at] * (self.totals[at] - 1)
        reached = by_region(people) + increase(people, fertility, mortality)
        reached -= by_region(central) + increase(central, 1, 1)
        movers = cohorts_at_start(people)
        movers *= source.migration_schedule
        with_increase = by_region(movers) + increase(movers, fertility, mortality) / 2
        movers *= ratio(wanted - reached, width * with_increase)[:, None, None, None]
        return Deviations(mortality=mortality, fertility=fertility, net_migration=movers)


def _weighted_sum(people: FloatArray, weights: FloatArray) -> FloatArray:
    """Each region's people, with `weights` by sex and age, (..., sex, 1, age, 1)."""
    return by_region(weights.swapaxes(AGE, REGION) @ people)


def _fractional_motion(times: FloatArray) -> FloatArray:
    """The lower triangular matrix that takes independent normal deviates to B at these times."""
    power = 2 * _EXPONENT
    covariance = times[:, None] ** power + times**power - np.abs(times[:, None] - times) ** power
    return np.asarray(np.linalg.cholesky(covariance / 2), np.float64)
