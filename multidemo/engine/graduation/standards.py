"""Model schedules by single age, which give graduation the shapes that age groups cannot show.

Only their shape within a group matters. Their level, and any smooth difference from them, are
estimated from the groups. `ages` are in completed years, and each result is (age,).

With `by_cohort`, an age is that at the end of a year. The events of a cohort are then on average
half a year younger. The value at age 0 is that of the newborn, per person-year.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray
from multidemo.engine.model_schedules.rogers_castro import STANDARD

YOUNGEST_MOTHERS, OLDEST_MOTHERS = 12, 54
# Infants who die do so at a mean age of about 0.15 years, so 85% die in the year of their birth.
_DYING_IN_YEAR_OF_BIRTH = 0.85
_END_OF_CHILDHOOD = 10


def mortality_standard(ages: IntArray, *, by_cohort: bool) -> FloatArray:
    """Death rates by Heligman and Pollard's (1980) law: childhood, an accident hump and old age.

        m(x) = A^((x + B)^C) + D exp(−E ln²(x / F)) + G Hˣ

    The parameters are the defaults of Pascariu's R package MortalityLaws. With them, 84% of the
    deaths under 5 are at age 0.
    """
    x = np.arange(ages.max() + 1.0)
    childhood = 0.0005 ** ((x + 0.004) ** 0.08)
    hump = 0.001 * np.exp(-10 * np.log(x.clip(0.01) / 17) ** 2)
    rates = childhood + hump + 0.00005 * 1.1**x
    if by_cohort:
        before_birthday = rates * np.where(x == 0, 1 - _DYING_IN_YEAR_OF_BIRTH, 0.5)
        rates = rates - before_birthday + np.append(0, before_birthday[:-1])
        rates[0] *= 2
    return np.asarray(rates[ages])


def childhood_pattern(ages: IntArray, *, by_cohort: bool) -> FloatArray:
    """The fall of `mortality_standard` from age 1 to age 10. It is level at other ages.

    Where many children die, their rates fall as a higher power of it.
    """
    return mortality_standard(ages.clip(1, _END_OF_CHILDHOOD), by_cohort=by_cohort)


def fertility_standard(ages: IntArray, *, by_cohort: bool) -> FloatArray:
    """Birth rates by Coale and McNeil's double exponential, as in Rees (1989), Table 6.

        f(x) = exp(−α (x − μ) − exp(−λ (x − μ)))

    With α = λ = 0.2 and μ = 25, it is a Gompertz curve that peaks at age 25. It is 0 outside the
    ages 12 to 54.
    """
    peak = _peak(_exact(ages, by_cohort=by_cohort), 0.2, 25, 0.2)
    return np.where((ages >= YOUNGEST_MOTHERS) & (ages <= OLDEST_MOTHERS), peak, 0)


def migration_standard(ages: IntArray, *, by_cohort: bool) -> FloatArray:
    """Rates of moving by the standard schedule of Rogers and Castro (1981), eq. 1.

        m(x) = a1 exp(−α1 x) + a2 exp(−α2 (x − μ2) − exp(−λ2 (x − μ2))) + c

    It is lowest at 15, and rises most steeply at 18 and 19.
    """
    x = _exact(ages, by_cohort=by_cohort)
    childhood = STANDARD["a1"] * np.exp(-STANDARD["alpha1"] * x)
    labour = STANDARD["a2"] * _peak(x, STANDARD["alpha2"], STANDARD["mu2"], STANDARD["lambda2"])
    return np.asarray(childhood + labour + STANDARD["c"])


def _exact(ages: IntArray, *, by_cohort: bool) -> FloatArray:
    """The mean exact age at the events."""
    return np.asarray(ages + (0.0 if by_cohort else 0.5))


def _peak(x: FloatArray, descent: float, position: float, ascent: float) -> FloatArray:
    return np.asarray(np.exp(-descent * (x - position) - np.exp(-ascent * (x - position))))
