"""A model's counts and rates as tidy tables, which can be read again as input."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.core.migration_rates import Pairs
from multidemo.log import Log
from multidemo.model.axes.age_groups import complete_ages
from multidemo.model.axes.axes import Axes
from multidemo.model.axes.bare_ages import stated_groups
from multidemo.model.components.base import Component
from multidemo.model.components.from_census import CensusTransitions, with_infants
from multidemo.model.components.left_out_moves import CORRECTION, with_leavers_as_stayers
from multidemo.model.components.migration_table import is_dead
from multidemo.model.components.sex_of_births import states_ratio
from multidemo.model.filters import is_divided_by_population, within_kept_ages
from multidemo.model.model import Model
from multidemo.options.model import SEX_RATIO
from multidemo.results.result import Output
from multidemo.schema.meaning import Meaning
from multidemo.schema.table_kinds import component_of
from multidemo.tables.core.age_labels import AgeGroup
from multidemo.tables.core.codes import categorical
from multidemo.tables.core.meaning_columns import with_meaning
from multidemo.tables.core.table import Table, Tables


def component_table(component: Component, model: Model) -> Iterator[pd.DataFrame]:
    """A component's rates or probabilities in each of its years."""
    context = component.context
    meaning = meaning_of_rates(component, model)
    for year in [None] if component.listed_years.pooled else component.years:
        frame = array_table(
            component,
            with_infants(component.at(year), component),
            context.axes,
            context.pairs,
            year,
        )
        if component.kind == "probability":
            frame["interval"] = context.axes.ages.widths[0, 0]
        yield as_input(
            frame, component.name, meaning, groups_of_array(component.name, context.axes)
        )


def counts_table(component: Component) -> Table:
    """A component's counts, of just the people whom the run keeps.

    Deaths of both sexes are scaled to the women, in a run for them. So a folder of such tables
    gives the same rates without the filter.
    """
    table = component.table
    if component.kind == "probability":  # A census's shares are the same for all whom it counts.
        return table
    shares = np.ones(len(table))
    for year in component.years:
        if ((share := component.kept_share(year)) != 1).any():
            rows = table.has_label("year", [year]) if "year" in table else np.ones(len(table), bool)
            shares[rows] = component.origin_index(table.select(rows)).at_rows(share)
    return table if (shares == 1).all() else table.assign("count", table.numbers() * shares)


def stayers_table(component: CensusTransitions) -> Table:
    """A census's stayers: those that it lists, or all of them if a filter calls for that."""
    stayers = component.stayers
    if not component.needs_its_stayers_listed():
        return stayers
    keys = [key for key in ("sex", "birthplace", "age", "origin") if key in stayers]
    axes = component.context.axes.select(*keys)
    counts = [component.stayers_in(year).ravel() for year in component.years]
    labels = {"year": component.years} if "year" in stayers else {}
    labels |= {key: list(axes[key]) for key in keys}
    shape = [len(each) for each in labels.values()]
    codes = np.indices(shape).reshape(len(shape), -1)
    columns = {key: categorical(at, labels[key]) for key, at in zip(labels, codes, strict=True)}
    frame = pd.DataFrame(columns).assign(
        destination=columns["origin"], count=np.concatenate(counts)
    )
    if "cause" in stayers:
        frame["cause"] = categorical(
            np.zeros(len(frame), np.int8), component.table.labels("cause")[:1]
        )
    if "interval" in stayers:
        frame["interval"] = component.table.numbers("interval")[0]
    return stayers.with_frame(frame[[name for name in stayers.frame if name != CORRECTION]])


def meaning_to_write(component: Component, model: Model) -> Meaning:
    """The facts that a component's table must state, to be read back as the model took it."""
    meaning, births = component.table.meaning, model.sex_of_births
    sex_ratio = meaning.sex_ratio if states_ratio(component.table) else None
    if component.name == "fertility" and births is not None and births.shares not in (None, (1.0,)):
        # In a model of women, the column also says that sons are counted, so it is always needed.
        is_needed = births.sexes == 1 and meaning.sex_ratio is None
        sex_ratio = SEX_RATIO if is_needed else meaning.sex_ratio
    return replace(of_use(meaning, component.table), sex_ratio=sex_ratio)


def meaning_of_rates(component: Component, model: Model) -> Meaning:
    """The facts that a component's array must state. Any pooling has been done by then."""
    meaning = replace(meaning_to_write(component, model), pool=None, drop_diagonal=None)
    population = model.population
    if component.name == "fertility" and population and is_divided_by_population(component.table):
        return replace(meaning, covers=population.table.meaning.covers)
    return meaning


def of_use(meaning: Meaning, table: Table) -> Meaning:
    """The facts that make a difference to a table. For example, one year cannot be pooled."""
    has_years = len(table.labels("year")) > 1
    return replace(
        meaning,
        pool=meaning.pool if has_years else None,
        interpolate=meaning.interpolate if has_years and not meaning.pool else None,
        emigration_as=meaning.emigration_as if table.value == "count" else None,
        age_at=None if table.name == "growth" else meaning.age_at,
    )


def groups_of_array(name: str, axes: Axes) -> list[AgeGroup]:
    """The age groups of a component's array. That of births ends closed, as readers take it."""
    groups = list(axes["age"])
    if name == "fertility" and len(groups) > 1:
        last, width = groups[-1].start, int(axes.ages.widths[-1, 0])
        groups[-1] = AgeGroup(last, last + width)
    return groups


def as_input(
    frame: pd.DataFrame, name: str, meaning: Meaning, groups: Sequence[AgeGroup]
) -> pd.DataFrame:
    """A table of the component `name`, with the columns that say what it means."""
    return with_meaning(frame, meaning, groups, ends_open=name in ("population", "mortality"))


def array_table(
    component: Component,
    values: FloatArray,
    axes: Axes,
    pairs: Pairs,
    year: int | None,
    kind: str = "",
) -> pd.DataFrame:
    """An array in a component's layout as a table.

    A key that the values do not vary by gets no column, unless it has one label and the input had
    it. The `kind` of the values is "rate", "probability" or "flow", by default the component's.
    """
    column = (kind or component.kind).replace("flow", "count")
    if component.name == "growth":
        column = "multiplier"
    labels: dict[str, Sequence[Any]] = {"year": [] if year is None else [year]}
    for key, length in zip(component.keys(), values.shape, strict=True):
        of_model = axes.select(key)[key]
        has_column = length > 1 or (key in component.table and len(of_model) == 1)
        labels[key] = of_model if has_column else ()
    if component.name != "migration":
        return Axes(labels).to_table(**{column: values})
    leading = {key: each for key, each in labels.items() if key not in ("origin", "destination")}
    return pair_table(leading, pairs, axes.regions, {column: values})


def pair_table(
    leading: Mapping[str, Sequence[Any]],
    pairs: Pairs,
    regions: Sequence[str],
    columns: Mapping[str, FloatArray],
) -> pd.DataFrame:
    """A row for each pair of different regions, in each cell of the `leading` axes.

    Each of the `columns` has the leading axes and then the layout of the pairs, dense or sparse.
    """
    origins, destinations = pairs.ends
    moves = np.flatnonzero(origins != destinations)
    axes = Axes(leading)
    cells = axes.to_table() if any(map(len, axes.values())) else pd.DataFrame(index=range(1))
    frame: dict[str, Any] = {str(key): each.array.repeat(len(moves)) for key, each in cells.items()}
    for key, codes in (("origin", origins), ("destination", destinations)):
        frame[key] = categorical(np.tile(codes[moves], len(cells)), regions)
    for name, values in columns.items():
        by_cell = np.broadcast_to(values, (*axes.shape, *pairs.shape))
        frame[name] = by_cell.reshape(len(cells), -1)[:, moves].ravel()
    return pd.DataFrame(frame, copy=False)


def input_outputs(inputs: Tables, model: Model | None, *, as_rates: bool) -> dict[str, Output]:
    """Every input by its name. With `as_rates`, a table such as deaths becomes mortality.

    Counts that the model takes as fixed flows, such as immigrants, stay counts. A table that
    `--age-width 1` has graduated is written in single ages.
    """
    outputs, graduated = {}, model.context.graduated if model is not None else {}
    if "mortality" in graduated and "mortality" not in map(component_of, inputs):
        inputs = inputs | {"mortality": graduated["mortality"]}  # from the migration table
    for name, as_read in inputs.items():
        table = graduated.get(component_of(name), as_read)
        component = model.components.get(component_of(name)) if model is not None else None
        if model is None or component is None:
            outputs[name] = Output(partial(_tidied, table, of_use(table.meaning, table), model))
        elif as_rates and can_become_rates(component):
            outputs[component.name] = Output(partial(component_table, component, model))
            if "mortality" in model.components and any(map(is_dead, table.labels("destination"))):
                deaths = model.components["mortality"]
                outputs["mortality"] = Output(partial(component_table, deaths, model))
        else:
            outputs[name] = Output(partial(_events, table, component, model))
    return outputs


def can_become_rates(component: Component) -> bool:
    return component.table.value == "count" and component.kind != "flow"


def _events(table: Table, component: Component, model: Model) -> pd.DataFrame:
    """A table of events as it was read, unless a filter has changed what it would mean alone."""
    meaning, counts = meaning_to_write(component, model), counts_table(component)
    if counts is not component.table:
        return _tidied(counts, meaning, model)
    if isinstance(component, CensusTransitions) and component.needs_its_stayers_listed():
        both = [
            counts.without(CORRECTION) if CORRECTION in counts else counts,
            stayers_table(component),
        ]
        frame = pd.concat([each.plain() for each in both], ignore_index=True)
        groups = {group.start: group for each in both for group in each.labels("age")}
        return as_input(frame, component.name, meaning, list(groups.values()))
    if component.paired and table.whole is not None:
        table = with_leavers_as_stayers(table, Log())
    if model.population is not None:
        table = within_kept_ages(table, model.population.table, Log())
    return _tidied(table, meaning, model)


def _tidied(table: Table, meaning: Meaning, model: Model | None) -> pd.DataFrame:
    """A table with the standard headers and labels, a row for each value, and its meaning."""
    name, groups = component_of(table.name), table.labels("age")
    if model is not None and groups:
        has_every_age = name == "population" or (name == "mortality" and table.value != "count")
        reference = model.population.own_ages if model.population else model.axes.ages
        if has_every_age:
            groups = complete_ages(table, Log(collects=True))[0].labels("age")
        else:
            groups = stated_groups(groups, reference, open_top=name == "mortality")
    elif not all(group.end for group in groups[:-1]):
        groups = []  # Nothing is known of them but their lower bounds.
    return as_input(table.plain(), name, meaning, groups)
