"""A schedule as the quantities that the user gave, each of which can be read,
changed and listed.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from multidemo.commands.shared.rate_tables import pair_table
from multidemo.engine.core.arrays import FloatArray, diagonal, ratio, sum_to_shape
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.sensitivity.adjoint import Derivatives
from multidemo.model.axes.axes import Axes
from multidemo.model.model import Model, growth_rates
from multidemo.tables.core.table import categorical

Arrays = dict[str, FloatArray]
# The name of each array in the results.
COMPONENTS = {
    "immigration": "immigration_rate",
    "arrivals": "immigration",
    "departures": "emigration_flow",
}


class Inputs:
    """Arrays by name, (sex, birthplace, age, region) and for pairs one axis more.

    A first axis of length 1 stands for both sexes together. Fertility counts the births of both
    sexes, as the table does.
    """

    def __init__(self, model: Model, names: tuple[str, ...]) -> None:
        self.model, self.axes = model, model.axes
        components, first = model.components, self._all(model.vital_rates())
        present = {
            "mortality": model.convention is not RateConvention.GROWTH,
            "fertility": "fertility" in components,
            "migration": "migration" in components,
            "growth": model.convention is RateConvention.GROWTH,
        }
        self.names = [
            name for name in names if name in first and present.get(name, bool(first[name].any()))
        ]

    def of(self, vital_rates: VitalRates) -> Arrays:
        arrays = self._all(vital_rates)
        return {name: arrays[name] for name in self.names}

    def _all(self, vital_rates: VitalRates) -> Arrays:
        rates, cells = vital_rates.rates, np.ones((1, 1, *self.axes.shape[2:]))
        moves, shares = rates.migration.values, self._shares(vital_rates.fertility)
        arrays = {
            "mortality": rates.mortality,
            "fertility": ratio(vital_rates.fertility.sum(0, keepdims=True), shares.sum(0))
            * cells[..., None],
            "migration": np.broadcast_to(
                moves, (*np.broadcast_shapes(moves.shape[:-2], cells.shape[:-1]), *moves.shape[-2:])
            ),
            "emigration": rates.emigration * cells,
            "immigration": rates.immigration * cells,
            "arrivals": vital_rates.arrivals * cells,
            "departures": vital_rates.departures * cells,
        }
        if vital_rates.convention is RateConvention.GROWTH:
            arrays["growth"] = rates.closed().matrices(-1.0, 1.0)
        return arrays

    def _shares(self, fertility: FloatArray) -> FloatArray:
        """The share of the table's births that each sex of the model gets."""
        sex_of_births = self.model.sex_of_births
        if sex_of_births is not None and sex_of_births.shares is not None:
            return np.reshape(sex_of_births.shares, (-1, 1, 1, 1, 1))
        return ratio(fertility, fertility.sum(0), 1 / len(fertility))

    def changed(self, vital_rates: VitalRates, arrays: Mapping[str, FloatArray]) -> VitalRates:
        rates = vital_rates.rates
        for name, values in arrays.items():
            named: dict[str, Any] = {name: values}
            if name == "fertility":
                vital_rates = replace(
                    vital_rates, fertility=values * self._shares(vital_rates.fertility)
                )
            elif name in ("arrivals", "departures"):
                vital_rates = replace(vital_rates, **named)
            elif name == "migration":
                rates = replace(rates, migration=rates.migration.with_values(values))
            elif name == "growth":
                mortality, moves = growth_rates(values)
                rates = replace(rates, mortality=mortality, migration=moves)
            else:
                rates = replace(rates, **named)
        return replace(vital_rates, rates=rates)

    def derivatives(self, vital_rates: VitalRates, found: Derivatives) -> Arrays:
        """The engine's derivatives, in the shapes of `of`."""
        found = dict(found)
        if "fertility" in found:
            found["fertility"] = found["fertility"] * self._shares(vital_rates.fertility)
        if "growth" in self.names:
            # A larger multiplier is a move together with as much less loss.
            found["growth"] = found.get("migration", 0) - found["mortality"][..., None] * np.ones(
                len(self.axes.regions)
            )
            diagonal(found["growth"])[...] = -found["mortality"]
        return {
            name: sum_to_shape(found[name], values.shape)
            if name in found
            else np.zeros(values.shape)
            for name, values in self.of(vital_rates).items()
        }

    def frames(self, columns: Mapping[str, Arrays]) -> Iterator[pd.DataFrame]:
        """A table for each array, all with the same columns. A key that does not apply is empty."""
        axes, first = self.axes, next(iter(columns.values()))
        names = [COMPONENTS.get(name, name) for name in first]
        keys = {"sex": axes.sexes, "birthplace": axes.birthplaces}
        for position, (name, values) in enumerate(first.items()):
            given = {column: arrays[name] for column, arrays in columns.items()}
            table_axes = {
                key: each if n > 1 or len(each) == 1 else ()
                for (key, each), n in zip(keys.items(), values.shape, strict=False)
            }
            leading = {**table_axes, "age": axes.ages.starts if axes.has_ages else ()}
            if name == "migration":
                frame = pair_table(leading, self.model.context.pairs, axes.regions, given)
            else:
                ends = {"origin": axes.regions} | (
                    {
                        "destination": axes.regions
                        if values.shape[-1] > 1 or name == "growth"
                        else ()
                    }
                    if values.ndim == 5
                    else {}
                )
                frame = Axes({**leading, **ends}).to_table(**given)
            blank = np.full(len(frame), -1, np.int8)
            for key, each in (*keys.items(), ("destination", axes.regions)):
                if each and key not in frame:
                    frame[key] = categorical(blank, each)
            frame["component"] = categorical(np.full(len(frame), position, np.int8), names)
            order = ["component", *keys, "age", "origin", "destination", *columns]
            yield frame[[column for column in order if column in frame]]
