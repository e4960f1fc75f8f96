"""Scenarios: targets and factors that raise or lower the given rates, year by year.

A target, such as a total fertility rate, is met by one factor on all ages. So the age schedule
keeps its shape.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.axis import REGION, SEX
from multidemo.engine.core.vital_rates import VitalRates
from multidemo.errors import DataError
from multidemo.model.axes.align import match_labels
from multidemo.model.axes.axes import Axes
from multidemo.model.components.base import Component, ModelContext
from multidemo.model.components.listed_years import When
from multidemo.model.scenario.targets import MEASURES, factors_for, with_scaled_mortality
from multidemo.phrases import did_you_mean, listing, quote
from multidemo.schema.table_kinds import EVERYTHING, KINDS
from multidemo.tables.core.label_text import FEMALE, fold, words_of
from multidemo.tables.core.table import Table

_TARGETS = {"tfr": "fertility", "life_expectancy": "mortality", "gmr": "migration"}
# Each measure, and the component that it acts on.
_MEASURES = {
    **_TARGETS,
    **dict.fromkeys(("attraction", "migration", "in_migration"), "migration"),
    **{name: name for name in EVERYTHING if KINDS[name].takes_factor},
}
_ALIASES = {
    **{name: kind.component for name, kind in KINDS.items()},
    "out_migration": "migration",
    "e0": "life_expectancy",
}
_MEANINGS = {
    "tfr": "tfr counts the births that the table lists",
    "life_expectancy": "life_expectancy is each region's own, with no migration",
    "attraction": "attraction changes migration alone",
}


@dataclass(frozen=True)
class ScenarioPath:
    """One measure's values over time, such as total fertility in the North.

    `sex` and `region` are positions on the model's axes, and None stands for all. `place` is the
    file and row, for messages.
    """

    measure: str
    cause: str
    sex: int | None
    region: int | None
    years: tuple[int, ...]
    values: tuple[float, ...]
    place: str

    def at(self, year: When) -> float:
        """The value in a year: interpolated between the listed years, and constant outside.

        Several years have the mean of their values.
        """
        if isinstance(year, range):
            first, *later = map(self.at, year)
            return first + sum(value - first for value in later) / len(year)
        return float(np.interp(self.years[-1] if year is None else year, self.years, self.values))


@dataclass(frozen=True)
class Scenario:
    """All the paths of a scenario file. `shape` is the model's numbers of sexes and regions.

    Factors on single causes act first. Then the targets are met, and then the other factors act.
    """

    paths: tuple[ScenarioPath, ...] = ()
    shape: tuple[int, int] = (1, 1)
    source: str = ""

    @classmethod
    def of(
        cls, table: Table | None, context: ModelContext, components: Mapping[str, Component]
    ) -> Scenario:
        """The scenario of a table, checked against a model. With no table it changes nothing."""
        if table is None:
            return cls()
        axes, log = context.axes, context.log
        if "region" in table:
            table = match_labels(table, "region", axes.regions, "the model", log)
        table = table.relabel(
            "measure", [_measure(table, label) for label in table.labels("measure")]
        )
        if unused := [
            name for name in table.labels("measure") if _MEASURES[name] not in components
        ]:
            # One scenario can serve a projection and a life table, which reads fewer tables.
            say = log.note if context.needs_open_age_deaths else log.warn
            say(f"{table.source}: this run has no table for {listing(unused, 'or')} to act on.")
            table = table.select(~table.has_label("measure", unused))
        if not (paths := _paths(table, axes, components)):
            return cls()
        measures = list(dict.fromkeys(path.measure for path in paths))
        if "tfr" in measures and context.population and context.population.table.meaning.covers:
            log.warn(
                f"{table.source}: the population is of both sexes together, so tfr is taken as "
                "births per person. A rate per woman gives twice too many births. Keep the sexes "
                "apart, or halve the target."
            )
        meanings = "".join(
            f"; {_MEANINGS[measure]}" for measure in measures if measure in _MEANINGS
        )
        log.note(
            f"{table.source}: sets {listing(measures)}, interpolated between its years and "
            f"constant outside them{meanings}."
        )
        return cls(paths, (axes.shape[SEX], axes.shape[REGION]), table.source)

    def without_causes(self, causes: list[str]) -> Scenario:
        """The scenario with a factor of zero on these causes of death."""
        kept = [
            path for path in self.paths if path.measure != "mortality" or path.cause not in causes
        ]
        gone = [ScenarioPath("mortality", cause, None, None, (0,), (0.0,), "") for cause in causes]
        return replace(self, paths=(*kept, *gone))

    @property
    def in_messages(self) -> str:
        """The words that name the scenario in a message, such as ", under scenario.csv"."""
        return f", under {self.source}" if self.source else ""

    def advice_on(self, component: str) -> str:
        """What to check in the scenario, if it may be why a component's rates are implausible."""
        paths = [path for path in self.paths if _MEASURES[path.measure] == component and path.place]
        if any(path.measure not in _TARGETS for path in paths):
            return f"In {self.source}, a value for a table's name is a factor, not a level."
        return f"Check the target in {paths[0].place}." if paths else ""

    def sets_level_of(self, component: str) -> bool:
        return any(_TARGETS.get(path.measure) == component for path in self.paths)

    def values(self, year: When) -> list[float]:
        return [path.at(year) for path in self.paths]

    def levels(self, measure: str, year: When, otherwise: float, cause: str = "") -> FloatArray:
        """A measure's value in a year, as (sex, 1, 1, region). It is `otherwise` where none is set.

        A row for one region or sex overrides a row for all.
        """
        paths = [path for path in self.paths if (path.measure, path.cause) == (measure, cause)]
        sexes = self.shape[0] if any(path.sex is not None for path in paths) else 1
        regions = self.shape[1] if any(path.region is not None for path in paths) else 1
        levels = np.full((sexes, 1, 1, regions), otherwise)
        for path in sorted(paths, key=lambda path: (path.region is not None, path.sex is not None)):
            sex, region = (
                slice(None) if index is None else index for index in (path.sex, path.region)
            )
            levels[sex, 0, 0, region] = path.at(year)
        return levels

    def factor(self, measure: str, year: When) -> FloatArray:
        return self.levels(measure, year, 1.0)

    def cause_factors(self, component: str, year: When) -> dict[str, FloatArray]:
        """The factor on each cause of a component that the scenario names."""
        causes = {path.cause for path in self.paths if path.measure == component and path.cause}
        return {cause: self.levels(component, year, 1.0, cause) for cause in sorted(causes)}

    def apply(self, vital_rates: VitalRates, year: When) -> VitalRates:
        """The vital rates of a year under this scenario.

        External migration is not scaled here. The model does that before it splits net migration
        into immigration and emigration.
        """
        touched = {_MEASURES[path.measure] for path in self.paths if not path.cause}
        if "mortality" in touched:
            factor = self._meet("life_expectancy", year, vital_rates)
            vital_rates = with_scaled_mortality(
                vital_rates, factor * self.factor("mortality", year)
            )
        if "fertility" in touched:
            factor = self._meet("tfr", year, vital_rates) * self.factor("fertility", year)
            vital_rates = replace(vital_rates, fertility=vital_rates.fertility * factor[..., None])
        if "migration" in touched:
            moves, attraction = vital_rates.rates.migration, self.factor("attraction", year)
            leaving = self._meet("gmr", year, vital_rates)
            moves = moves.scaled(leaving * self.factor("migration", year) / attraction)
            arriving = moves.pairs.at_destination(attraction * self.factor("in_migration", year))
            rates = replace(vital_rates.rates, migration=moves.with_values(moves.values * arriving))
            vital_rates = replace(vital_rates, rates=rates)
        return vital_rates

    def _meet(self, measure: str, year: When, vital_rates: VitalRates) -> FloatArray:
        """The factors on the rates that bring a measure to its targets, by sex and region."""
        targets = self.levels(measure, year, np.nan)
        if np.isnan(targets).all():
            return np.ones((1, 1, 1, 1))
        factors, failed = factors_for(measure, targets, vital_rates)
        if failed.any():
            targets, now = np.broadcast_arrays(
                targets, MEASURES[measure](vital_rates, np.ones((1, 1, 1, 1)))
            )
            *_, sex, _, _, region = np.unravel_index(int(failed.argmax()), failed.shape)
            paths = [
                p
                for p in self.paths
                if p.measure == measure and p.sex in (None, sex) and p.region in (None, region)
            ]
            raise DataError(
                f"{paths[-1].place}: no factor on the schedule gives {measure} "
                f"{targets[failed][0]:.4g}; as given, it has {now[failed][0]:.4g}.",
                "Change the target, or set it only for regions that have such events.",
            )
        return factors


def _paths(
    table: Table, axes: Axes, components: Mapping[str, Component]
) -> tuple[ScenarioPath, ...]:
    """The table's rows, gathered into one path for each measure, cause, sex and region."""
    points: dict[tuple[str, str, int | None, int | None], dict[int, float]] = {}
    places = {}
    for index, row in zip(table.index, table.frame.to_dict("records"), strict=True):
        place = table.places(index)
        measure = row["measure"]
        cause = _cause(measure, row.get("cause", ""), place, components[_MEASURES[measure]])
        sex, region = row.get("sex") or None, row.get("region") or None
        by_mother = _MEASURES[measure] == "fertility"
        if sex and (not axes.sexes or (by_mother and sex != FEMALE)):
            raise DataError(
                f"{place}: {measure} is not by sex in this model.", "Leave the sex empty."
            )
        if sex and sex not in axes.sexes:
            continue
        sex = None if by_mother else sex
        if row["value"] == 0 and measure in ("life_expectancy", "attraction"):
            raise DataError(f"{place}: {measure} cannot be zero.", "Give a positive value.")
        key = (
            measure,
            cause,
            sex and axes.sexes.index(sex),
            region and axes.regions.index(region),
        )
        points.setdefault(key, {})[row.get("year", 0)] = row["value"]
        places[key] = place
    return tuple(
        ScenarioPath(
            *key, tuple(sorted(values)), tuple(values[year] for year in sorted(values)), places[key]
        )
        for key, values in points.items()
    )


def _measure(table: Table, label: str) -> str:
    """The measure that a label names, whichever of its spellings the user chose."""
    measure = words_of(label).removesuffix(" factor").replace(" ", "_")
    measure = _ALIASES.get(measure, measure)
    if measure not in _MEASURES:
        raise table.error(
            table.has_label("measure", [label]),
            f"{quote(label)} is not a measure",
            f"{did_you_mean(measure, _MEASURES)}Use {listing(_MEASURES, 'or', 20)}.",
        )
    return measure


def _cause(measure: str, cause: str, place: str, component: Component) -> str:
    """A row's cause, as the model spells it."""
    if not cause:
        return ""
    causes: dict[str, str] = {fold(label): label for label in component.table.labels("cause")}
    if measure != component.name:
        raise DataError(
            f"{place}: {measure} cannot be set for one cause.",
            f"Use the measure {component.name}, a factor.",
        )
    if fold(cause) not in causes:
        raise DataError(
            f"{place}: {component.table.source} has no cause {quote(cause)}.",
            f"{did_you_mean(cause, causes.values())}Correct it, or leave it empty for all causes.",
        )
    return causes[fold(cause)]
