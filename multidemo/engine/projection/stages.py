"""The population at each stage of a projection step."""

from dataclasses import dataclass

from multidemo.engine.core.arrays import FloatArray


@dataclass(slots=True)
class StepStages:
    """The population at each stage of a step, in persons, (..., sex, birthplace, age, region).

    `Step.advance` fills these in as it goes.

    Attributes:
        start: The population at the start.
        halfway: Its survivors at midstep, still by age at the start.
        residents: Those survivors, less departures. From here on, age is age at the end.
        births: The births in the step, by the mother's birthplace, with an age axis of length 1.
        newborn: The births, less departures.
        newcomers: The `arrivals`, less departures.
        arrivals: The immigrants that were given as numbers. They join at midstep.
        departed: The emigrants that were given as numbers. They leave at midstep.
        kept: The share of each cell that does not depart.
        end: The survivors of `residents`, `newborn` and `newcomers` at the end.
    """

    start: FloatArray
    halfway: FloatArray
    residents: FloatArray
    births: FloatArray
    newborn: FloatArray
    newcomers: FloatArray
    arrivals: FloatArray
    departed: FloatArray
    kept: FloatArray
    end: FloatArray
