"""The populations that weight the rates of the regions and ages that are merged."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.commands.shared.solve_stable import solve_stable
from multidemo.engine.core.arrays import FloatArray
from multidemo.model.build import require
from multidemo.model.model import Model


@dataclass(frozen=True)
class WeightingPopulations:
    """A model's population for each choice of `--weights`, (sex, birthplace, age, region)."""

    model: Model

    def of(self, kind: str, year: int | None = None) -> FloatArray:
        """The "equal", "stable" or "base" weights. The last is the population nearest to `year`."""
        model = self.model
        if kind == "equal":
            return np.ones(model.axes.shape)
        if kind == "stable":
            return self._stable
        require(
            model,
            "population",
            "--weights base needs to weight the rates; --weights equal does not",
        )
        population = model.population
        assert population is not None
        return population.counts(population.nearest(model.year if year is None else year))

    @cached_property
    def _stable(self) -> FloatArray:
        model = self.model
        return solve_stable(
            model, model.by_year().vital_rates(), len(model.axes.birthplaces)
        ).stable.people
