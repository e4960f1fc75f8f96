"""Residents by migration history (Philipov and Rogers 1981, §5).

Stayers have been in their region of birth at the end of every step, and returners are its other
natives. Of those born elsewhere, recent incomers were somewhere else one step ago, and the rest
are established. All four are (..., sex, birthplace, age, region).
"""

from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, diagonal, ratio
from multidemo.engine.projection.step import Step, StepStages, natives_of

HISTORIES = ("stayer", "returner", "established", "recent")


def split(people: FloatArray, settled: FloatArray) -> FloatArray:
    """The four histories on a new first axis. `settled` holds the stayers and the established."""
    native = np.eye(people.shape[-3], people.shape[-1])[:, None, :]
    settled = np.minimum(settled, people)
    moved = people - settled
    return np.stack(
        [settled * native, moved * native, settled * (1 - native), moved * (1 - native)]
    )


class MigrationHistory:
    """Those who are in the same region at both ends of a step."""

    def __init__(self, step: Step) -> None:
        self.step = step

    @cached_property
    def _shares(self) -> FloatArray:
        step = self.step
        return np.stack([diagonal(step.survivorship(age)).copy() for age in range(step.ages)], -2)

    def _infants(self, newborn: FloatArray) -> FloatArray:
        return natives_of(self.step.infants(newborn))

    def settled(self, stages: StepStages, before: FloatArray) -> FloatArray:
        """The share of each cell that is settled after a step, given that share before it."""
        counted = stages.start.copy()
        natives_of(counted)[...] *= natives_of(before)
        settled = aged(counted * self._shares) * stages.kept
        natives_of(settled)[..., :1, :] = self._infants(stages.newborn)
        return np.minimum(ratio(settled, stages.end), 1)

    def stable(self, people: FloatArray, multiplier: float) -> FloatArray:
        """The settled among a stable population."""
        shares = np.broadcast_to(self._shares, people.shape) / multiplier
        settled = aged(people * shares)
        stayers, staying = natives_of(settled), natives_of(shares.copy())
        stayers[..., 0, :] = natives_of(people)[..., 0, :]
        for age in range(1, self.step.ages):
            stayers[..., age, :] = stayers[..., age - 1, :] * staying[..., age - 1, :]
        stayers[..., -1, :] /= 1 - staying[..., -1, :]
        return settled
