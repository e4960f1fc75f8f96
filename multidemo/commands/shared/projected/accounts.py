"""The events of each step: its accounts, and its flows between regions."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from multidemo.commands.shared.projected.levels import Levels, levels_of
from multidemo.commands.shared.projection import Projection
from multidemo.commands.shared.rate_tables import pair_table
from multidemo.engine.core.arrays import FloatArray, aged
from multidemo.engine.core.axis import AGE, REGION, SEX
from multidemo.engine.core.vital_rates import RateConvention
from multidemo.engine.projection.accounts import accounts, migration_flows
from multidemo.engine.projection.stages import StepStages
from multidemo.engine.projection.step import Step
from multidemo.model.axes.axes import Axes

Accounts = dict[str, FloatArray]


@dataclass
class StepRecords:
    """What is kept of each step: its accounts over all ages, and the levels of its rates.

    A projection fills them as it goes, if it is given `record`. Otherwise `of` takes its steps
    again.
    """

    accounts: list[Accounts] = field(default_factory=list)
    levels: list[Levels] = field(default_factory=list)

    def record(self, projection: Projection, at: int, step: Step, stages: StepStages) -> None:
        counts = _accounts(projection, at, step, stages)
        self.accounts.append({name: each.sum(AGE, keepdims=True) for name, each in counts.items()})
        if projection.axes.has_ages:
            self.levels.append(levels_of(projection.model, projection.years[at], stages.start))

    def of(self, projection: Projection) -> "StepRecords":
        if len(self.accounts) < len(projection.years) - 1:
            self.accounts, self.levels = [], []
            for taken in _retaken_steps(projection):
                self.record(projection, *taken)
        return self


def _retaken_steps(projection: Projection) -> Iterator[tuple[int, Step, StepStages]]:
    """The position of each step, the step, and its stages.

    The steps are taken again, because keeping all their stages would need too much memory.
    """
    for at, step in enumerate(projection.steps()):
        yield at, step, step.advance(projection.at_risk(at))


def _accounts(projection: Projection, at: int, step: Step, stages: StepStages) -> Accounts:
    """The events that lead from the start of a step to its end, by age at the end.

    The `adjustment` is the people who were added or taken away to meet control totals, and the
    change in a special population.
    """
    counts = accounts(step, stages)
    if projection.model.convention is RateConvention.GROWTH:
        # A growth matrix does not tell births from deaths.
        counts = {
            "start": counts.pop("start"),
            "natural_change": counts.pop("births") - counts.pop("deaths"),
            **counts,
        }
    if projection.control or projection.special is not None:
        projected, end = counts.pop("end"), projection.people[at + 1]
        adjustment = end - projected if projection.control else np.zeros(end.shape)
        if projection.special is not None:
            left_out = aged(projection.special[at])
            put_back = 0 if projection.control else projection.special[at + 1]
            counts["start"], adjustment = (
                counts["start"] + left_out,
                adjustment + put_back - left_out,
            )
        counts |= {"adjustment": adjustment, "end": end}
    return counts


def accounts_table(projection: Projection, records: StepRecords) -> Iterator[pd.DataFrame]:
    for year, counts in zip(projection.years, records.of(projection).accounts, strict=False):
        yield _rows(year, projection.axes | {"age": ()}, counts)


def accounts_by_age_table(projection: Projection) -> Iterator[pd.DataFrame]:
    for at, step, stages in _retaken_steps(projection):
        yield _rows(projection.years[at], projection.axes, _accounts(projection, at, step, stages))


def _rows(year: int, axes: Axes, counts: Accounts) -> pd.DataFrame:
    cells = Axes({"year": [year]}) | axes.select("sex", "birthplace", "region", "age")
    return cells.to_table(**{name: each.swapaxes(AGE, REGION) for name, each in counts.items()})


def flows_table(projection: Projection) -> Iterator[pd.DataFrame]:
    """The migrants between each pair of regions in each step, by sex."""
    axes, pairs = projection.axes, projection.model.context.pairs
    for at, step, stages in _retaken_steps(projection):
        leading = {"year": [projection.years[at]], "sex": axes.sexes}
        counts = np.broadcast_to(migration_flows(step, stages), (axes.shape[SEX], *pairs.shape))
        table = pair_table(leading, pairs, axes.regions, {"count": counts})
        yield table.assign(interval=projection.years.step)


def components_of_change(projection: Projection, records: StepRecords) -> Accounts:
    """Each step's births, deaths and net migration, as (step, region)."""
    steps = records.of(projection).accounts
    regions = len(projection.axes.regions)
    counts = {
        name: np.array([each[name].reshape(-1, regions).sum(axis=0) for each in steps])
        for name in steps[0]
    }
    return counts | {
        "net_internal": counts["in_migrants"] - counts["out_migrants"],
        "net_external": counts["immigrants"] - counts["emigrants"],
    }
