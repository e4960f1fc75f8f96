"""Further questions about an outcome: a difference, a target, and the reach of one rate."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from multidemo.commands.sensitivity.options import SensitivityOptions
from multidemo.commands.sensitivity.outcomes import Baseline, Outcome, Projected
from multidemo.commands.sensitivity.parameters import Arrays, Inputs
from multidemo.commands.shared.age_structure import population_table
from multidemo.commands.shared.life_table_tables import LifeTableTables
from multidemo.engine.core.arrays import FloatArray, ratio
from multidemo.engine.core.vital_rates import RateConvention, VitalRates
from multidemo.engine.lifetable.table import LifeTable
from multidemo.errors import DataError, NoSolutionError, UsageError
from multidemo.model.axes.align import find_regions
from multidemo.model.axes.axes import Axes
from multidemo.options.declare import texts
from multidemo.phrases import listing, quote
from multidemo.progress import track
from multidemo.schema.table_kinds import component_of
from multidemo.tables.core.age_labels import parse_age
from multidemo.tables.core.label_text import parse_sex

# A forward difference of the fourth order, which never takes a rate below zero.
_STENCIL = np.array([-25, 48, -36, 16, -3]) / 12
_NUDGE = 2e-4


def altered(
    world: Baseline,
    inputs: Inputs,
    change: Callable[[Arrays, int | None], Arrays],
    period: int | None = None,
) -> Baseline:
    """A world whose schedules have other arrays: in every step, or in that of `period`."""

    def vital_rates(year: int | None) -> VitalRates:
        given = world.vital_rates(year)
        return (
            inputs.changed(given, change(inputs.of(given), year))
            if period in (None, year)
            else given
        )

    return Baseline(vital_rates, lambda year: (world.rates_key(year), year == period), world.base)


def contributions(
    outcome: Outcome, inputs: Inputs, world: Baseline, other: Baseline, others: Inputs
) -> tuple[Arrays, float]:
    """Each input's part in the other world's outcome less this one's, and what had to be spread.

    The derivatives are integrated along the straight line between the two (Horiuchi's method).
    """
    difference = outcome.value(other) - outcome.value(world)

    def gaps(own: Arrays, year: int | None) -> Arrays:
        theirs = others.of(other.vital_rates(year))
        return {name: theirs[name] - values for name, values in own.items()}

    def towards(share: float, own: Arrays, year: int | None) -> Arrays:
        return {name: own[name] + share * gap for name, gap in gaps(own, year).items()}

    for count in (6, 12, 32):
        parts: Arrays = {}
        nodes, weights = np.polynomial.legendre.leggauss(count)
        for node, weight in track(
            list(zip((nodes + 1) / 2, weights / 2, strict=True)), "Decomposing"
        ):
            line = altered(world, inputs, partial(towards, node))
            base = (
                None
                if world.base is None or other.base is None
                else world.base + node * (other.base - world.base)
            )
            between = Baseline(
                line.vital_rates, lambda year: (world.rates_key(year), other.rates_key(year)), base
            )
            for part in outcome.parts(between)[1]:
                apart = gaps(inputs.of(world.vital_rates(part.year)), part.year)
                for name, derivative in inputs.derivatives(
                    part.vital_rates, part.derivatives
                ).items():
                    parts[name] = parts.get(name, 0) + weight * derivative * apart[name]
            if outcome.of_base is not None and world.base is not None and other.base is not None:
                parts["population"] = parts.get("population", 0) + weight * outcome.of_base * (
                    other.base - world.base
                )
        left, size = (
            difference - sum(each.sum() for each in parts.values()),
            sum(np.abs(each).sum() for each in parts.values()),
        )
        if abs(left) <= 1e-9 * size:
            break
    return {name: each + left * ratio(np.abs(each), size) for name, each in parts.items()}, float(
        ratio(abs(left), size)
    )


def reach_target(
    outcome: Outcome, inputs: Inputs, world: Baseline, options: SensitivityOptions
) -> pd.DataFrame:
    from scipy.optimize import brentq

    assert options.target is not None
    axes, target, given = inputs.axes, options.target, outcome.value(world)
    regions = texts(options.adjust_region) or axes.regions
    where = np.isin(np.arange(len(axes.regions)), find_regions(regions, axes, "--adjust-region"))
    kinds = {
        "immigration": ("immigration", "arrivals"),
        "emigration": ("emigration", "departures"),
        "migration": ("migration", "growth"),
        "in-migration": ("migration", "growth"),
    }
    names = [
        name for name in kinds.get(str(options.adjust), (options.adjust,)) if name in inputs.names
    ]
    if not names:
        raise DataError(
            f"--adjust {options.adjust}: {outcome.name} depends on no such table here.",
            f"It depends on {listing(inputs.names)}.",
        )

    def scaled(factor: float) -> Baseline:
        factors, pairs = np.where(where, factor, 1.0), inputs.model.context.pairs
        by_pair = (
            pairs.at_destination(factors)
            if options.adjust == "in-migration"
            else pairs.at_origin(factors)
        )

        def change(own: Arrays, _: int | None) -> Arrays:
            if names == ["growth"]:  # those who no longer move stay
                moved = own["growth"] * (by_pair - 1) * (1 - np.eye(len(factors)))
                return {
                    "growth": own["growth"]
                    + moved
                    - moved.sum(-1)[..., None] * np.eye(len(factors))
                }
            by_name = {"migration": by_pair, "fertility": factors[:, None]}
            return {str(name): own[str(name)] * by_name.get(str(name), factors) for name in names}

        return altered(world, inputs, change, options.period)

    def miss(factor: float) -> float:
        changed = scaled(factor)
        inputs.model.check_leavers(changed.vital_rates(options.period))
        with np.errstate(over="ignore", invalid="ignore"):
            return outcome.value(changed) - target

    tried = {1.0: given - target}
    ladders = (
        [*0.5 ** np.arange(1, 11), 0.0],
        [*1.25 ** np.arange(1, 4), *2.0 ** np.arange(2, 11)],
    )
    for ladder in ladders:
        last = 1.0
        for factor in map(float, ladder):
            try:
                tried[factor] = miss(factor)
            except (DataError, np.linalg.LinAlgError):
                break
            if tried[factor] * tried[last] <= 0:
                found = float(brentq(miss, last, factor, xtol=1e-13))
                return pd.DataFrame(
                    [
                        {
                            "component": options.adjust,
                            "factor": found,
                            "target": target,
                            "reached": miss(found) + target,
                            "given": given,
                        }
                    ]
                )
            last = factor
    low, high = (outcome.form.format(pick(tried.values()) + target) for pick in (min, max))
    raise NoSolutionError(
        f"The target {outcome.form.format(target)} is unreachable: with factors on "
        f"{options.adjust} from "
        f"{min(tried):.3g} to {max(tried):.4g}, {outcome.name} runs only from {low} to {high}.",
        "Choose a target in that range, or adjust other rates or more regions.",
    )


class OneRate:
    """The derivatives of whole tables with respect to the rate that `--change` names."""

    def __init__(self, inputs: Inputs, world: Baseline, options: SensitivityOptions) -> None:
        self.inputs, self.world, self.options, self.model = inputs, world, options, inputs.model
        self.name, self.cell = self._parse(str(options.change))

    def _parse(self, text: str) -> tuple[str, FloatArray]:
        axes = self.inputs.axes
        first, *words = (
            word.replace(r"\,", ",").strip() for word in re.split(r"(?<!\\)[,:]", text)
        )
        name = component_of(first.lower())
        name = "arrivals" if name == "immigration" and "arrivals" in self.inputs.names else name
        sex = parse_sex(words.pop()) if axes.sexes and words and parse_sex(words[-1]) else None
        group = parse_age(words.pop()) if axes.has_ages and words else None
        ends = 2 if name in ("migration", "growth") else 1
        words = words or list(axes.regions[:1]) * (len(axes.regions) == 1)
        if (
            name not in self.inputs.names
            or len(words) != ends
            or (axes.has_ages and not (group and group.start in axes.ages.starts))
        ):
            raise UsageError(
                f"--change is {quote(text)}, which names no rate of this model.",
                "Write COMPONENT,REGION,AGE or migration,ORIGIN,DESTINATION,AGE, where an age "
                f"starts a group. The components are {listing(self.inputs.names)}.",
            )
        regions = [int(find_regions([word], axes, "--change")[0]) for word in words]
        cell = np.zeros((1, 1, *self.inputs.of(self.world.vital_rates(None))[name].shape[2:]))
        index: tuple[int, ...] = tuple(regions)
        if name == "migration":
            origins, destinations = self.model.context.pairs.ends
            pair = np.flatnonzero(
                (origins == regions[0]) & (destinations == regions[1]) & (origins != destinations)
            )
            if not len(pair):
                raise DataError(
                    f"--change: the migration table has no move from {quote(words[0])} to "
                    f"{quote(words[1])}.",
                    "Name a pair that it lists.",
                )
            index = tuple(map(int, np.unravel_index(pair[0], cell.shape[-2:])))
        elif name == "fertility":
            index += (regions[0] % cell.shape[-1],)
        cell[(0, 0, axes.ages.index(group.start) if group else 0, *index)] = 1
        by_sex = (
            np.eye(len(axes.sexes))[axes.sexes.index(sex)]
            if sex in axes.sexes and name != "fertility"
            else np.ones(1)
        )
        return name, np.multiply.outer(by_sex, cell[0])

    def _derivative(
        self, measure: Callable[[Baseline], FloatArray]
    ) -> tuple[FloatArray, FloatArray]:
        nudge = _NUDGE / self.model.step * (1e4 if self.name in ("arrivals", "departures") else 1)

        def nudged(times: int, own: Arrays, _: int | None) -> Arrays:
            return {self.name: own[self.name] + times * nudge * self.cell}

        found = [
            measure(altered(self.world, self.inputs, partial(nudged, times), self.options.period))
            for times in range(len(_STENCIL))
        ]
        return found[0], np.tensordot(_STENCIL, np.array(found) - found[0], 1) / nudge

    def life_table(self) -> pd.DataFrame:
        axes = self.model.axes
        everyone, ages = np.arange(len(axes.regions)), list(range(len(axes.ages)))

        def tables(world: Baseline) -> list[pd.DataFrame]:
            lives = LifeTableTables(
                self.model, LifeTable(world.vital_rates(self.options.period)), everyone, ages
            )
            born = lives.by_birth().rename(
                columns={
                    "birthplace": "origin",
                    "region": "destination",
                    "expectancy": "expectancy_by_birth",
                }
            )
            both = (pd.concat(lives.by_residence()), born)
            return [frame.melt(list(frame.columns[:-3]), var_name="function") for frame in both]

        keys = pd.concat(tables(self.world), ignore_index=True)
        value, derivative = self._derivative(
            lambda world: np.concatenate([each["value"].to_numpy() for each in tables(world)])
        )
        order = ["function", *(name for name in keys.columns if name not in ("function", "value"))]
        return keys[order].assign(value=value, derivative=derivative)

    def population(self) -> pd.DataFrame:
        projected = Projected(
            self.model,
            replace(self.options, of="population", origin=None, at_age=None, by_birth=False),
        )
        people, derivative = self._derivative(projected.people)
        return population_table(
            Axes({"year": projected.years}), self.model.axes, people, None, derivative=derivative
        )

    @property
    def has_life_table(self) -> bool:
        return self.model.convention is not RateConvention.GROWTH
