"""The events of a projection step, which take each cohort exactly from its start to its end."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged
from multidemo.engine.core.survival import Passage
from multidemo.engine.projection.step import Outcome, Step

EVENTS = ("deaths", "in_migrants", "out_migrants", "immigrants", "emigrants")


@dataclass(frozen=True)
class _Leg:
    """Some people's exposure in one passage, and how to file its events by cohort."""

    passage: Passage
    exposure: FloatArray
    file: Callable[[FloatArray], FloatArray]


def _legs(step: Step, outcome: Outcome) -> Iterator[_Leg]:
    def leg(passage: Passage, people: FloatArray, file: Callable[[FloatArray], FloatArray]) -> _Leg:
        return _Leg(passage, passage.exposure(people, passage.carry(people)), file)

    def as_infants(events: FloatArray) -> FloatArray:
        filed = np.zeros_like(outcome.end)
        if step.birthplaces:
            filed[..., : events.shape[-2], 0, :] = events.sum(-3)
        else:
            filed[..., :1, :] = events
        return filed

    yield _Leg(step.first, step.first.exposure(outcome.start, outcome.halfway), aged)
    yield leg(step.second, outcome.residents, np.asarray)
    if outcome.newcomers.any():
        yield leg(step.joining, outcome.newcomers, np.asarray)
    newborn = outcome.newborn
    if step.birthplaces:  # a row for each birthplace of the children
        newborn = newborn * np.eye(newborn.shape[-1])
    yield leg(step.second.at(0), newborn, as_infants)


def accounts(step: Step, outcome: Outcome) -> dict[str, FloatArray]:
    """Stocks and events, each (..., sex, birthplace, age at the end of the step, region)."""
    books = {name: np.zeros_like(outcome.end) for name in ("start", "births", *EVENTS)}
    books["start"] = aged(outcome.start)
    books["births"][..., :1, :] = step.by_own_birthplace(outcome.births)
    books["immigrants"] += outcome.arrivals
    books["emigrants"] += outcome.departed
    for leg in _legs(step, outcome):
        rates = leg.passage.rates
        books["deaths"] += leg.file(leg.exposure * rates.mortality)
        books["in_migrants"] += leg.file(rates.migration.push(leg.exposure))
        books["out_migrants"] += leg.file(leg.exposure * rates.migration.out)
        books["immigrants"] += leg.file(leg.exposure * rates.immigration)
        books["emigrants"] += leg.file(leg.exposure * rates.emigration)
    if not step.keeps_open:
        gains = books["start"] + books["in_migrants"] + books["immigrants"]
        losses = books["out_migrants"] + books["emigrants"] + outcome.end
        books["deaths"][..., -1, :] = (gains - losses)[..., -1, :]
    return {**books, "end": outcome.end}


def flows(step: Step, outcome: Outcome) -> FloatArray:
    """Migrants of all ages and birthplaces, (..., sex) and then the layout of the pairs."""
    total = np.zeros(1)
    for leg in _legs(step, outcome):
        moves = leg.passage.rates.migration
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
