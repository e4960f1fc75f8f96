"""Projection from population stocks alone, by Hamilton and Perry's cohort change ratios.

A step is h years long, and so is an age group. The ratio of a cohort is the number aged x + h at
the end of a step over the number aged x at its start, so it holds deaths and net migration at once:

    K′(x+h) = R(x) K(x)      if the cohort shrank in the past,
    K′(x+h) = K(x) + D(x)    if it grew, where D is its past gain in persons,
    K′(0)   = C W′,          where C is the past ratio of children to the women W aged 15 to 49.

Ratios above 1 would compound without limit, which is why a gain is taken in persons. Each region is
then scaled to a trend in its total.

Populations are in persons, (..., sex, 1, age, region). Times are in years from the base year.
"""

from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, aged, by_region, ratio
from multidemo.engine.core.axis import AGE, REGION, SEX

YEARS_OF_RATIOS = 20
YEARS_OF_TREND = 10
LEAST_YEARS_OF_GAINS = 10
OLD_AGE = 60

_STEP = 0
_WEIGHT_A_YEAR_BACK = 0.7 ** (1 / 5)
_FIRST_MOTHERS, _END_OF_MOTHERS = 15, 50
_USUAL_LIFE = 80
_FASTEST_DECLINE = 0.03  # of a death rate, in a year
_FADING = 0.05  # a year
_SMOOTHED_OVER = 5.0  # years of age
_LEAST_RATIO = 1e-3
_SHARE_OF_GAP_BY_AGE = ((45, 70), (1.0, 0.2))
_LEAST_KEPT = 0.5  # of the young, before all ages are scaled alike


@dataclass(frozen=True, kw_only=True)
class OldAge:
    """What the cohorts of the old lost in all regions together, which is taken as their deaths.

    The arrays are (sex, 1, age, 1), by age at the end of a step.
    """

    people: FloatArray
    """The mean population at the start of the past steps, by its age then."""
    hazard: FloatArray
    """−ln R of the old cohorts at the time `centre`. It is 0 for the younger ones."""
    decline: FloatArray
    """The rate a year at which the hazard falls. The young have that of the youngest old."""
    centre: float
    """The weighted mean of the middles of the past steps."""
    smoother: FloatArray
    """The weight of each cohort in a mean about each age, (age, cohort). Only the old have any."""

    def level(self, time: float) -> FloatArray:
        """The hazard at a time, as a multiple of `hazard`.

        Each sex's own decline fades into the mean of both, so that they do not drift apart.
        """
        shared, faded = self.decline.mean(SEX, keepdims=True), -np.expm1(-_FADING * time) / _FADING
        own = (self.decline - shared) * (faded - self.centre)
        return np.asarray(np.exp(-shared * (time - self.centre) - own))


@dataclass(frozen=True, kw_only=True)
class CohortRatios:
    """R and D by age at the end of a step, and C by the child's sex, as (sex, 1, 1, region)."""

    width: int
    ratios: FloatArray
    gains: FloatArray
    children: FloatArray
    mothers: FloatArray
    """The share of each age group that is counted in W, (age, 1)."""
    old_age: OldAge

    def project(self, base: FloatArray, steps: int) -> FloatArray:
        """The population in the base year and after each step, (year, sex, 1, age, region)."""
        people = [base]
        for at in range(steps):
            cohorts = aged(people[-1])
            saved = self.old_age.hazard * (1 - self.old_age.level((at + 0.5) * self.width))
            end = cohorts * self.ratios * np.exp(saved) + self.gains
            end[..., :1, :] += self.children * _women(end, self.mothers)
            people.append(end)
        return np.array(people)


def fit_cohort_ratios(stocks: FloatArray, starts: IntArray, width: int) -> CohortRatios:
    """The ratios of `stocks`, (date, sex, 1, age, region), which are a step apart and in order.

    `starts` are the lower bounds of two or more age groups. Each ratio is one of weighted sums over
    the past steps, whose weight falls by 0.7 for every five years back. A cohort that had nobody
    takes the ratio of all regions.
    """
    times = (np.arange(1 - len(stocks), 0) + 0.5) * width
    weights = _WEIGHT_A_YEAR_BACK**-times
    weights /= weights.sum()
    start, end = (np.tensordot(weights, each, 1) for each in (stocks[:-1], stocks[1:]))
    cohorts, mothers = aged(start), _mothers(starts, width)
    gains = np.maximum(end - cohorts, 0)
    gains[..., 0, :] = 0
    women, children = _women(end, mothers), end[..., :1, :]
    # Children who live where there are no women are continued as a number.
    gains[..., :1, :] = np.where(women > 0, 0, children)
    return CohortRatios(
        width=width,
        ratios=np.minimum(_own_or_national(end, cohorts), 1),
        gains=gains,
        children=_own_or_national(children, women),
        mothers=mothers,
        old_age=_old_age(stocks.sum(REGION, keepdims=True), starts, times, weights),
    )


def trend_in_totals(years: FloatArray, totals: FloatArray, ahead: FloatArray) -> FloatArray:
    """Each region's total so many years `ahead` of the last of the `years`, as (ahead, region).

    The change of the last ten years, or of as many as there are, goes on. It is linear where the
    region grew, and exponential where it shrank, so that no total explodes or falls below 0:

        P(T + k) = P(T) + k/n (P(T) − P(T − n))    or    P(T) (P(T) / P(T − n))^(k/n).

    `totals` are persons, (year, region). Between the listed years they change exponentially.
    """
    span = min(YEARS_OF_TREND, years[-1] - years[0])
    after = int(np.searchsorted(years, years[-1] - span, side="right"))
    part = (years[-1] - span - years[after - 1]) / (years[after] - years[after - 1])
    before, later, last = totals[after - 1], totals[after], totals[-1]
    linear = before + part * (later - before)
    first = np.where(before * later > 0, before ** (1 - part) * later**part, linear)
    spans = ahead[:, None] / span
    shrinking = last * np.minimum(ratio(last, first), 1) ** spans
    return np.asarray(np.where(last >= first, last + spans * (last - first), shrinking))


def scaled_to_totals(people: FloatArray, totals: FloatArray, starts: IntArray) -> FloatArray:
    """Scale each region's people, (year, sex, 1, age, region), to its `totals`, (year, region).

    The gap is migration that the ratios missed, so the old take less of it than the young. A
    region in which the ratios leave nobody takes the ages and sexes of its first year.
    """
    people = np.where(by_region(people)[:, None, None, None] > 0, people, people[0])
    movers = people * np.interp(starts, *_SHARE_OF_GAP_BY_AGE)[:, None]
    gaps = ratio(totals - by_region(people), by_region(movers))
    people = np.maximum(people + movers * gaps[:, None, None, None], people * _LEAST_KEPT)
    return np.asarray(people * ratio(totals, by_region(people))[:, None, None, None])


def _own_or_national(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    national = ratio(*(each.sum(REGION, keepdims=True) for each in (numerator, denominator)))
    return np.where(denominator > 0, ratio(numerator, denominator), national)


def _mothers(starts: IntArray, width: int) -> FloatArray:
    """The share of each group that is aged 15 to 49. If no group has those ages, all count."""
    ends = np.append(starts[1:], max(_USUAL_LIFE, starts[-1] + width))
    years = np.minimum(ends, _END_OF_MOTHERS) - np.maximum(starts, _FIRST_MOTHERS)
    shares = np.maximum(years, 0) / (ends - starts)
    shares[0] = 0
    return np.asarray(shares if shares.any() else starts > starts[0], np.float64)[:, None]


def _women(people: FloatArray, mothers: FloatArray) -> FloatArray:
    return np.asarray((people[..., :1, :, :, :] * mothers).sum(AGE, keepdims=True))


def _old_age(
    national: FloatArray, starts: IntArray, times: FloatArray, weights: FloatArray
) -> OldAge:
    """The level and the trend of the hazards, from the `national` stocks.

    The trend is the least-squares slope over the past steps, as a share of the mean. Both are first
    added up over neighbouring ages. A hazard that rose is held constant.
    """
    width = starts[1] - starts[0]
    first_old = min(max(OLD_AGE, starts[0]) + width, starts[-1])
    is_old = starts >= first_old
    distances = (np.maximum(starts, first_old)[:, None] - starts) / _SMOOTHED_OVER
    smoother = np.exp(-(distances**2) / 2) * is_old
    cohorts, ends = aged(national[:-1]), national[1:]
    people, survivors = (np.tensordot(weights, each, 1) for each in (national[:-1], ends))
    hazard = _hazard(survivors, aged(people)).clip(0) * is_old[:, None]
    decline = np.zeros_like(hazard)
    if len(times) > 1 and len(times) * width >= LEAST_YEARS_OF_GAINS:
        centred, hazards = times - times.mean(), _hazard(ends, cohorts)
        slope = np.tensordot(centred / (centred @ centred), hazards, 1)
        size, mean = cohorts.min(_STEP), hazards.mean(_STEP).clip(0)
        decline = -ratio(smoother @ (size * slope), smoother @ (size * mean))
    return OldAge(
        people=people,
        hazard=hazard,
        decline=decline.clip(0, _FASTEST_DECLINE),
        centre=float(weights @ times),
        smoother=smoother,
    )


def _hazard(survivors: FloatArray, cohorts: FloatArray) -> FloatArray:
    return -np.log(np.maximum(ratio(survivors, cohorts, otherwise=1), _LEAST_RATIO))
