"""A model's rates as the arrays that the user gave, which the derivatives refer to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from multidemo.engine.core.arrays import FloatArray, diagonal, ratio, sum_to_shape
from multidemo.engine.core.axis import AGE, CHILD_SEX, ORIGIN, REGION
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.sensitivity.gradient import Derivatives
from multidemo.model.conventions import arrays_of
from multidemo.model.model import Model, growth_rates
from multidemo.schema.table_kinds import EXTERNAL

NamedArrays = dict[str, FloatArray]

# The parameters that each kind of outcome can depend on. "growth" is the table of multipliers of a
# model with no ages. "arrivals" and "departures" are numbers of external migrants, not rates.
OF_LIFE_TABLE = ("mortality", "migration")
OF_STABLE_GROWTH = ("mortality", "fertility", "migration", "growth")
OF_PROJECTION = (*OF_STABLE_GROWTH, "emigration", "immigration", "arrivals", "departures")


@dataclass(frozen=True)
class ModelParameters:
    """Translates between the engine's `VitalRates` and the arrays that `names` lists.

    An array is (sex, birthplace, age, region). Fertility, migration and growth have one more axis,
    for the destination. A sex axis of length 1 stands for both sexes together. Fertility counts the
    births of both sexes, as its table does.
    """

    model: Model
    names: tuple[str, ...]

    def arrays(self, vital_rates: VitalRates) -> NamedArrays:
        """The value of each parameter in one year's rates."""
        arrays = _all_arrays(self.model, vital_rates)
        return {name: arrays[name] for name in self.names}

    def replaced(self, vital_rates: VitalRates, arrays: Mapping[str, FloatArray]) -> VitalRates:
        """One year's rates, with these arrays in place of their own."""
        rates = vital_rates.rates
        for name, values in arrays.items():
            field: dict[str, Any] = {name: values}
            if name == "fertility":
                shares = _shares_of_births(self.model, vital_rates.fertility)
                vital_rates = replace(vital_rates, fertility=values * shares)
            elif name in ("arrivals", "departures"):
                vital_rates = replace(vital_rates, **field)
            elif name == "migration":
                rates = replace(rates, migration=rates.migration.with_values(values))
            elif name == "growth":
                mortality, moves = growth_rates(values)
                rates = replace(rates, mortality=mortality, migration=moves)
            else:
                rates = replace(rates, **field)
        return replace(vital_rates, rates=rates)

    def derivatives(self, vital_rates: VitalRates, of_engine: Derivatives) -> NamedArrays:
        """The engine's derivatives as those for the parameters, in the shapes of `arrays`."""
        found = dict(of_engine)
        if "fertility" in found:
            shares = _shares_of_births(self.model, vital_rates.fertility)
            found["fertility"] = found["fertility"] * shares
        if "growth" in self.names:
            # To the engine, a larger multiplier from i to j is more moves from i to j, together
            # with as many fewer losses from i.
            losses, destinations = found["mortality"], np.ones(len(self.model.axes.regions))
            found["growth"] = found.get("migration", 0) - losses[..., None] * destinations
            diagonal(found["growth"])[...] = -losses
        return {
            name: sum_to_shape(found[name], rates.shape) if name in found else np.zeros(rates.shape)
            for name, rates in self.arrays(vital_rates).items()
        }


def parameters_of(
    model: Model, candidates: tuple[str, ...], years: Iterable[int] = ()
) -> ModelParameters:
    """Those of the `candidates` that the model has.

    External migration is left out if it is zero in the model's own year and in all these `years`.
    """
    arrays = _all_arrays(model, model.vital_rates())
    is_given = {
        "mortality": model.convention is not RateConvention.GROWTH,
        "fertility": "fertility" in model.components,
        "migration": "migration" in model.components,
        "growth": model.convention is RateConvention.GROWTH,
    }
    external = (each for name, each in model.components.items() if name in EXTERNAL)
    possible = {name for each in external for name in arrays_of(each)}
    unseen = {name for name in possible & set(candidates) if not arrays[name].any()}
    for _, (year, *_) in groupby(years if unseen else (), model.rates_key):
        later = _all_arrays(model, model.vital_rates(year))
        is_given |= {name: True for name in unseen if later[name].any()}
    names = (name for name in candidates if name in arrays)
    return ModelParameters(
        model, tuple(name for name in names if is_given.get(name, bool(arrays[name].any())))
    )


def _all_arrays(model: Model, vital_rates: VitalRates) -> NamedArrays:
    """Every array that could be a parameter, spread over all ages and regions."""
    rates, cells = vital_rates.rates, np.ones((1, 1, *model.axes.shape[AGE:]))
    moves, shares = rates.migration.values, _shares_of_births(model, vital_rates.fertility)
    births = ratio(vital_rates.fertility.sum(CHILD_SEX, keepdims=True), shares.sum(CHILD_SEX))
    before_pairs = np.broadcast_shapes(moves.shape[:ORIGIN], cells.shape[:REGION])
    arrays = {
        "mortality": rates.mortality,
        "fertility": births * cells[..., None],
        "migration": np.broadcast_to(moves, (*before_pairs, *moves.shape[ORIGIN:])),
        "emigration": rates.emigration * cells,
        "immigration": rates.immigration * cells,
        "arrivals": vital_rates.arrivals * cells,
        "departures": vital_rates.departures * cells,
    }
    if vital_rates.convention is RateConvention.GROWTH:
        arrays["growth"] = rates.closed().matrices(-1.0, 1.0)  # I − M
    return arrays


def _shares_of_births(model: Model, fertility: FloatArray) -> FloatArray:
    """The share of the table's births that each sex of the model gets."""
    sex_of_births = model.sex_of_births
    if sex_of_births is not None and sex_of_births.shares is not None:
        return np.reshape(sex_of_births.shares, (-1, 1, 1, 1, 1))
    return ratio(fertility, fertility.sum(CHILD_SEX), 1 / len(fertility))
