"""The result tables of `stable`."""

import numpy as np
import pandas as pd

from multidemo.commands.shared.age_structure import age_measures, population_table
from multidemo.commands.shared.leading_axes import leading_axes
from multidemo.commands.stable.analysis import StableAnalysis, one_per_draw
from multidemo.commands.stable.replacement import Replacement
from multidemo.commands.stable.weak_ergodicity import Forgetting
from multidemo.engine.core.arrays import FloatArray, ratio, total_population
from multidemo.engine.core.axis import (
    AGE,
    AGELESS_BIRTHPLACE,
    AGELESS_SEX,
    BIRTHPLACE,
    CHILD_REGION,
    REGION,
    SEX,
)
from multidemo.engine.core.vital_rates import RateConvention
from multidemo.engine.stable.net_reproduction import net_reproduction_rates, reproduction
from multidemo.model.model import Model
from multidemo.results.result import Output
from multidemo.schema.table_kinds import EXTERNAL

_GROUPS = (SEX, BIRTHPLACE)
_AGELESS_GROUPS = (AGELESS_SEX, AGELESS_BIRTHPLACE)


def outputs_of(
    analysis: StableAnalysis, replacement: Replacement | None, forgetting: Forgetting | None
) -> dict[str, Output]:
    """Every table by its name. Each is made only when it is asked for."""
    outputs = {
        "summary": Output(lambda: regional_table(analysis, by_region_only=False)),
        "system": Output(lambda: _system_table(analysis)),
        "population": Output(lambda: _population_table(analysis)),
        "by_region": Output(lambda: regional_table(analysis, by_region_only=True)),
    }
    if analysis.axes.has_ages:
        outputs["reproduction"] = Output(lambda: _reproduction_table(analysis))
    if replacement:
        outputs["replacement"] = Output(lambda: replacement_table(replacement, analysis.people))
    if forgetting:
        outputs["forgetting"] = Output(lambda: _forgetting_table(forgetting))
    return outputs


def _population_table(analysis: StableAnalysis) -> pd.DataFrame:
    """Every cell of the population, with its reproductive value and its observed share."""
    columns = {"reproductive_value": analysis.solution.stable.values}
    if analysis.observed is not None and not analysis.with_history:
        columns["observed_share"] = ratio(analysis.observed, analysis.observed.sum())
    return population_table(
        leading_axes(analysis.model), analysis.axes, analysis.people, analysis.settled, **columns
    )


def regional_table(analysis: StableAnalysis, *, by_region_only: bool) -> pd.DataFrame:
    """Size, age structure, crude rates and reproduction, by sex, birthplace and region.

    With `by_region_only`, the sexes and birthplaces are added up. Rates are per person-year.
    """
    model, axes = analysis.model, analysis.axes

    def grouped(array: FloatArray, groups: tuple[int, int]) -> FloatArray:
        return array.sum(groups, keepdims=True) if by_region_only else array

    people = grouped(analysis.people, _GROUPS)
    counts = {name: grouped(each, _AGELESS_GROUPS) for name, each in analysis.step_accounts.items()}
    size = people.sum(AGE)
    person_years = model.step * (counts["start"] + counts["end"]) / 2
    measures = age_measures(people, axes)
    columns = {"population": size, "share": size / total_population(people)[..., 0]}
    if "mean_age" in measures:
        columns["mean_age"] = measures.pop("mean_age")
    for name, events in _events_of_crude_rates(model, counts).items():
        columns[name] = ratio(events, person_years)
    columns |= measures
    if renewal := analysis.solution.renewal:
        columns["births"] = ratio(counts["births"], person_years) * size
        columns["gross_reproduction"] = _gross_reproduction(analysis, by_region_only=by_region_only)
        columns["net_reproduction"] = net_reproduction_rates(renewal.step, renewal.shape[0])[
            ..., None, None, :
        ]
    # Birthplaces that were added for migration histories have not been observed.
    if analysis.observed is not None and (by_region_only or axes == model.axes):
        observed = grouped(analysis.observed, _GROUPS).sum(AGE)
        columns["observed_population"] = observed
        columns["observed_share"] = ratio(observed, observed.sum())
    cells = leading_axes(model) | axes.select("sex", "birthplace", "region")
    if by_region_only:
        cells |= {"sex": (), "birthplace": ()}
    return cells.to_table(**columns)


def _events_of_crude_rates(model: Model, counts: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """The numerator of each crude rate that this model has, by the name of the rate."""
    if model.convention is RateConvention.GROWTH:
        events = {"natural_change_rate": counts["births"] - counts["deaths"]}
    else:
        events = {"birth_rate": counts["births"], "death_rate": counts["deaths"]}
    events["out_migration_rate"] = counts["out_migrants"]
    events["in_migration_rate"] = counts["in_migrants"]
    if set(EXTERNAL) & set(model.components):
        events["immigration_rate"] = counts["immigrants"]
        events["emigration_rate"] = counts["emigrants"]
    return events


def _gross_reproduction(analysis: StableAnalysis, *, by_region_only: bool) -> FloatArray:
    """The daughters of a woman who lives through every age in one region.

    With `by_region_only`, the birthplaces are averaged with their numbers of women as weights.
    """
    vital_rates = analysis.step.vital_rates
    rates_of_daughters = vital_rates.fertility[..., :1, :, :, :, :].sum(CHILD_REGION)
    gross: FloatArray = (rates_of_daughters * vital_rates.widths).sum(AGE)
    if by_region_only:
        # The tiny addition gives equal weights in a region that has no women.
        women = analysis.people[..., :1, :, :, :].sum(AGE) + 1e-300
        weighted = (gross * women).sum(_AGELESS_GROUPS, keepdims=True)
        gross = weighted / women.sum(_AGELESS_GROUPS, keepdims=True)
    return gross


def _reproduction_table(analysis: StableAnalysis) -> pd.DataFrame:
    """The net reproduction matrix: a girl's daughters, by her birthplace and theirs."""
    renewal, regions = analysis.solution.renewal, analysis.axes.regions
    assert renewal is not None
    net = reproduction(renewal.step, renewal.shape[0]).net
    cells = leading_axes(analysis.model) | {"birthplace": regions, "region": regions}
    return cells.to_table(net_reproduction=net)


def _system_table(analysis: StableAnalysis) -> pd.DataFrame:
    """One row of measures of the whole system, or one for each draw. Births are those of a year."""
    model = analysis.model
    row = {
        **analysis.growth_measures,
        **analysis.convergence_measures,
        "population": one_per_draw(total_population(analysis.people), model),
    }
    if analysis.axes.has_ages:
        start, births, end = (
            analysis.step_accounts[name].sum((*_AGELESS_GROUPS, REGION))
            for name in ("start", "births", "end")
        )
        row["births"] = births / (model.step * (start + end) / 2) * row["population"]
    if analysis.observed is not None:
        row["observed_population"] = analysis.observed.sum()
    # A last axis with no labels gives the table its row, even if it has no year and no draws.
    columns = {name: np.asarray(value, np.float64)[..., None] for name, value in row.items()}
    return (leading_axes(model) | {"": ()}).to_table(**columns)


def replacement_table(replacement: Replacement, stationary: FloatArray) -> pd.DataFrame:
    """Each region's factor on fertility, its `stationary` population, and its momentum.

    Momentum is the stationary population over the observed one. Keyfitz's formula approximates the
    women only, so its result is scaled up by the stationary population's persons per woman.
    """
    model, observed = replacement.before.model, replacement.before.observed
    size = stationary.sum((SEX, BIRTHPLACE, AGE))
    columns = {"factor": replacement.factors, "stationary_population": size}
    if observed is not None:
        observed_size = observed.sum((SEX, BIRTHPLACE, AGE))
        persons_per_woman = ratio(size, stationary[0].sum((BIRTHPLACE, AGE)))
        approximate_size = replacement.approximate_women() * persons_per_woman
        columns["momentum"] = ratio(size, observed_size)
        columns["approximate_momentum"] = ratio(approximate_size, observed_size)
    return (leading_axes(model) | model.axes.select("region")).to_table(**columns)


def _forgetting_table(forgetting: Forgetting) -> pd.DataFrame:
    return pd.DataFrame({"year": np.array(forgetting.years), "distance": forgetting.distances})
