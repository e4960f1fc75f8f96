"""Residents by migration history (Philipov and Rogers 1981, §5).

The residents of a region are of four kinds:

    stayer       Born in the region, and there at the end of every step since.
    returner     Born in the region, and back after living elsewhere.
    established  Born elsewhere, and already in the region one step ago.
    recent       Born elsewhere, and not in the region one step ago.

Stayers and the established are together called settled. Birthplace tells the two apart, so one
array holds both. All arrays are (..., sex, birthplace, age, region).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.engine.core.arrays import FloatArray, aged, diagonal, ratio
from multidemo.engine.core.axis import AGE, BIRTHPLACE, REGION
from multidemo.engine.projection.birthplaces import native_cells, natives_of
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step

HISTORIES = ("stayer", "returner", "established", "recent")


def split_by_history(people: FloatArray, settled: FloatArray) -> FloatArray:
    """Divide `people` among the `HISTORIES`, on a new first axis, given the number `settled`."""
    native = native_cells(people.shape[BIRTHPLACE], people.shape[REGION])
    settled = np.minimum(settled, people)
    moved = people - settled
    return np.stack(
        [settled * native, moved * native, settled * (1 - native), moved * (1 - native)]
    )


@dataclass(frozen=True)
class MigrationHistory:
    """Follows the stayers and the established incomers, together called settled, through a `step`.

    With s(x) for the diagonal of the survivorship matrix S(x),

        stayers′(x+h)     = stayers(x) s(x)
        established′(x+h) = (all residents born elsewhere)(x) s(x)

    The stayers of the first age group are the infants who end the step in their region of birth.
    Nobody who immigrates in a step is settled at its end, so S(x) has no immigration.

    Counts are in persons, (..., sex, birthplace, age, region). Philipov and Rogers (1981), §5.
    """

    step: Step

    @property
    def _residents(self) -> Step:
        """The step that follows those who are already in the system."""
        has_immigration = self.step.vital_rates.rates.immigration.any()
        return self.step.without_immigration if has_immigration else self.step

    @cached_property
    def _staying(self) -> FloatArray:
        """The share s(x) of each cell that is alive in the same region a step later."""
        step = self._residents
        return np.stack([diagonal(step.survivorship(age)).copy() for age in range(step.ages)], AGE)

    def settled(self, stages: StepStages, before: FloatArray) -> FloatArray:
        """The share of each cell that is settled after a step, given that share before it."""
        counted = stages.start.copy()
        natives_of(counted)[...] *= natives_of(before)
        settled = aged(counted * self._staying) * stages.kept
        natives_of(settled)[..., :1, :] = natives_of(self._residents.infants(stages.newborn))
        return np.minimum(ratio(settled, stages.end), 1)

    def stable(self, people: FloatArray, multiplier: float) -> FloatArray:
        """The number settled among stable `people`, who grow by `multiplier` each step."""
        shares = np.broadcast_to(self._staying, people.shape) / multiplier
        settled = aged(people * shares)
        stayers, staying = natives_of(settled), natives_of(shares.copy())
        stayers[..., 0, :] = natives_of(people)[..., 0, :]
        if self._residents is not self.step:
            infants = self._residents.infants(self.step.advance(people).newborn)
            stayers[..., :1, :] = natives_of(infants) / multiplier
        for age in range(1, self.step.ages):
            stayers[..., age, :] = stayers[..., age - 1, :] * staying[..., age - 1, :]
        stayers[..., -1, :] /= 1 - staying[..., -1, :]
        return settled
