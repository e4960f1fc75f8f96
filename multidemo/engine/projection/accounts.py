"""The events of a projection step, which take each cohort exactly from its start to its end."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged
from multidemo.engine.core.survival import Survival
from multidemo.engine.projection.step import Step, StepStages

EVENTS = ("deaths", "in_migrants", "out_migrants", "immigrants", "emigrants")


@dataclass(frozen=True)
class _Leg:
    """Some people's exposure in one passage, and how to file its events by cohort."""

    survival: Survival
    exposure: FloatArray
    file: Callable[[FloatArray], FloatArray]


def _legs(step: Step, stages: StepStages) -> Iterator[_Leg]:
    def leg(
        survival: Survival, people: FloatArray, file: Callable[[FloatArray], FloatArray]
    ) -> _Leg:
        return _Leg(survival, survival.exposure(people, survival.apply(people)), file)

    def as_infants(events: FloatArray) -> FloatArray:
        filed = np.zeros_like(stages.end)
        if step.by_birthplace:
            filed[..., : events.shape[-2], 0, :] = events.sum(-3)
        else:
            filed[..., :1, :] = events
        return filed

    yield _Leg(step.first, step.first.exposure(stages.start, stages.halfway), aged)
    yield leg(step.second, stages.residents, np.asarray)
    if stages.newcomers.any():
        yield leg(step.joining, stages.newcomers, np.asarray)
    newborn = stages.newborn
    if step.by_birthplace:  # a row for each birthplace of the children
        newborn = newborn * np.eye(newborn.shape[-1])
    yield leg(step.second.at(0), newborn, as_infants)


def accounts(step: Step, stages: StepStages) -> dict[str, FloatArray]:
    """Stocks and events, each (..., sex, birthplace, age at the end of the step, region)."""
    books = {name: np.zeros_like(stages.end) for name in ("start", "births", *EVENTS)}
    books["start"] = aged(stages.start)
    books["births"][..., :1, :] = step.by_own_birthplace(stages.births)
    books["immigrants"] += stages.arrivals
    books["emigrants"] += stages.departed
    for leg in _legs(step, stages):
        rates = leg.survival.rates
        books["deaths"] += leg.file(leg.exposure * rates.mortality)
        books["in_migrants"] += leg.file(rates.migration.apply(leg.exposure))
        books["out_migrants"] += leg.file(leg.exposure * rates.migration.out)
        books["immigrants"] += leg.file(leg.exposure * rates.immigration)
        books["emigrants"] += leg.file(leg.exposure * rates.emigration)
    if not step.keeps_open:
        gains = books["start"] + books["in_migrants"] + books["immigrants"]
        losses = books["out_migrants"] + books["emigrants"] + stages.end
        books["deaths"][..., -1, :] = (gains - losses)[..., -1, :]
    return {**books, "end": stages.end}


def flows(step: Step, stages: StepStages) -> FloatArray:
    """Migrants of all ages and birthplaces, (..., sex) and then the layout of the pairs."""
    total = np.zeros(1)
    for leg in _legs(step, stages):
        moves = leg.survival.rates.migration
        if moves.is_empty:
            continue
        exposure = leg.exposure
        for axis in (-2, -3):
            if moves.values.ndim < 1 - axis or moves.values.shape[axis - 1] == 1:
                exposure = exposure.sum(axis, keepdims=True)
        values = np.broadcast_to(moves.values, (*exposure.shape[:-1], *moves.pairs.shape))
        at_risk = np.broadcast_to(moves.pairs.at_origin(exposure), values.shape)
        total = total + np.einsum("...baij,...baij->...ij", at_risk, values)
    return total
