"""`--change`: the derivatives of a whole life table and projection with respect to one rate.

These are the sensitivity functions of Willekens (1977), §1.2 and §2.2. The adjoint method suits one
outcome and many rates. Here there is one rate and many outcomes, so finite differences are used.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from multidemo.commands.sensitivity.baseline import Baseline, baseline_of, with_changed_rates
from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.parameters import (
    OF_PROJECTION,
    ModelParameters,
    NamedArrays,
    parameters_of,
)
from multidemo.commands.shared.projection import step_years
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import CHILD_REGION, ORIGIN
from multidemo.errors import DataError, UsageError
from multidemo.model.axes.align import find_regions
from multidemo.model.model import Model
from multidemo.phrases import listing, quote
from multidemo.schema.table_kinds import component_of
from multidemo.tables.core.age_labels import parse_age
from multidemo.tables.core.label_text import FEMALE, parse_sex

# A forward difference of the fourth order, which never takes a rate below zero.
_STENCIL = np.array([-25, 48, -36, 16, -3]) / 12
# The spacing of the differences, over a step. Numbers of migrants need a wider one than rates do.
_SPACING = 2e-4
_WIDER_FOR_FLOWS = 1e4

# A parameter's array is (sex, birthplace, age, region), and may have a destination after that.
_AGE = 2


@dataclass(frozen=True)
class ChangedRate:
    """One rate of the parameter `name`. `cell` broadcasts against its array, and is 1 at that rate.

    With a `period`, the rate changes only in the step that starts in that year.
    """

    parameters: ModelParameters
    baseline: Baseline
    name: str
    cell: FloatArray
    period: int | None

    def value_and_derivative(
        self, measure: Callable[[Baseline], FloatArray]
    ) -> tuple[FloatArray, FloatArray]:
        """Any array f that is calculated from the baseline, and its derivative for this rate θ.

        f'(θ) = [−25 f(θ) + 48 f(θ+δ) − 36 f(θ+2δ) + 16 f(θ+3δ) − 3 f(θ+4δ)] / 12δ.
        """
        spacing = _SPACING / self.parameters.model.step
        if self.name in ("arrivals", "departures"):
            spacing *= _WIDER_FOR_FLOWS

        def raised(times: int, arrays: NamedArrays, _: int | None) -> NamedArrays:
            return {self.name: arrays[self.name] + times * spacing * self.cell}

        baselines = (
            with_changed_rates(self.baseline, self.parameters, partial(raised, times), self.period)
            for times in range(len(_STENCIL))
        )
        values = [measure(baseline) for baseline in baselines]
        return values[0], np.tensordot(_STENCIL, np.array(values) - values[0], axes=1) / spacing


def changed_rate(model: Model, options: SensitivityOptions, *, closed: bool) -> ChangedRate:
    """The rate that `--change` names, such as mortality,North,65."""
    years = () if closed else step_years(model, options)[:-1]
    parameters = parameters_of(model, OF_PROJECTION, years)
    baseline = baseline_of(model, options, closed=closed)
    name, places, age, sex = _parse(str(options.change), parameters)
    axes = model.axes
    regions = [int(find_regions([place], axes, "--change")[0]) for place in places]
    cell = np.zeros((1, 1, *parameters.arrays(baseline.vital_rates(None))[name].shape[_AGE:]))
    index = tuple(regions)
    if name == "migration":
        pair = _find_pair(model, regions, places)
        index = tuple(map(int, np.unravel_index(pair, cell.shape[ORIGIN:])))
    elif name == "fertility":
        index += (regions[0] % cell.shape[CHILD_REGION],)  # The child is born where the mother is.
    cell[(0, 0, age, *index)] = 1
    if name == "fertility" and sex not in (None, FEMALE):
        model.context.log.warn(f"--change: {sex} is ignored, because fertility is that of women.")
    elif sex is not None and sex not in axes.sexes:
        raise DataError(f"--change: the model has no {sex} people.", "Leave the sex out.")
    by_sex = np.ones(1)
    if sex in axes.sexes and name != "fertility":
        by_sex = np.eye(len(axes.sexes))[axes.sexes.index(sex)]
    cell = np.multiply.outer(by_sex, cell[0])
    return ChangedRate(parameters, baseline, name, cell, options.period)


def _parse(text: str, parameters: ModelParameters) -> tuple[str, list[str], int, str | None]:
    """The parameter's name, its one or two regions, the position of its age group, and any sex.

    Commas or colons separate the words. A backslash keeps a comma inside a region's name.
    """
    axes = parameters.model.axes
    first, *words = (word.replace(r"\,", ",").strip() for word in re.split(r"(?<!\\)[,:]", text))
    name = component_of(first.lower())
    if name == "immigration" and "arrivals" in parameters.names:
        name = "arrivals"
    if name == "emigration" and name not in parameters.names:
        name = "departures"
    sex = parse_sex(words.pop()) if axes.sexes and words and parse_sex(words[-1]) else None
    group = parse_age(words.pop()) if axes.has_ages and words else None
    if not words and len(axes.regions) == 1:
        words = list(axes.regions)
    if (
        name not in parameters.names
        or len(words) != (2 if name in ("migration", "growth") else 1)
        or (axes.has_ages and not (group and group.start in axes.ages.starts))
    ):
        raise UsageError(
            f"--change is {quote(text)}, which names no rate of this model.",
            "Write COMPONENT,REGION,AGE or migration,ORIGIN,DESTINATION,AGE, where an age "
            f"starts a group. The components are {listing(parameters.names)}.",
        )
    return name, words, axes.ages.index(group.start) if group else 0, sex


def _find_pair(model: Model, regions: list[int], names: list[str]) -> int:
    """The position of a move among the pairs of regions that the model holds."""
    origins, destinations = model.context.pairs.ends
    found = np.flatnonzero(
        (origins == regions[0]) & (destinations == regions[1]) & (origins != destinations)
    )
    if not len(found):
        raise DataError(
            "--change: the migration table has no move "
            f"from {quote(names[0])} to {quote(names[1])}.",
            "Name a pair that it lists.",
        )
    return int(found[0])
